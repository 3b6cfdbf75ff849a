#include "hum_search.h"

#include "arith.h"
#include "inline.h"

#define HITS_NEEDED 4u
#define MAX_STEPS 46340 /* of 0.125 uV: its square fits 31 bits */

/* One turn of Goertzel's recurrence. With sin(w) of 0.1 or more, 128 samples keep its state under
 * 2^26. */
static int32_t turned(const wl_settings *settings, size_t tone, int32_t last)
{
    return wl_scale15(2 * last, wl_shift_down(settings->quality.tone[tone], 15));
}

/* samples * amplitude / 2, or 0 unless the tone has a third of the power and is large enough. In
 * differences, a tone's power has a gain of 2 - 2 cos(w). */
static uint32_t tone_size(const wl_settings *settings, const wl_hum_search *search, size_t tone)
{
    const int32_t *state = search->resonators[tone];
    const int64_t power = (int64_t)state[0] * state[0] +
                          (int64_t)state[1] * (state[1] - turned(settings, tone, state[0]));
    const uint32_t least = 4u * (uint32_t)settings->hum.least_uv * search->samples;
    const uint32_t gain = (uint32_t)(32768 - wl_shift_down(settings->quality.tone[tone], 15));
    const bool counts = 6 * power > (int64_t)search->squares * 128 * search->samples &&
                        (uint64_t)power >= (uint64_t)least * least * gain >> 14;
    return counts ? wl_sqrt((uint64_t)power) : 0;
}

/* Muscle can fill one quarter second at 50 Hz by chance, but not four with the same size. */
static WL_NOINLINE void end_quarter(const wl_settings *settings, wl_hum_search *search)
{
    const uint32_t sizes[2] = {tone_size(settings, search, 0),
                               settings->quality.tones > 1 ? tone_size(settings, search, 1) : 0};
    const uint32_t tone = sizes[1] > sizes[0] ? 1u : 0u;
    const uint32_t size = sizes[tone];
    const uint32_t last = tone == search->tone ? search->last_size : 0;
    const bool steady =
        search->hits == 0 ? size != 0 : 5u * size < 7u * last && 5u * last < 7u * size;
    const uint32_t hits = steady ? search->hits + 1u : 0;
    const uint32_t channel = (search->channel + (steady ? 0u : 1u)) % (uint32_t)settings->channels;
    wl_zero(search, sizeof *search);
    search->channel = channel;
    search->hits = hits;
    search->tone = tone;
    search->last_size = size;
}

bool wl_hum_search_add(const wl_settings *settings, wl_hum_search *search, int32_t difference)
{
    const int32_t wide =
        (int32_t)wl_shift_down64(wl_multiply(difference, settings->preprocess.gain), 32);
    const int32_t steps = wl_clamp(wide, -MAX_STEPS, MAX_STEPS);
    search->squares += (uint32_t)(steps * steps) >> 7;
    for (size_t tone = 0; tone < 2; tone++) {
        int32_t *state = search->resonators[tone];
        const int32_t next = steps + turned(settings, tone, state[0]) - state[1];
        state[1] = state[0];
        state[0] = next;
    }
    if (++search->samples == (uint32_t)settings->rate_hz / 4u) {
        end_quarter(settings, search);
    }
    return search->hits == HITS_NEEDED;
}
