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

typedef void folder(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
                    int16_t *differences);

/* The kernels' real parts are even and their imaginary parts odd about a point between two
 * samples, so one folding of the input halves the work of all 12. */
static void fold(folder *fold_part, size_t block, const int16_t *history, size_t centre,
                 int16_t *folded)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    const size_t ring = WL_HISTORY_BLOCKS * block;
    const size_t middle = centre * block;
    const size_t before_wrap = wl_smaller(wl_smaller(middle, ring - middle), taps);
    fold_part(history + middle, history + middle, before_wrap, folded, folded + taps);
    if (before_wrap < taps) {
        const size_t earlier = middle == before_wrap ? ring : middle - before_wrap;
        const size_t later = middle == before_wrap ? 2u * middle : 0;
        fold_part(history + earlier, history + later, taps - before_wrap, folded + before_wrap,
                  folded + taps + before_wrap);
    }
}

/* As wl_fold, but gives what its wrapping took off: 1, 0 or -1 times 2^16. */
static void fold_wraps(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
                       int16_t *differences)
{
    for (const int16_t *end = later + count; later != end;) {
        const int32_t before = *--earlier + 0x8000;
        const int32_t after = *later++;
        *sums++ = (int16_t)wl_shift_down(before + after, 16);
        *differences++ = (int16_t)wl_shift_down(before - after, 16);
    }
}

static bool any_of(const int16_t *values, size_t count)
{
    for (const int16_t *end = values + count; values != end; values += 4) {
        if ((values[0] | values[1] | values[2] | values[3]) != 0) {
            return true;
        }
    }
    return false;
}

/* The filter is linear, so it is run once more on the wraps, if there are any. So no input costs
 * more than two passes. The sums end within 32 bits, so they may wrap on the way. */
WL_COLD void wl_fir_unwrap(const int16_t *kernels, size_t block, const int16_t *history,
                           size_t centre, int16_t *scratch, int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    fold(fold_wraps, block, history, centre, scratch);
    for (size_t part = 0; part < 2; part++) {
        if (!any_of(scratch + part * taps, taps)) {
            continue;
        }
        int32_t turns[WL_BANDS];
        wl_dot12(kernels + part * WL_BANDS * taps, scratch + part * taps, taps, turns);
        for (size_t band = 0; band < WL_BANDS; band++) {
            ((uint32_t *)out)[part * WL_BANDS + band] += (uint32_t)turns[band] << 16;
        }
    }
}

void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
            size_t channels, int16_t *scratch, int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    for (size_t c = 0; c < channels; c++) {
        fold(wl_fold, block, history + c * WL_HISTORY_BLOCKS * block, centre,
             scratch + c * 2u * taps);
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
