#include "baseline.h"

#include "flags_gen2.h"
#include "frame.h"

#define MAX_WINDOWS 0xFFFFu /* so that totals of 16-bit sums fit 32 bits */
#define HEAD_BYTES 7u
#define CHANNEL_BYTES 6u
#define ERASED 0xFFu    /* as the last byte, it would be a waking SD of over 2 mV */
#define SUM_BIAS 0x8000 /* sums are saved as unsigned, where 0 marks a channel left out */

void wl_baseline_forget(const wl_flag_settings *settings, wl_flagger *flagger, bool from_now)
{
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        wl_flag_channel *channel = wl_flags_channel(flagger, i);
        channel->good = from_now ? 0 : channel->good;
        channel->windows = 0;
        channel->baseline[WL_ANESTHESIA] = 0;
        channel->baseline[WL_DROWSINESS] = 0;
        channel->sds = 0;
    }
    flagger->calibrated = 0;
    flagger->baseline_suppression = 0;
    flagger->baseline_seconds = 0;
}

void wl_baseline_add_window(wl_flag_channel *channel, const int32_t *sums)
{
    if (channel->windows < MAX_WINDOWS) {
        channel->windows++;
        channel->baseline[WL_ANESTHESIA] += sums[WL_ANESTHESIA];
        channel->baseline[WL_DROWSINESS] += sums[WL_DROWSINESS];
    }
}

void wl_baseline_add_suppression(wl_flagger *flagger, uint32_t share)
{
    if (flagger->calibrated == 0 && flagger->baseline_seconds < MAX_WINDOWS) {
        flagger->baseline_suppression += share;
        flagger->baseline_seconds++;
    }
}

void wl_baseline_add_sd(wl_flag_channel *channel, uint32_t sd)
{
    if (channel->sds == 4u * WL_LOWEST_SDS) {
        return;
    }
    const size_t kept = channel->sds < WL_LOWEST_SDS ? channel->sds : WL_LOWEST_SDS;
    for (size_t i = 0; i < kept; i++) {
        const uint32_t lower = sd < channel->lowest_sds[i] ? sd : channel->lowest_sds[i];
        sd += channel->lowest_sds[i] - lower;
        channel->lowest_sds[i] = lower;
    }
    if (kept < WL_LOWEST_SDS) {
        channel->lowest_sds[kept] = sd;
    }
    channel->sds++;
}

static void finish_channel(wl_flag_channel *channel, bool usable)
{
    for (size_t flag = 0; flag < WL_FLAGS; flag++) {
        channel->baseline[flag] = usable ? channel->baseline[flag] / (int32_t)channel->windows : 0;
    }
    const uint32_t rank = channel->sds < 4u ? 1u : channel->sds / 4u;
    channel->sd_threshold = usable && channel->sds > 0 ? channel->lowest_sds[rank - 1u] : 0;
    channel->windows = usable ? 1u : 0u;
}

uint32_t wl_baseline_windows(const wl_flag_settings *settings, wl_flagger *flagger)
{
    uint32_t most = 0;
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        const uint32_t own = wl_flags_channel(flagger, i)->windows;
        most = own > most ? own : most;
    }
    return most;
}

/* A channel with under half the good windows of the best is left out. */
void wl_baseline_finish(const wl_flag_settings *settings, wl_flagger *flagger)
{
    const uint32_t most = wl_baseline_windows(settings, flagger);
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        wl_flag_channel *channel = wl_flags_channel(flagger, i);
        finish_channel(channel, 2u * channel->windows >= most);
    }
    const uint32_t seconds = flagger->baseline_seconds > 0 ? flagger->baseline_seconds : 1u;
    flagger->baseline_suppression =
        flagger->baseline_suppression * (WL_ONE / WL_SUPPRESSION_WHOLE) / seconds;
    flagger->calibrated = 1;
}

/* In version 2, the word after the fingerprint is 15 bits of the channels' CRC above one for doubt.
 */
static uint32_t check_word(const uint8_t *saved, size_t bytes)
{
    return wl_crc32(saved + HEAD_BYTES, bytes - HEAD_BYTES) & 0xFFFEu;
}

size_t wl_baseline_bytes(const wl_flag_settings *settings)
{
    return HEAD_BYTES + CHANNEL_BYTES * wl_flags_count(settings);
}

size_t wl_baseline_save(const wl_settings *all, wl_flagger *flagger, uint8_t *saved)
{
    const wl_flag_settings *settings = &all->flags;
    uint8_t *at = wl_put(saved, wl_has_depth(all) ? 2u : 1u, 1);
    at = wl_put(wl_put(at, settings->fingerprint, 4), flagger->baseline_suppression, 2);
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        const wl_flag_channel *channel = wl_flags_channel(flagger, i);
        for (size_t flag = 0; flag < WL_FLAGS; flag++) {
            at = wl_put(at, channel->windows * (uint32_t)(channel->baseline[flag] + SUM_BIAS), 2);
        }
        at = wl_put(at, channel->sd_threshold, 2);
    }
    if (wl_has_depth(all)) {
        const wl_gen2 *state = wl_generation_state(settings, flagger);
        wl_put(saved + 5, check_word(saved, (size_t)(at - saved)) | state->is_doubtful, 2);
    }
    return (size_t)(at - saved);
}

bool wl_baseline_load(const wl_settings *all, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes)
{
    const wl_flag_settings *settings = &all->flags;
    if (saved == NULL || bytes != wl_baseline_bytes(settings) ||
        saved[0] != (wl_has_depth(all) ? 2u : 1u) ||
        wl_get(saved + 1, 4) != settings->fingerprint || saved[bytes - 1u] == ERASED) {
        return false;
    }
    const uint32_t word = wl_get(saved + 5, 2);
    if (!wl_has_depth(all)) {
        flagger->baseline_suppression = word;
    } else if ((word & 0xFFFEu) == check_word(saved, bytes)) {
        ((wl_gen2 *)wl_generation_state(settings, flagger))->is_doubtful = word & 1u;
    } else {
        return false;
    }
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        const uint8_t *at = saved + HEAD_BYTES + CHANNEL_BYTES * i;
        wl_flag_channel *channel = wl_flags_channel(flagger, i);
        channel->windows = wl_get(at, 2) != 0 ? 1u : 0u;
        for (size_t flag = 0; flag < WL_FLAGS; flag++) {
            channel->baseline[flag] =
                channel->windows != 0 ? (int32_t)wl_get(at + 2u * flag, 2) - SUM_BIAS : 0;
        }
        channel->sd_threshold = wl_get(at + 4, 2);
    }
    flagger->calibrated = 1;
    return true;
}
