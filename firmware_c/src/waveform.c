#include "hot.h"

#include "waveform.h"

#include "arith.h"
#include "dsp.h"
#include "inline.h"

#define EIGHTH 16u     /* grid values */
#define LOG2_6 169408u /* Q16 */

/* Taps whose sizes sum to under 2^16 cannot overflow 32 bits. */
WL_COLD bool wl_waveform_valid(const wl_model_settings *model, const int16_t *filter)
{
    if (!wl_within(model->grid_taps, 2, WL_MAX_GRID_TAPS) || model->grid_taps % 2 != 0 ||
        (model->grid_phases != 1 && model->grid_phases != 32)) {
        return false;
    }
    for (int32_t phase = 0; phase < model->grid_phases; phase++) {
        uint32_t size = 0;
        for (int32_t k = 0; k < model->grid_taps; k++) {
            size += wl_abs(*filter++);
        }
        if (size > UINT16_MAX) {
            return false;
        }
    }
    return true;
}

static WL_COLD bool is_symmetric(const int16_t *filter)
{
    bool same = filter[11] == 0;
    for (size_t k = 0; k < 5; k++) {
        same = same && filter[k] == filter[10u - k];
    }
    return same;
}

/* In 1/32 uV, rounded down, and so within 2^19. */
static void resample(const wl_settings *settings, const int16_t *filter, const int16_t *samples,
                     int32_t *grid)
{
    const size_t taps = (size_t)settings->model.grid_taps;
    const uint32_t phases = (uint32_t)settings->model.grid_phases;
    if (settings->rate_hz == WL_GRID_HZ && taps == 12 && is_symmetric(filter)) {
        wl_slide(filter, samples - 11, grid);
        return;
    }
    for (uint32_t k = 0; k < WL_GRID_HZ; k++) {
        const uint32_t place = k * (uint32_t)settings->rate_hz / (WL_GRID_HZ / 32u);
        const int16_t *weights = filter + (place & (phases - 1u)) * taps;
        const int16_t *first = samples + place / 32u + 1u - taps;
        int32_t sum = 0;
        for (size_t j = 0; j < taps; j += 2) {
            sum += weights[j] * first[j] + weights[j + 1u] * first[j + 1u];
        }
        grid[k] = wl_shift_down(sum, 12);
    }
}

/* Bit k of rises[i] is 1 if the value 2^i places after values[k] is higher. Values are within
 * 2^19, so the sign of a difference tells. A tie counts as not rising. */
static WL_NOINLINE void find_rises(const int32_t *values, uint32_t *rises)
{
    uint32_t bits[3] = {0, 0, 0};
    for (const int32_t *at = values + 32; at != values; at -= 4) {
        WL_UNROLL
        for (int k = -1; k >= -4; k--) {
            bits[0] = 2u * bits[0] + ((uint32_t)(at[k] - at[k + 1]) >> 31);
            bits[1] = 2u * bits[1] + ((uint32_t)(at[k] - at[k + 2]) >> 31);
            bits[2] = 2u * bits[2] + ((uint32_t)(at[k] - at[k + 4]) >> 31);
        }
    }
    rises[0] = bits[0];
    rises[1] = bits[1];
    rises[2] = bits[2];
}

/* Three values have one of six orders: by whether the first step rises, the second, and, where
 * those differ, the two together. Each word holds that for 32 of them, and so counts them at once.
 */
static void count_patterns(int32_t *grid, wl_waveform *waveform)
{
    uint32_t later[2] = {0, 0};
    for (size_t k = WL_GRID_HZ; k < WL_GRID_VALUES; k++) {
        grid[k] = 0;
    }
    for (size_t word = WL_GRID_HZ / 32u; word-- > 0;) {
        uint32_t rises[3];
        find_rises(grid + 32u * word, rises);
        for (uint32_t lag = 1; lag <= 2; lag++) {
            const uint32_t past_end = word == WL_GRID_HZ / 32u - 1u ? 2u * lag : 0;
            const uint32_t inside = UINT32_MAX >> past_end;
            const uint32_t first = rises[lag - 1u] & inside;
            const uint32_t second =
                (rises[lag - 1u] >> lag | later[lag - 1u] << (32u - lag)) & inside;
            const uint32_t peaks = first & ~second;
            const uint32_t dips = second & ~first;
            const uint32_t orders[5] = {dips & ~rises[lag], peaks & ~rises[lag], dips & rises[lag],
                                        peaks & rises[lag], first & second};
            uint16_t *patterns = waveform->patterns[lag - 1u];
            uint32_t falling = 32u - past_end;
            for (size_t k = 0; k < 5; k++) {
                const uint32_t count = wl_ones(orders[k]);
                patterns[k + 1u] = (uint16_t)(patterns[k + 1u] + count);
                falling -= count;
            }
            patterns[0] = (uint16_t)(patterns[0] + falling);
            later[lag - 1u] = rises[lag - 1u];
        }
    }
}

/* The latest three eighths of a second less the three that end half a second earlier: a band-pass
 * with its peak near 0.9 Hz and a null at 2 Hz. */
static void add_slow_waves(wl_waveform *waveform, const int32_t *grid)
{
    int16_t *past = waveform->eighths;
    for (const int32_t *at = grid; at != grid + WL_GRID_HZ; at += EIGHTH) {
        int32_t sum = 32;
        WL_UNROLL
        for (size_t k = 0; k < EIGHTH; k++) {
            sum += at[k];
        }
        const int32_t mean = WL_SATURATE(wl_shift_down(sum, 6), 16);
        waveform->slow_total += wl_abs(mean + past[0] + past[1] - past[3] - past[4] - past[5]);
        for (size_t k = 5; k > 0; k--) {
            past[k] = past[k - 1u];
        }
        past[0] = (int16_t)mean;
    }
}

/* Counts are under 2^12 and their logarithms under 2^20, so the sum fits. */
static WL_COLD int16_t entropy_of(const uint16_t *patterns, uint32_t *total)
{
    uint32_t information = 0;
    *total = 0;
    for (size_t k = 0; k < 6; k++) {
        information += patterns[k] == 0 ? 0 : patterns[k] * wl_log2(patterns[k]);
        *total += patterns[k];
    }
    const uint32_t bits = wl_log2(*total) - information / *total;
    return (int16_t)wl_smaller((bits << 13) / (LOG2_6 / 4u), INT16_MAX);
}

/* Where windows overlap, the totals fade by a step's share, which needs no memory of the steps. */
static WL_COLD void end_step(wl_waveform *waveform, uint32_t window_steps)
{
    uint32_t total;
    waveform->latest.entropies[1] = entropy_of(waveform->patterns[1], &total);
    waveform->latest.entropies[0] = entropy_of(waveform->patterns[0], &total);
    /* A second has 126 patterns and 8 sizes, and 1024 / 24 * 126 / 8 is 672. */
    const uint32_t slow = (uint32_t)wl_divide((uint64_t)waveform->slow_total * 672u, total);
    waveform->latest.log2_slow = (int16_t)((int32_t)(wl_log2(slow + 1u) >> 5) - 16 * 2048);
    waveform->slow_total -= waveform->slow_total / window_steps;
    for (size_t k = 0; k < 12; k++) {
        uint16_t *count = &waveform->patterns[k / 6u][k % 6u];
        *count = (uint16_t)(*count - (*count + window_steps / 2u) / window_steps);
    }
}

void wl_waveform_add(const wl_settings *settings, const int16_t *filter, wl_waveform *waveform,
                     const int16_t *samples, int32_t *scratch)
{
    resample(settings, filter, samples, scratch);
    count_patterns(scratch, waveform);
    add_slow_waves(waveform, scratch);
    waveform->second_ago = waveform->latest;
    if (++waveform->in_step >= (uint32_t)settings->bands.step_s) {
        waveform->in_step = 0;
        end_step(waveform, (uint32_t)settings->bands.window_steps);
    }
}
