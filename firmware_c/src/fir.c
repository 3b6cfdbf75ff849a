#include "hot.h"

#include "fir.h"

#include "dsp.h"
#include "inline.h"

/* A pair of samples is at most 2^16 in size, so taps whose sizes sum to under 2^15 cannot overflow
 * 32 bits. */
WL_COLD bool wl_fir_valid(const int16_t *kernels, size_t block)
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
    return block * 2u * WL_KERNEL_BLOCKS * sizeof(int16_t);
}

/* The kernels' real parts are even and their imaginary parts odd about a point between two
 * samples, so one folding of the input halves the work of all 12. */
static void fold(size_t block, const int16_t *history, size_t centre, int16_t *folded)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    const size_t ring = WL_HISTORY_BLOCKS * block;
    const size_t middle = centre * block;
    const size_t before_wrap = wl_smaller(wl_smaller(middle, ring - middle), taps);
    wl_fold(history + middle, history + middle, before_wrap, folded, folded + taps);
    if (before_wrap < taps) {
        const size_t earlier = middle == before_wrap ? ring : middle - before_wrap;
        const size_t later = middle == before_wrap ? 2u * middle : 0;
        wl_fold(history + earlier, history + later, taps - before_wrap, folded + before_wrap,
                folded + taps + before_wrap);
    }
}

/* 1 or -1 for a value that wraps in 16 bits, else 0. */
static inline int32_t wraps(int32_t value)
{
    return wl_shift_down(value + 0x8000, 16);
}

/* Adds one tap's part of each row. The sums end within 32 bits, so they may wrap on the way. */
static WL_NOINLINE void add_turn(const int16_t *tap, size_t taps, int32_t turn, int32_t *sums)
{
    for (size_t band = 0; band < WL_BANDS; band++) {
        ((uint32_t *)sums)[band] += (uint32_t)(tap[band * taps] * turn) << 16;
    }
}

/* Even among large samples few pairs wrap, so this takes less than filtering each side by itself.
 */
void wl_fir_unwrap(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
                   int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    const int16_t *end = history + WL_HISTORY_BLOCKS * block;
    const int16_t *earlier = history + centre * block;
    const int16_t *later = earlier;
    for (size_t k = 0; k < taps; k++) {
        earlier = earlier == history ? end : earlier;
        later = later == end ? history : later;
        const int32_t before = *--earlier;
        const int32_t after = *later++;
        if (wraps(before + after) != 0) {
            add_turn(kernels + k, taps, wraps(before + after), out);
        }
        if (wraps(before - after) != 0) {
            add_turn(kernels + WL_BANDS * taps + k, taps, wraps(before - after), out + WL_BANDS);
        }
    }
}

void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
            size_t channels, int16_t *scratch, int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    for (size_t c = 0; c < channels; c++) {
        fold(block, history + c * WL_HISTORY_BLOCKS * block, centre, scratch + c * 2u * taps);
    }
    for (size_t part = 0; part < 2; part++) {
        const int16_t *rows = kernels + part * WL_BANDS * taps;
        if (channels == 2) {
            wl_dot12_twice(rows, scratch + part * taps, taps, out + part * WL_BANDS);
        } else {
            wl_dot12(rows, scratch + part * taps, taps, out + part * WL_BANDS);
        }
    }
}
