#include "hot.h"

#include "preprocess.h"

#include "arith.h"
#include "inline.h"

#define NOTCH_IN_LIMIT 0x20000 /* steps: four times what the output can hold */
#define NOTCH_OUT_LIMIT 0x20000000
#define FAR_STEPS 200u /* 25 uV */
#define SMALL_STEPS 0x4000
#define NOTCH_ONE 0x20000000

WL_COLD bool wl_preprocess_valid(const wl_preprocess_settings *settings)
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

WL_COLD void wl_preprocess_start(wl_preprocessor *states, size_t channels, const int32_t *counts)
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
static inline int32_t next_level(const wl_preprocessor *state, int32_t count)
{
    return WL_SATURATE(state->level + (count - state->previous) * 64, 31);
}

static inline void keep_level(wl_preprocessor *state, int32_t leak, int32_t count, int32_t level)
{
    /*@ split level < 0; */
    state->previous = count;
    const int64_t leaked = wl_multiply(level, leak) + state->remainder;
    state->remainder = (uint32_t)leaked;
    state->level = level - (int32_t)wl_shift_down64(leaked, 32);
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
    const int64_t sum = wl_multiply(settings->notch_b0, in + state->notch_in[1]) +
                        wl_multiply(settings->notch_a1, state->notch_in[0] - state->notch_out[0]) -
                        wl_multiply(settings->notch_a2, state->notch_out[1]) + NOTCH_ONE / 2;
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
 * far from the mean. Returns the sample. */
static int32_t tally_count(const wl_preprocess_settings *settings, wl_tally *tally, int32_t count,
                           bool repeated, int32_t steps)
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
    const int32_t sample = WL_SATURATE(steps, 16);
    if (steps < -SMALL_STEPS || steps >= SMALL_STEPS) {
        tally->seen |= sample == steps ? WL_SEEN_LARGE : WL_SEEN_LARGE | WL_SEEN_SATURATED;
    }
    return sample;
}

/* Q6 counts times a Q26 gain are Q32 steps, under 2^61. They round to nearest. */
static inline int32_t whole_steps(int64_t scaled)
{
    return (int32_t)wl_shift_down64(scaled, 32) + (int32_t)((uint32_t)scaled >> 31);
}

/* The usual count is between the rails, small and not held, and leaves little to tally. This takes
 * such counts for as long as they come, with no call in its loop, and returns how many are left. */
static WL_NOINLINE size_t take_usual(const wl_preprocess_settings *settings, wl_preprocessor *state,
                                     size_t left, const int32_t *counts, int16_t *out,
                                     size_t stride)
{
    const int32_t leak = settings->leak;
    const int32_t gain = settings->gain;
    const int32_t low = to_24_bits(settings->rail_low);
    const int32_t high = to_24_bits(settings->rail_high);
    for (size_t at = 0; left != 0; left--, state++, at += stride) {
        const int32_t count = *counts++;
        if (count <= low || count >= high) {
            break;
        }
        const int32_t level = next_level(state, count);
        const int32_t steps = whole_steps(wl_multiply(level, gain));
        if (steps < -SMALL_STEPS || steps >= SMALL_STEPS) {
            break;
        }
        if (count != state->previous) {
            state->tally.repeats = 0;
        } else if (state->tally.repeats + 1 < settings->held_repeats) {
            state->tally.repeats++;
        } else {
            break;
        }
        keep_level(state, leak, count, level);
        out[at] = (int16_t)steps;
    }
    return left;
}

static WL_COLD void take_any(const wl_preprocess_settings *settings, wl_preprocessor *state,
                             size_t left, const int32_t *counts, int16_t *out, size_t stride)
{
    for (size_t at = 0; left != 0; left--, state++, at += stride) {
        const int32_t count = to_24_bits(*counts++);
        const bool repeated = count == state->previous;
        const int32_t level = next_level(state, count);
        const int64_t scaled = wl_multiply(level, settings->gain);
        keep_level(state, settings->leak, count, level);
        const int32_t steps =
            settings->notch_b0 != 0 ? notch(settings, state, scaled) : whole_steps(scaled);
        out[at] = (int16_t)tally_count(settings, &state->tally, count, repeated, steps);
    }
}

void wl_preprocess(const wl_preprocess_settings *settings, wl_preprocessor *states, size_t channels,
                   const int32_t *counts, int16_t *out, size_t stride)
{
    const size_t left = settings->notch_b0 != 0
                            ? channels
                            : take_usual(settings, states, channels, counts, out, stride);
    if (left != 0) {
        const size_t c = channels - left;
        take_any(settings, states + c, left, counts + c, out + c * stride, stride);
    }
}
