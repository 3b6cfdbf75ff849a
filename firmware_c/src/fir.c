#include "fir.h"

#include "inline.h"

/* A folded sample is at most 2^16 in size, so taps whose sizes sum to under 2^15 cannot overflow
 * 32 bits. */
bool wl_fir_valid(const int16_t *kernels, size_t block)
{
    if (kernels == NULL || ((uintptr_t)kernels & 3u) != 0) {
        return false;
    }
    const size_t taps = WL_KERNEL_BLOCKS * block;
    for (size_t row = 0; row < (size_t)2 * WL_BANDS; row++) {
        uint32_t size = 0;
        for (size_t k = 0; k < taps; k++) {
            size += wl_abs(kernels[row * taps + k]);
        }
        if (size > INT16_MAX) {
            return false;
        }
    }
    return true;
}

size_t wl_fir_scratch_bytes(size_t block)
{
    return block * 2u * WL_KERNEL_BLOCKS * sizeof(int32_t);
}

/* The kernels' real parts are even and their imaginary parts odd about a point between two
 * samples, so one folding of the input halves the work of all 12. */
static void fold(const int16_t *history, size_t block, size_t centre, int32_t *sums,
                 int32_t *differences)
{
    for (size_t b = 0; b < WL_KERNEL_BLOCKS; b++) {
        const int16_t *later = history + (centre + b) % WL_HISTORY_BLOCKS * block;
        const int16_t *earlier =
            history + (centre + WL_HISTORY_BLOCKS - 1u - b) % WL_HISTORY_BLOCKS * block;
        for (size_t k = 0; k < block; k++) {
            sums[b * block + k] = earlier[block - 1u - k] + later[k];
            differences[b * block + k] = earlier[block - 1u - k] - later[k];
        }
    }
}

static void multiply(const int16_t *rows, const int32_t *folded, size_t taps, int32_t *out)
{
    for (size_t band = 0; band < WL_BANDS; band++) {
        int32_t sum = 0;
        for (size_t k = 0; k < taps; k++) {
            sum += rows[band * taps + k] * folded[k];
        }
        out[band] = sum;
    }
}

/* Exact: 0.125 uV steps times Q15 taps, with no rounding. */
void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
            void *scratch, int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    int32_t *sums = scratch;
    int32_t *differences = sums + taps;
    fold(history, block, centre, sums, differences);
    multiply(kernels, sums, taps, out);
    multiply(kernels + WL_BANDS * taps, differences, taps, out + WL_BANDS);
}
