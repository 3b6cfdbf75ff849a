/* Cancels mains hum and its second and third harmonics, wherever those fold to.
 *
 * One oscillator follows the hum's frequency for all channels. Each channel learns how much of its
 * waves it holds, by least mean squares on the differences between counts, in which offsets and
 * blinks are small. What it finds is taken off the high-pass's level just before that adds the same
 * difference. A channel is left as it is until hum is found in it. */
#ifndef WL_HUM_H
#define WL_HUM_H

#include "hum_search.h"
#include "preprocess.h"

#define WL_HUM_WAVES 3        /* the fundamental and two harmonics */
#define WL_HUM_WEIGHT_BITS 28 /* with the sign */
#define WL_HUM_MOST_STEP 8192 /* Q15 */

/* A cosine and a sine, or their weights. */
typedef struct {
    int32_t part[2];
} wl_phasor;

typedef struct {
    wl_phasor weights[WL_HUM_WAVES + 1]; /* the last is for what those leave of the fundamental */
    wl_phasor earlier;                   /* the fundamental's, at the latest retuning */
    int32_t harmonic_steps[2];
} wl_hum_channel;

/* Followed in memory by a wl_hum_channel a channel. All of it is 32-bit words. */
typedef struct {
    wl_hum_search search;
    int32_t phase_step; /* 0 while there is no hum */
    uint32_t humming;   /* a bit for each channel in which hum has been found */
    uint32_t phase;
    uint32_t lead; /* of the hum over the oscillator, which the harmonics' waves follow */
    int32_t slew;  /* the lead's step a sample */
    uint32_t age;  /* rows since cancelling began; stops at 65535 */
    uint32_t since_retuning;
    uint32_t quiet_retunings; /* in a row */
} wl_hum;

bool wl_hum_valid(const wl_settings *settings);

/* 0 if cancelling is off. */
size_t wl_hum_bytes(const wl_settings *settings);

wl_hum_channel *wl_hum_channels(wl_hum *hum);

/* Starts learning afresh at this frequency, or searching if it is 0. */
void wl_hum_start(const wl_settings *settings, wl_hum *hum, int32_t phase_step, uint32_t humming);

/* Call it with each row just before wl_preprocess. Returns the channels whose weights it is
 * still finding, which takes a second; for the first half of that it mutes them. */
uint32_t wl_hum_cancel(const wl_settings *settings, wl_hum *hum, wl_preprocessor *inputs,
                       const int32_t *counts);

/* A straight line over lost rows holds the hum's mean difference over them. This moves on by `rows`
 * and gives the mean waves, which wl_hum_coast takes for each row in place of wl_hum_cancel. */
void wl_hum_mean_waves(wl_hum *hum, uint32_t rows, wl_phasor *waves);
uint32_t wl_hum_coast(const wl_settings *settings, wl_hum *hum, wl_preprocessor *inputs,
                      const int32_t *counts, const wl_phasor *waves);

/* Sets hum_centi_hz and hum_uv. */
void wl_hum_report(const wl_settings *settings, wl_hum *hum, wl_second *out);

#endif
