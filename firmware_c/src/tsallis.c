#include "hot.h"

#include "tsallis.h"

#include "arith.h"
#include "dsp.h"
#include "fine_histogram.h"
#include "inline.h"

#define EXACT_RANGE 5792u /* the largest whose square is under 2^25 */

WL_COLD bool wl_tsallis_valid(const wl_settings *all)
{
    const wl_tsallis_settings *settings = &all->tsallis;
    return settings->window_steps == 0 ||
           (wl_within(settings->step_s, 1, WL_MAX_WINDOW_S) &&
            wl_within(settings->window_steps, 1, WL_MAX_WINDOW_S / settings->step_s) &&
            wl_within(settings->bins, 2, WL_MAX_BINS) && wl_within(settings->q, 2, 5) &&
            wl_within(all->tsallis_streaming, 0, 1) &&
            wl_within(settings->amplitude, 0, all->tsallis_streaming != 0 ? 0 : INT16_MAX));
}

WL_COLD size_t wl_tsallis_bytes(const wl_settings *all)
{
    const wl_tsallis_settings *settings = &all->tsallis;
    if (settings->window_steps == 0) {
        return 0;
    }
    const size_t per_step = all->tsallis_streaming != 0 ? sizeof(wl_fine_histogram)
                            : settings->amplitude != 0
                                ? 2u * (size_t)settings->bins
                                : 2u * (size_t)settings->step_s * (size_t)all->rate_hz;
    return wl_align8(sizeof(wl_tsallis) + (size_t)settings->window_steps * per_step);
}

/* A sample's bin is floor(offset * bins / range), exactly. Multiplying by a reciprocal that is
 * rounded up gives that or one more, and stays under 2^31 + 2^16; a comparison settles which. */
void wl_histogram(const int16_t *samples, size_t count, int32_t low, int32_t high, uint32_t bins,
                  uint16_t *counts)
{
    const uint32_t range = (uint32_t)wl_clamp(high - low, 1, UINT16_MAX);
    const uint32_t last = bins - 1u;
    const uint32_t reciprocal = ((bins << 25) + range - 1u) / range;
    for (size_t i = 0; i < count; i++) {
        const uint32_t offset = (uint32_t)(samples[i] - low);
        uint32_t bin;
        if (offset < range) {
            bin = offset * reciprocal >> 25;
            bin -= bin * range > offset * bins ? 1u : 0u;
        } else {
            bin = samples[i] < low ? 0 : last;
        }
        counts[bin < last ? bin : last]++;
    }
}

/* Shares and their powers are Q31, rounded down, and sum to 2^31 at most. */
WL_COLD uint16_t wl_tsallis_entropy(const uint16_t *counts, size_t bins, uint32_t q)
{
    uint32_t total = 0;
    for (size_t i = 0; i < bins; i++) {
        total += counts[i];
    }
    uint32_t rest = 0x80000000u;
    for (size_t i = 0; i < bins; i++) {
        const uint32_t share = (uint32_t)wl_divide((uint64_t)counts[i] << 31, total);
        uint32_t power = share;
        for (uint32_t n = 1; n < q; n++) {
            power = (uint32_t)((uint64_t)power * share >> 31);
        }
        rest -= power;
    }
    return (uint16_t)((rest / (q - 1u) + 0x8000u) >> 16);
}

/* The reciprocal's error is under offset / 2^25, and a quotient that is not whole lies at least
 * 1 / range below the next. So in a narrow range no comparison is needed. The highest samples land
 * one past the last bin, for which `counts` has room. */
void wl_own_histogram(const int16_t *window, size_t count, uint32_t bins, uint16_t *counts)
{
    int32_t low;
    int32_t high;
    wl_extremes(window, count, &low, &high);
    const uint32_t range = (uint32_t)(high - low);
    if (range == 0 || range > EXACT_RANGE) {
        wl_histogram(window, count, low, high, bins, counts);
        return;
    }
    const uint32_t reciprocal = ((bins << 25) + range - 1u) / range;
    const uint32_t origin = (uint32_t)low * reciprocal;
    WL_UNROLL_2
    for (const int16_t *at = window; at != window + count; at++) {
        counts[((uint32_t)*at * reciprocal - origin) >> 25]++;
    }
    counts[bins - 1u] = (uint16_t)(counts[bins - 1u] + counts[bins]);
}

static void sum_steps(const uint16_t *steps, size_t count, size_t bins, uint16_t *counts)
{
    for (size_t step = 0; step < count; step++) {
        for (size_t i = 0; i < bins; i++) {
            counts[i] = (uint16_t)(counts[i] + steps[step * bins + i]);
        }
    }
}

static int16_t *window_of(wl_tsallis *tsallis)
{
    return (int16_t *)(tsallis + 1);
}

static uint16_t *step_counts_of(wl_tsallis *tsallis)
{
    return (uint16_t *)(tsallis + 1);
}

static void store_second(const wl_tsallis_settings *settings, wl_tsallis *tsallis,
                         const int16_t *samples, size_t rate)
{
    if (settings->amplitude == 0) {
        wl_copy_samples(window_of(tsallis) + tsallis->second * rate, samples, rate);
        return;
    }
    const size_t step_s = (size_t)settings->step_s;
    const size_t bins = (size_t)settings->bins;
    uint16_t *counts = step_counts_of(tsallis) + tsallis->second / step_s * bins;
    if (tsallis->second % step_s == 0) {
        wl_zero(counts, bins * sizeof *counts);
    }
    wl_histogram(samples, rate, -settings->amplitude, settings->amplitude, (uint32_t)bins, counts);
}

static wl_fine_histogram *fine_of(wl_tsallis *tsallis, size_t step)
{
    return (wl_fine_histogram *)(tsallis + 1) + step;
}

/* Each step starts a window, in the place of the one that has just ended. */
static void stream_second(const wl_tsallis_settings *settings, wl_tsallis *tsallis,
                          const int16_t *samples, size_t rate)
{
    const size_t step_s = (size_t)settings->step_s;
    if (tsallis->second % step_s == 0) {
        wl_zero(fine_of(tsallis, tsallis->second / step_s), sizeof(wl_fine_histogram));
    }
    for (size_t step = 0;
         step < (size_t)settings->window_steps && step * step_s <= tsallis->complete; step++) {
        wl_fine_add(fine_of(tsallis, step), samples, rate);
    }
}

WL_COLD bool wl_tsallis_add(const wl_settings *all, wl_tsallis *tsallis, const int16_t *samples,
                            uint16_t *entropy)
{
    const wl_tsallis_settings *settings = &all->tsallis;
    const size_t rate = (size_t)all->rate_hz;
    const size_t window_s = (size_t)settings->step_s * (size_t)settings->window_steps;
    const uint32_t bins = (uint32_t)settings->bins;
    if (all->tsallis_streaming != 0) {
        stream_second(settings, tsallis, samples, rate);
    } else {
        store_second(settings, tsallis, samples, rate);
    }
    tsallis->second = (uint16_t)((tsallis->second + 1u) % window_s);
    if (tsallis->complete < window_s) {
        tsallis->complete++;
    }
    if (tsallis->complete < window_s || tsallis->second % (size_t)settings->step_s != 0) {
        return false;
    }

    uint16_t counts[WL_MAX_BINS + 1];
    wl_zero(counts, (bins + 1u) * sizeof *counts);
    if (all->tsallis_streaming != 0) {
        wl_fine_share_out(fine_of(tsallis, tsallis->second / (size_t)settings->step_s), bins,
                          counts);
    } else if (settings->amplitude == 0) {
        wl_own_histogram(window_of(tsallis), window_s * rate, bins, counts);
    } else {
        sum_steps(step_counts_of(tsallis), (size_t)settings->window_steps, bins, counts);
    }
    *entropy = wl_tsallis_entropy(counts, bins, (uint32_t)settings->q);
    return true;
}
