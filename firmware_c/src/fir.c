#include "fir.h"

#include "dsp.h"
#include "inline.h"

/* A pair of samples is at most 2^16 in size, so taps whose sizes sum to under 2^15 cannot overflow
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
    return block * 2u * WL_KERNEL_BLOCKS * sizeof(int16_t);
}

bool wl_fir_can_fold(const int16_t *samples, size_t count)
{
    int32_t low;
    int32_t high;
    wl_extremes(samples, count, &low, &high);
    return low >= INT16_MIN / 2 && high <= INT16_MAX / 2;
}

/* Two pointers that move outward through the history's ring. */
typedef struct {
    const int16_t *earlier; /* just past the next sample back */
    const int16_t *later;
} outward;

static inline void wrap(outward *at, const int16_t *history, const int16_t *end)
{
    at->earlier = at->earlier == history ? end : at->earlier;
    at->later = at->later == end ? history : at->later;
}

/* The kernels' real parts are even and their imaginary parts odd about a point between two
 * samples, so one folding of the input halves the work of all 12. */
static void filter_folded(const int16_t *kernels, size_t taps, const int16_t *history,
                          const int16_t *end, outward at, int16_t *scratch, int32_t *out)
{
    for (size_t done = 0; done < taps;) {
        wrap(&at, history, end);
        const size_t before_wrap =
            wl_smaller((size_t)(at.earlier - history), (size_t)(end - at.later));
        const size_t count = wl_smaller(before_wrap, taps - done);
        wl_fold(at.earlier, at.later, count, scratch + done, scratch + taps + done);
        at.earlier -= count;
        at.later += count;
        done += count;
    }
    wl_dot12(kernels, scratch, taps, out);
    wl_dot12(kernels + WL_BANDS * taps, scratch + taps, taps, out + WL_BANDS);
}

/* Past 2048 uV a folded pair might not fit 16 bits, so each side is filtered by itself. */
static void filter_by_side(const int16_t *kernels, size_t taps, const int16_t *history,
                           const int16_t *end, outward at, int16_t *scratch, int32_t *out)
{
    for (size_t k = 0; k < taps; k++) {
        wrap(&at, history, end);
        scratch[k] = *--at.earlier;
        scratch[taps + k] = *at.later++;
    }
    for (size_t part = 0; part < 2; part++) {
        int32_t later[WL_BANDS];
        int32_t *sums = out + part * WL_BANDS;
        wl_dot12(kernels + part * WL_BANDS * taps, scratch, taps, sums);
        wl_dot12(kernels + part * WL_BANDS * taps, scratch + taps, taps, later);
        for (size_t band = 0; band < WL_BANDS; band++) {
            sums[band] += part == 0 ? later[band] : -later[band];
        }
    }
}

/* Exact, either way: 0.125 uV steps times Q15 taps, with no rounding. */
void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre, bool fold,
            void *scratch, int32_t *out)
{
    const size_t taps = WL_KERNEL_BLOCKS * block;
    const int16_t *end = history + WL_HISTORY_BLOCKS * block;
    const outward at = {history + centre * block, history + centre * block};
    if (fold) {
        filter_folded(kernels, taps, history, end, at, scratch, out);
    } else {
        filter_by_side(kernels, taps, history, end, at, scratch, out);
    }
}
