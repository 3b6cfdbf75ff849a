#include "preprocess.h"

#include "arith.h"
#include "inline.h"

#define NOTCH_IN_LIMIT 0x20000 /* steps: four times what the output can hold */
#define NOTCH_OUT_LIMIT 0x20000000
#define FAR_STEPS 200u /* 25 uV */
#define NOTCH_ONE 0x20000000

bool wl_preprocess_valid(const wl_preprocess_settings *settings)
{
    return settings->gain > 0 && wl_within(settings->leak, 1, 0x40000000) &&
           settings->rail_low < settings->rail_high && settings->held_repeats > 0 &&
           wl_within(settings->notch_b0, 0, NOTCH_ONE) &&
           wl_within(settings->notch_a1, -2 * NOTCH_ONE, 2 * NOTCH_ONE) &&
           wl_within(settings->notch_a2, 0, NOTCH_ONE - 1);
}

static inline int32_t to_24_bits(int32_t count)
{
    return WL_SATURATE(count, 24);
}

void wl_preprocess_start(wl_preprocessor *states, size_t channels, const int32_t *counts)
{
    wl_zero(states, channels * sizeof *states);
    for (size_t c = 0; c < channels; c++) {
        states[c].previous = to_24_bits(counts[c]);
    }
}

/* y[n] = x[n] - x[n-1] + pole * y[n-1], in Q6 counts.
 *
 * Only differences enter, so an offset changes nothing. A difference is under 2^30 in Q6, and so
 * is the level; their sum fits. The leak's remainder is carried to the next sample, so a constant
 * input brings the level to exactly 0. */
static inline int32_t high_pass(wl_preprocessor *state, int32_t leak, int32_t count)
{
    const int32_t level = WL_SATURATE(state->level + (count - state->previous) * 64, 31);
    /*@ split level < 0; */
    const int64_t leaked = (int64_t)level * leak + state->remainder;
    state->previous = count;
    state->remainder = (uint32_t)leaked;
    state->level = level - (int32_t)wl_shift_down64(leaked, 32);
    return level;
}

/* A direct-form I notch, (b0 + a1 z + b0 z^2) / (1 + a1 z + a2 z^2), on steps in Q10.
 *
 * Input is limited to 2^27 and output to 2^29, so the Q29 sum stays under 2^61. Rounding is to
 * nearest; the ten spare bits keep its limit cycles under half a step. */
static int32_t notch(const wl_preprocess_settings *settings, wl_preprocessor *state, int64_t scaled)
{
    const int32_t whole = (int32_t)wl_shift_down64(scaled, 32);
    const int32_t in = wl_clamp(whole, -NOTCH_IN_LIMIT, NOTCH_IN_LIMIT - 1) * 1024 +
                       (int32_t)((uint32_t)scaled >> 22);
    const int64_t sum = (int64_t)settings->notch_b0 * (in + state->notch_in[1]) +
                        (int64_t)settings->notch_a1 * (state->notch_in[0] - state->notch_out[0]) -
                        (int64_t)settings->notch_a2 * state->notch_out[1] + NOTCH_ONE / 2;
    const int64_t wide = wl_shift_down64(sum, 29);
    const int32_t out = wide > NOTCH_OUT_LIMIT    ? NOTCH_OUT_LIMIT
                        : wide < -NOTCH_OUT_LIMIT ? -NOTCH_OUT_LIMIT
                                                  : (int32_t)wide;
    state->notch_in[1] = state->notch_in[0];
    state->notch_in[0] = in;
    state->notch_out[1] = state->notch_out[0];
    state->notch_out[0] = out;
    return wl_shift_down(out + 512, 10);
}

/* Many amplifiers clip well inside the range that their files declare. That shows as a count held
 * far from the mean. */
static inline void tally_count(const wl_preprocess_settings *settings, wl_tally *tally,
                               int32_t count, bool repeated, int32_t steps)
{
    unsigned far = 0;
    if (!repeated) {
        tally->repeats = 0;
    } else if (tally->repeats + 1 < settings->held_repeats) {
        tally->repeats++;
    } else {
        far = wl_abs(steps) > FAR_STEPS ? 1u : 0u;
        tally->held++;
        tally->held_far = (uint16_t)(tally->held_far + far);
    }
    if (count <= settings->rail_low || count >= settings->rail_high) {
        tally->railed = (uint16_t)(tally->railed + 1u - far);
        if (count < settings->rail_low || count > settings->rail_high) {
            tally->seen |= WL_SEEN_BEYOND_RAIL;
        }
    }
    if (steps != WL_SATURATE(steps, 16)) {
        tally->seen |= WL_SEEN_SATURATED;
    }
}

/* Q6 counts times a Q26 gain are Q32 steps, under 2^61. They round to nearest, then saturate. */
static inline int16_t take_count(const wl_preprocess_settings *settings, bool notched,
                                 wl_preprocessor *state, int32_t count)
{
    const bool repeated = count == state->previous;
    const int64_t scaled = (int64_t)high_pass(state, settings->leak, count) * settings->gain;
    const int32_t steps = notched ? notch(settings, state, scaled)
                                  : (int32_t)wl_shift_down64(scaled + 0x80000000, 32);
    tally_count(settings, &state->tally, count, repeated, steps);
    return (int16_t)WL_SATURATE(steps, 16);
}

/* The choice of notch is made outside the loop, so that the usual one makes no call. */
void wl_preprocess(const wl_preprocess_settings *settings, wl_preprocessor *states, size_t channels,
                   const int32_t *counts, int16_t *out, size_t stride)
{
    const wl_preprocess_settings own = *settings; /* no store can change it, so it is read once */
    if (own.notch_b0 != 0) {
        for (size_t c = 0; c < channels; c++) {
            out[c * stride] = take_count(settings, true, &states[c], to_24_bits(counts[c]));
        }
    } else {
        for (size_t c = 0; c < channels; c++) {
            out[c * stride] = take_count(&own, false, &states[c], to_24_bits(counts[c]));
        }
    }
}
