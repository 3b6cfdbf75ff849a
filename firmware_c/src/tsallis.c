#include "tsallis.h"

#include "arith.h"
#include "dsp.h"
#include "inline.h"

bool wl_tsallis_valid(const wl_tsallis_settings *settings)
{
    return settings->window_steps == 0 ||
           (wl_within(settings->step_s, 1, WL_MAX_WINDOW_S) &&
            wl_within(settings->window_steps, 1, WL_MAX_WINDOW_S / settings->step_s) &&
            wl_within(settings->bins, 2, WL_MAX_BINS) && wl_within(settings->q, 2, 5) &&
            wl_within(settings->amplitude, 0, INT16_MAX));
}

size_t wl_tsallis_bytes(const wl_tsallis_settings *settings, size_t rate)
{
    if (settings->window_steps == 0) {
        return 0;
    }
    const size_t per_step =
        settings->amplitude == 0 ? (size_t)settings->step_s * rate : (size_t)settings->bins;
    return wl_align8(sizeof(wl_tsallis) + (size_t)settings->window_steps * per_step * 2u);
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
uint16_t wl_tsallis_entropy(const uint16_t *counts, size_t bins, uint32_t q)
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

static void count_over_own_range(const int16_t *window, size_t count, uint32_t bins,
                                 uint16_t *counts)
{
    int32_t low;
    int32_t high;
    wl_extremes(window, count, &low, &high);
    wl_histogram(window, count, low, high, bins, counts);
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
        int16_t *slot = window_of(tsallis) + tsallis->second * rate;
        for (size_t i = 0; i < rate; i++) {
            slot[i] = samples[i];
        }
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

bool wl_tsallis_add(const wl_tsallis_settings *settings, wl_tsallis *tsallis,
                    const int16_t *samples, size_t rate, uint16_t *entropy)
{
    const size_t window_s = (size_t)settings->step_s * (size_t)settings->window_steps;
    const uint32_t bins = (uint32_t)settings->bins;
    store_second(settings, tsallis, samples, rate);
    tsallis->second = (uint16_t)((tsallis->second + 1u) % window_s);
    if (tsallis->complete < window_s) {
        tsallis->complete++;
    }
    if (tsallis->complete < window_s || tsallis->second % (size_t)settings->step_s != 0) {
        return false;
    }

    uint16_t counts[WL_MAX_BINS];
    wl_zero(counts, bins * sizeof *counts);
    if (settings->amplitude == 0) {
        count_over_own_range(window_of(tsallis), window_s * rate, bins, counts);
    } else {
        sum_steps(step_counts_of(tsallis), (size_t)settings->window_steps, bins, counts);
    }
    *entropy = wl_tsallis_entropy(counts, bins, (uint32_t)settings->q);
    return true;
}
