/* What the flags remember, shared by the side that learns a baseline and the side that decides. */
#ifndef WL_FLAG_STATE_H
#define WL_FLAG_STATE_H

#include "inline.h"
#include "suppression.h"
#include "wakeline/pipeline.h"

#define WL_MAX_BAD_SECONDS 15u /* in a row, past which nothing is decided */
#define WL_MIN_BURSTS 3u       /* that tell suppression from a loose lead */
#define WL_LOWEST_SDS 10       /* the lower quartile of up to 40 */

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

/* Followed in memory by a wl_flag_channel for each channel that feeds the flags, then by the state
 * of the generation in use. All that is 32-bit words, and is all that the flags remember
 * for longer than 3 s. Last comes a wl_hvp a channel. */
typedef struct {
    uint32_t calibrated;
    uint32_t calibration_asked;
    uint32_t baseline_is_new;
    /* First generation: Q15; while calibrating, the total of the seconds' shares. */
    uint32_t baseline_suppression;
    uint32_t baseline_seconds;
    uint32_t on[WL_FLAGS];
    uint32_t bad_seconds; /* in a row */
    wl_suppression suppression;
    wl_flag_totals totals;
} wl_flagger;

/* How many channels below `channel` feed the flags: its index among them. */
size_t wl_flags_index(const wl_flag_settings *settings, size_t channel);

size_t wl_flags_count(const wl_flag_settings *settings);

static inline bool wl_has_depth(const wl_settings *settings)
{
    return settings->flags.channels != 0 && settings->model.grid_taps != 0;
}

/* The bits of wl_flag_channel.good that belong to a band window as it arrives, which is after the
 * second that follows it has been judged, and before the next. */
static inline uint32_t wl_window_seconds(const wl_band_settings *bands)
{
    return (2u << (bands->window_steps * bands->step_s)) - 2u;
}

static inline wl_flag_channel *wl_flags_channel(wl_flagger *flagger, size_t index)
{
    return (wl_flag_channel *)(flagger + 1) + index;
}

void *wl_generation_state(const wl_flag_settings *settings, wl_flagger *flagger);

static inline void wl_clear_changes(wl_flag_totals *totals)
{
    totals->changes[WL_ANESTHESIA] = 0;
    totals->changes[WL_DROWSINESS] = 0;
    totals->changed = 0;
}

#endif
