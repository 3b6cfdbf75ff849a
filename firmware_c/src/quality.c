#include "hot.h"

#include "quality.h"

#include "arith.h"
#include "dsp.h"
#include "inline.h"
#include "wakeline/pipeline.h"

#define MAX_TONE_COEFFICIENT 1068373115 /* 1.99 in Q29 */

typedef struct {
    uint32_t range;
    uint32_t sharpest;  /* the largest second difference, or 0 if none can be a spike */
    uint64_t roughness; /* the sum of their squares */
} shape;

WL_COLD bool wl_quality_valid(const wl_settings *all)
{
    const wl_quality_settings *settings = &all->quality;
    return wl_within(all->rails_exact, 0, 1) && wl_within(all->dropout_sd, 0, INT16_MAX) &&
           wl_within(settings->lag, 1, 4) && wl_within(settings->flat_sd, 0, INT16_MAX) &&
           wl_within(settings->movement, 1, UINT16_MAX) &&
           wl_within(settings->spike, 1, INT16_MAX) && wl_within(settings->muscle, 1, INT16_MAX) &&
           wl_within(settings->mains, 1, INT16_MAX) && wl_within(settings->tones, 0, 2) &&
           wl_within(settings->tone[0], -MAX_TONE_COEFFICIENT, MAX_TONE_COEFFICIENT) &&
           wl_within(settings->tone[1], -MAX_TONE_COEFFICIENT, MAX_TONE_COEFFICIENT);
}

/* Second differences about 1/128 s apart pass what lies above 30 Hz, at any rate, with a gain of 4.
 * Blinks and slow waves barely move them. They saturate at 2^16, so their squares fit 32 bits. */
static shape shape_of(const int16_t *samples, size_t rate, size_t lag, uint32_t spike)
{
    int32_t low;
    int32_t high;
    wl_extremes(samples, rate, &low, &high);
    shape found = {(uint32_t)(high - low), 0, 0};
    const int16_t *early = samples;
    const int16_t *middle = samples + lag;
    /* A bend is at most twice the range. In the usual second none can be a spike, and 32 bits hold
     * the sum. */
    if (found.range <= spike && found.range * found.range <= 0x3FFFFFFFu / rate) {
        uint32_t roughness = 0;
        WL_UNROLL_2
        for (const int16_t *late = middle + lag; late != samples + rate; late++) {
            const int32_t bend = *early++ + *late - 2 * *middle++;
            roughness += (uint32_t)(bend * bend);
        }
        found.roughness = roughness;
        return found;
    }
    for (const int16_t *late = middle + lag; late != samples + rate; late++) {
        uint32_t bend = wl_abs(*early++ + *late - 2 * *middle++);
        if (bend > found.sharpest) {
            found.sharpest = bend = bend < UINT16_MAX ? bend : UINT16_MAX;
        }
        found.roughness += (uint64_t)(bend * bend);
    }
    return found;
}

/* Goertzel's recurrence; `coefficient` is 2 cos(w) in Q29. With sin(w) of 0.1 or more, 512 samples
 * keep its state under 2^28. The amplitude is 2 sqrt(power) / rate. */
static bool has_tone(const int16_t *samples, size_t rate, int32_t coefficient, int32_t amplitude)
{
    int32_t last = 0;
    int32_t before = 0;
    for (size_t i = 0; i < rate; i++) {
        const int32_t next =
            samples[i] + (int32_t)wl_shift_down64((int64_t)coefficient * last, 29) - before;
        before = last;
        last = next;
    }
    const int32_t turned = (int32_t)wl_shift_down64((int64_t)coefficient * last, 29);
    const int64_t power = (int64_t)last * last + (int64_t)before * (before - turned);
    const int32_t limit = amplitude * (int32_t)rate;
    return 4 * power > (int64_t)limit * limit;
}

/* Strong muscle has some power at any frequency, so a tone must also stand above `fast_rms`. */
static bool has_mains(const wl_quality_settings *settings, const int16_t *samples, size_t rate,
                      int32_t fast_rms)
{
    const int32_t amplitude = fast_rms > settings->mains ? fast_rms : settings->mains;
    for (int32_t i = 0; i < settings->tones; i++) {
        if (has_tone(samples, rate, settings->tone[i], amplitude)) {
            return true;
        }
    }
    return false;
}

static uint64_t squared(uint32_t x)
{
    return (uint64_t)x * x;
}

/* At most one of spike, mains and muscle: each also looks like the next. */
static WL_COLD uint8_t fast_fault(const wl_quality_settings *settings, const shape *found,
                                  const int16_t *samples, size_t rate)
{
    const uint32_t bends = (uint32_t)rate - 2u * (uint32_t)settings->lag;
    if (found->sharpest > 2u * (uint32_t)settings->spike &&
        squared(found->sharpest) * bends > 16u * found->roughness) {
        return WL_QUALITY_SPIKE;
    }
    /* Mains at the limit is at least this rough, so clean signal skips the search. */
    if (found->roughness > squared((uint32_t)settings->mains) * bends &&
        has_mains(settings, samples, rate,
                  (int32_t)(wl_sqrt(wl_divide(found->roughness, bends)) / 4u))) {
        return WL_QUALITY_MAINS;
    }
    return found->roughness > squared(4u * (uint32_t)settings->muscle) * bends ? WL_QUALITY_MUSCLE
                                                                               : 0;
}

/* `spread` is n^2 * variance, in steps; `sd` is in 1/128 of a step. */
static WL_COLD bool is_stiller(uint64_t spread, int32_t sd, size_t rate)
{
    return spread << 14 < squared((uint32_t)sd * (uint32_t)rate);
}

/* A recorder that drops out leaves its own noise and some hum, while suppressed EEG keeps slow
 * waves. The mean square of the second differences is far under 4 variances for slow waves, 6 for
 * white noise, and over 8 only for hum, which may therefore be a third larger. */
static WL_COLD bool is_flat(const wl_settings *all, const wl_moments *halves, const shape *found)
{
    const size_t rate = (size_t)all->rate_hz;
    wl_moments second = halves[0];
    wl_moments_add(&second, &halves[1]);
    const uint64_t spread = second.squares * second.count - squared(wl_abs(second.sum));
    return is_stiller(spread, all->quality.flat_sd, rate) ||
           (is_stiller(spread, all->dropout_sd, rate) && found->roughness * rate > 4u * spread) ||
           (is_stiller(spread, all->dropout_sd * 4 / 3, rate) &&
            found->roughness * rate > 8u * spread);
}

uint8_t wl_quality(const wl_settings *all, const wl_tally *tally, const wl_moments *halves,
                   const int16_t *samples)
{
    const wl_quality_settings *settings = &all->quality;
    const size_t rate = (size_t)all->rate_hz;
    const shape found = shape_of(samples, rate, (size_t)settings->lag, (uint32_t)settings->spike);
    unsigned faults = fast_fault(settings, &found, samples, rate);
    const bool rails_hold = all->rails_exact == 0 || (tally->seen & WL_SEEN_BEYOND_RAIL) == 0;
    /* Real recordings often touch a rail for a few samples, and are still usable. */
    if ((tally->seen & WL_SEEN_SATURATED) != 0 ||
        tally->held_far + (rails_hold ? tally->railed : 0u) > rate / 5u) {
        faults |= WL_QUALITY_CLIPPED;
    }
    if (tally->held > rate / 2u || is_flat(all, halves, &found)) {
        faults |= WL_QUALITY_FLAT;
    }
    if (found.range > (uint32_t)settings->movement) {
        faults |= WL_QUALITY_SPIKE;
    }
    return (uint8_t)faults;
}
