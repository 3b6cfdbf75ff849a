/* What the flags remember, shared by the side that learns a baseline and the side that decides. */
#ifndef WL_FLAG_STATE_H
#define WL_FLAG_STATE_H

#include "inline.h"
#include "suppression.h"
#include "wakeline/pipeline.h"

#define WL_LOWEST_SDS 10 /* the lower quartile of up to 40 */

typedef struct {
    uint32_t good;  /* a bit a second, the newest lowest */
    uint32_t quiet; /* samples in the current run of suppression */
    /* While calibrating, good windows and the totals of their sums. Afterwards, `windows` is 1 for
     * a channel with a baseline, which `baseline` then holds, and 0 for one left out. */
    uint32_t windows;
    int32_t baseline[WL_FLAGS];
    uint32_t sds; /* 3 s windows seen while calibrating */
    uint32_t lowest_sds[WL_LOWEST_SDS];
    uint32_t sd_threshold; /* like those, in 1/32 uV */
    uint32_t since_hvp;    /* good seconds */
} wl_flag_channel;

/* What the channels have added in their turns at one second, or at one window. */
typedef struct {
    int32_t changes[WL_FLAGS];
    uint32_t changed;
    uint32_t suppressed;
    uint32_t good;
    uint32_t without_hvp;
} wl_flag_totals;

/* Followed in memory by a wl_flag_channel for each channel that feeds the flags, then by a word for
 * each window that is smoothed over. All that is 32-bit words, and is all that the flags remember
 * for longer than 3 s. Last comes a wl_hvp a channel. */
typedef struct {
    uint32_t calibrated;
    uint32_t calibration_asked;
    uint32_t baseline_is_new;
    uint32_t baseline_suppression; /* Q15; while calibrating, the total of the seconds' shares */
    uint32_t baseline_seconds;
    uint32_t on[WL_FLAGS];
    uint32_t bad_seconds; /* in a row */
    wl_suppression suppression;
    wl_flag_totals totals;
} wl_flagger;

/* How many channels below `channel` feed the flags: its index among them. */
size_t wl_flags_index(const wl_flag_settings *settings, size_t channel);

static inline size_t wl_flags_count(const wl_flag_settings *settings)
{
    return wl_flags_index(settings, WL_MAX_CHANNELS);
}

static inline wl_flag_channel *wl_flags_channel(wl_flagger *flagger, size_t index)
{
    return (wl_flag_channel *)(flagger + 1) + index;
}

#endif
