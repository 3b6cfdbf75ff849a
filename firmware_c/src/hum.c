/* Differences are limited to 2^28 and weights to 2^27, so a difference less the estimates of three
 * waves stays within 2^30. Products round to nearest, and weights saturate. */
#include "hum.h"

#include "arith.h"
#include "inline.h"

#define RETUNINGS_PER_S 16u
#define RELEASE_RETUNINGS (10u * RETUNINGS_PER_S)
#define START_STEPS 0x40000u /* 8 in Q15: over the age, it makes the first weights a plain mean */
#define RADIAN 20861         /* in Q32 turns, over 2^15 */
#define QUARTER_TURN 0x40000000u
#define MOST_PHASE_STEP 0x7C000000 /* leaves room to pull it by 1/32 */

/* Where a product is one instruction, loops and calls would cost more than the products. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32) && !defined(WL_SMALLEST)
#define INLINE inline __attribute__((always_inline))
#define UNROLL WL_UNROLL
#else
#define INLINE
#define UNROLL
#endif

static bool tone_valid(const wl_mains_tone *tone)
{
    bool valid = wl_within(tone->phase_step, 1, MOST_PHASE_STEP) && tone->microvolt > 0;
    for (size_t k = 0; k < 2; k++) {
        const wl_harmonic_steps *steps = &tone->harmonics[k];
        valid = valid && wl_within(steps->most, 0, WL_HUM_MOST_STEP) &&
                wl_within(steps->start, 0, WL_HUM_MOST_STEP) &&
                wl_within(steps->least, 0, steps->most) && wl_within(steps->per_uv, 0, UINT16_MAX);
    }
    return valid;
}

bool wl_hum_valid(const wl_settings *settings)
{
    const wl_hum_settings *hum = &settings->hum;
    return hum->least_uv == 0 ||
           (wl_within(hum->least_uv, 1, 4095) && wl_within(hum->step, 1, WL_HUM_MOST_STEP) &&
            hum->start_phase_step >= 0 && settings->quality.tones != 0 &&
            tone_valid(&hum->tones[0]) && tone_valid(&hum->tones[1]));
}

size_t wl_hum_bytes(const wl_settings *settings)
{
    const size_t bytes = sizeof(wl_hum) + (size_t)settings->channels * sizeof(wl_hum_channel);
    return settings->hum.least_uv == 0 ? 0 : bytes;
}

wl_hum_channel *wl_hum_channels(wl_hum *hum)
{
    return (wl_hum_channel *)(hum + 1);
}

void wl_hum_start(const wl_settings *settings, wl_hum *hum, int32_t phase_step, uint32_t humming)
{
    wl_zero(hum, wl_hum_bytes(settings));
    hum->phase_step = phase_step;
    hum->humming = phase_step != 0 ? humming : 0;
}

static const wl_mains_tone *nearest_tone(const wl_settings *settings, const wl_hum *hum)
{
    const wl_mains_tone *tones = settings->hum.tones;
    return &tones[hum->phase_step > tones[0].phase_step / 2 + tones[1].phase_step / 2 ? 1 : 0];
}

static void next_waves(wl_hum *hum, wl_phasor *waves)
{
    hum->phase += (uint32_t)hum->phase_step;
    hum->lead += (uint32_t)hum->slew;
    for (uint32_t k = 0; k < WL_HUM_WAVES; k++) {
        const uint32_t phase = k == 0 ? hum->phase : (k + 1u) * (hum->phase + hum->lead);
        waves[k].part[0] = wl_sine(phase + QUARTER_TURN);
        waves[k].part[1] = wl_sine(phase);
    }
}

static INLINE int32_t estimate(const wl_phasor *weights, const wl_phasor *waves, size_t count)
{
    int32_t sum = 0;
    UNROLL
    for (size_t k = 0; k < count; k++) {
        sum = wl_add_scaled(sum, weights[k].part[0], waves[k].part[0]);
        sum = wl_add_scaled(sum, weights[k].part[1], waves[k].part[1]);
    }
    return sum;
}

/* Cancels `count` waves at once. Off its notches such a canceller has a gain of
 * 1 / (1 - steps / 2), which the last line takes out. A push is a quarter of the error at most. */
static INLINE int32_t adapt(wl_phasor *weights, const wl_phasor *waves, const int32_t *steps,
                            size_t count, int32_t difference)
{
    const int32_t error = difference - estimate(weights, waves, count);
    int32_t total = 0;
    UNROLL
    for (size_t k = 0; k < count; k++) {
        const int32_t push = wl_scale_down(error, steps[k]);
        UNROLL
        for (size_t i = 0; i < 2; i++) {
            const int32_t moved = wl_add_scaled(weights[k].part[i], push, waves[k].part[i]);
            weights[k].part[i] = WL_SATURATE(moved, WL_HUM_WEIGHT_BITS);
        }
        total += push;
    }
    return WL_SATURATE(error - total / 2, 29);
}

/* In 1/16 uV of the fundamental, within 7%; at most 65535. */
static uint32_t rough_size(const wl_phasor *weights, const wl_mains_tone *tone)
{
    const uint32_t x = wl_abs(weights->part[0]);
    const uint32_t y = wl_abs(weights->part[1]);
    const uint32_t size = x > y ? 16u * x + 6u * y : 16u * y + 6u * x;
    return (uint32_t)wl_smaller(size / (uint32_t)tone->microvolt, UINT16_MAX);
}

/* The sine of the angle by which all channels' weights have turned, in Q15 and at most 1/2. The
 * sums stay under 2^61. */
static int32_t turn_of(const wl_hum_channel *channels, size_t count)
{
    int64_t cross = 0;
    int64_t power = 0;
    for (size_t c = 0; c < count; c++) {
        const int32_t *now = channels[c].weights[0].part;
        const int32_t *earlier = channels[c].earlier.part;
        cross += (int64_t)earlier[0] * now[1] - (int64_t)earlier[1] * now[0];
        for (size_t i = 0; i < 2; i++) {
            power += (int64_t)now[i] * now[i] + (int64_t)earlier[i] * earlier[i];
        }
    }
    while (power > UINT16_MAX) {
        power = wl_shift_down64(power, 1);
        cross = wl_shift_down64(cross, 1);
    }
    const int32_t most = (int32_t)power / 4;
    return most == 0 ? 0 : wl_clamp((int32_t)cross, -most, most) * 16384 / most;
}

/* Weights that turn show an error in the frequency, of which 2/5 is corrected each time. A harmonic
 * among the EEG's bands gets a notch only as wide as its size calls for. */
static void retune(const wl_settings *settings, wl_hum *hum)
{
    const wl_mains_tone *tone = nearest_tone(settings, hum);
    wl_hum_channel *channels = wl_hum_channels(hum);
    const uint32_t least = 16u * (uint32_t)settings->hum.least_uv;
    const bool has_weights = hum->age > (uint32_t)settings->rate_hz / 4u;
    if (has_weights) {
        const int32_t pull = tone->phase_step / 32;
        const int32_t turn = turn_of(channels, (size_t)settings->channels);
        hum->slew = -turn * RADIAN / (int32_t)hum->since_retuning;
        hum->phase_step =
            tone->phase_step +
            wl_clamp(wl_clamp(hum->phase_step - tone->phase_step, -pull, pull) + hum->slew / 5 * 2,
                     -pull, pull);
    }
    hum->since_retuning = 0;
    hum->quiet_retunings++;
    for (wl_hum_channel *channel = channels; channel != channels + settings->channels; channel++) {
        const uint32_t size = rough_size(&channel->weights[0], tone);
        const bool hums = 2u * size >= least;
        hum->quiet_retunings = hums ? 0 : hum->quiet_retunings;
        hum->humming |= (has_weights && size >= least ? 1u : 0u) << (channel - channels);
        channel->earlier = channel->weights[0];
        for (size_t k = 0; k < 2; k++) {
            if (!hums) { /* or a narrow notch would go on adding the harmonic that it took off */
                wl_zero(&channel->weights[k + 1u], sizeof(wl_phasor));
            }
            const wl_harmonic_steps *steps = &tone->harmonics[k];
            const uint32_t step =
                rough_size(&channel->weights[k + 1u], tone) * (uint32_t)steps->per_uv;
            channel->harmonic_steps[k] = wl_clamp((int32_t)(step >> 12), steps->least, steps->most);
        }
    }
    if (hum->quiet_retunings >= RELEASE_RETUNINGS) {
        wl_hum_start(settings, hum, 0, 0);
    }
}

static int32_t difference_of(const wl_preprocessor *input, int32_t count)
{
    return (WL_SATURATE(count, 24) - input->previous) * 64;
}

static bool is_muted(const wl_settings *settings, const wl_hum *hum)
{
    return hum->age < (uint32_t)settings->rate_hz / 2u;
}

/* Muting sets the level to what the coming difference brings back to 0. */
static INLINE void take_off(wl_preprocessor *input, bool muted, int32_t difference, int32_t found)
{
    input->level = muted ? -difference : WL_SATURATE(input->level - found, 31);
}

static uint32_t grow_older(const wl_settings *settings, wl_hum *hum)
{
    hum->age += hum->age < UINT16_MAX ? 1u : 0u;
    return hum->age <= (uint32_t)settings->rate_hz ? hum->humming : 0;
}

static int32_t larger(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

static WL_NOINLINE uint32_t cancel_row(const wl_settings *settings, wl_hum *hum,
                                       wl_preprocessor *inputs, const int32_t *counts)
{
    const wl_harmonic_steps *harmonics = nearest_tone(settings, hum)->harmonics;
    const int32_t start = (int32_t)wl_smaller(START_STEPS / (hum->age + 1u), WL_HUM_MOST_STEP);
    const int32_t starts[2] = {wl_clamp(start, 0, harmonics[0].start),
                               wl_clamp(start, 0, harmonics[1].start)};
    const int32_t step = settings->hum.step;
    const int32_t first_step = larger(step, start);
    const size_t channels = (size_t)settings->channels;
    const bool muted = is_muted(settings, hum);
    uint32_t humming = hum->humming;
    wl_phasor made[WL_HUM_WAVES];
    next_waves(hum, made);
    /* A copy that no pointer reaches, so that what follows from it is worked out once a row. */
    const wl_phasor waves[WL_HUM_WAVES] = {made[0], made[1], made[2]};
    for (size_t c = 0; c < channels; c++, humming >>= 1) {
        wl_hum_channel *channel = &wl_hum_channels(hum)[c];
        const int32_t steps[WL_HUM_WAVES] = {first_step,
                                             larger(channel->harmonic_steps[0], starts[0]),
                                             larger(channel->harmonic_steps[1], starts[1])};
        const int32_t difference = difference_of(&inputs[c], counts[c]);
        const int32_t limited = WL_SATURATE(difference, 29);
        /* A second notch squares what a wandering frequency or size leaves of the fundamental. */
        const int32_t once = adapt(channel->weights, waves, steps, WL_HUM_WAVES, limited);
        const int32_t twice = adapt(&channel->weights[WL_HUM_WAVES], waves, &step, 1, once);
        if ((humming & 1u) != 0) {
            take_off(&inputs[c], muted, difference, limited - twice);
        }
    }
    const uint32_t settling = grow_older(settings, hum);
    if (++hum->since_retuning >= (uint32_t)settings->rate_hz / RETUNINGS_PER_S) {
        retune(settings, hum);
    }
    return settling;
}

uint32_t wl_hum_cancel(const wl_settings *settings, wl_hum *hum, wl_preprocessor *inputs,
                       const int32_t *counts)
{
    if (hum->phase_step != 0) {
        return cancel_row(settings, hum, inputs, counts);
    }
    const size_t c = hum->search.channel;
    if (wl_hum_search_add(settings, &hum->search, difference_of(&inputs[c], counts[c]))) {
        wl_hum_start(settings, hum, settings->hum.tones[hum->search.tone].phase_step, 1u << c);
    }
    return 0;
}

void wl_hum_mean_waves(wl_hum *hum, uint32_t rows, wl_phasor *waves)
{
    wl_zero(waves, WL_HUM_WAVES * sizeof *waves);
    for (uint32_t row = 0; row < rows; row++) {
        wl_phasor next[WL_HUM_WAVES];
        next_waves(hum, next);
        for (size_t k = 0; k < WL_HUM_WAVES; k++) {
            waves[k].part[0] += next[k].part[0] / (int32_t)rows;
            waves[k].part[1] += next[k].part[1] / (int32_t)rows;
        }
    }
}

uint32_t wl_hum_coast(const wl_settings *settings, wl_hum *hum, wl_preprocessor *inputs,
                      const int32_t *counts, const wl_phasor *waves)
{
    for (size_t c = 0; c < (size_t)settings->channels; c++) {
        const wl_phasor *weights = wl_hum_channels(hum)[c].weights;
        const int32_t mean =
            estimate(weights, waves, WL_HUM_WAVES) + estimate(&weights[WL_HUM_WAVES], waves, 1);
        if ((hum->humming >> c & 1u) != 0) {
            take_off(&inputs[c], is_muted(settings, hum), difference_of(&inputs[c], counts[c]),
                     WL_SATURATE(mean, 30));
        }
    }
    return grow_older(settings, hum);
}

void wl_hum_report(const wl_settings *settings, wl_hum *hum, wl_second *out)
{
    uint64_t most = 0;
    for (size_t c = 0; hum->phase_step != 0 && c < (size_t)settings->channels; c++) {
        const int32_t *weight = wl_hum_channels(hum)[c].weights[0].part;
        const uint64_t power =
            (uint64_t)((int64_t)weight[0] * weight[0] + (int64_t)weight[1] * weight[1]);
        most = power > most ? power : most;
    }
    const uint32_t microvolt = (uint32_t)nearest_tone(settings, hum)->microvolt;
    const uint64_t centi_hz = (uint64_t)hum->phase_step * (100u * (uint32_t)settings->rate_hz);
    out->hum_centi_hz = (uint16_t)((centi_hz + 0x80000000u) >> 32);
    out->hum_uv = (uint16_t)wl_smaller((wl_sqrt(most) + microvolt / 2u) / microvolt, UINT16_MAX);
}
