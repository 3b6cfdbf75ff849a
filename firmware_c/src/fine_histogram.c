#include "hot.h"

#include "fine_histogram.h"

#include "dsp.h"
#include "inline.h"

static inline uint32_t bin_of(int32_t sample, int32_t low, uint32_t shift)
{
    return (uint32_t)(wl_shift_down(sample, shift) - wl_shift_down(low, shift));
}

/* Bins merge toward the first, and then move up together to make room for lower samples. In these
 * orders no count is overwritten before it is read. */
static WL_COLD void widen(wl_fine_histogram *fine, int32_t low, int32_t high)
{
    uint16_t *counts = fine->counts;
    uint32_t shift = fine->shift;
    while (bin_of(high, low, shift) >= WL_FINE_BINS) {
        shift++;
    }
    const int32_t first = wl_shift_down(fine->low, fine->shift);
    const uint32_t last = bin_of(fine->high, fine->low, fine->shift);
    for (uint32_t from = 1; shift != fine->shift && from <= last; from++) {
        const uint32_t to = bin_of(first + (int32_t)from, first, shift - fine->shift);
        const uint16_t count = counts[from];
        counts[from] = 0;
        counts[to] = (uint16_t)(counts[to] + count);
    }
    const uint32_t rise = bin_of(fine->low, low, shift);
    for (uint32_t from = bin_of(fine->high, fine->low, shift) + 1u; rise != 0 && from-- > 0;) {
        counts[from + rise] = counts[from];
        counts[from] = 0;
    }
    fine->low = low;
    fine->high = high;
    fine->shift = shift;
}

void wl_fine_add(wl_fine_histogram *fine, const int16_t *samples, size_t count)
{
    int32_t low;
    int32_t high;
    wl_extremes(samples, count, &low, &high);
    if (fine->total == 0) {
        fine->low = fine->high = low;
    }
    widen(fine, low < fine->low ? low : fine->low, high > fine->high ? high : fine->high);
    fine->total += (uint32_t)count;
    const uint32_t shift = fine->shift;
    const int32_t lowest = fine->low;
    for (const int16_t *at = samples; at != samples + count; at++) {
        fine->counts[bin_of(*at, lowest, shift)]++;
    }
}

/* How many of the samples in `edge`'s fine bin lie below it, rounded to nearest. The first and the
 * last bin reach only as far as the samples do. */
static uint32_t part_below(const wl_fine_histogram *fine, int32_t edge)
{
    const int32_t width = (int32_t)1 << fine->shift;
    const int32_t start = wl_shift_down(edge, fine->shift) * width;
    const int32_t first = start > fine->low ? start : fine->low;
    const uint32_t values =
        (uint32_t)((start + width <= fine->high ? start + width : fine->high + 1) - first);
    const uint32_t count = fine->counts[bin_of(edge, fine->low, fine->shift)];
    return (count * (uint32_t)(edge - first) + values / 2u) / values;
}

WL_COLD void wl_fine_share_out(const wl_fine_histogram *fine, uint32_t bins, uint16_t *counts)
{
    const uint32_t range = (uint32_t)(fine->high - fine->low);
    uint32_t passed = 0; /* whole fine bins, and the samples in them */
    uint32_t in_passed = 0;
    uint32_t given = 0;
    for (uint32_t bin = 1; bin <= bins; bin++) {
        uint32_t below = fine->total;
        if (bin < bins && range != 0) {
            const int32_t edge = fine->low + (int32_t)((bin * range + bins - 1u) / bins);
            for (; passed < bin_of(edge, fine->low, fine->shift); passed++) {
                in_passed += fine->counts[passed];
            }
            below = in_passed + part_below(fine, edge);
        }
        counts[bin - 1u] = (uint16_t)(below - given);
        given = below;
    }
}
