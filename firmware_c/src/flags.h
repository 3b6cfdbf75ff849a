/* The anesthesia and drowsiness flags, from changes against the wearer's awake baseline. */
#ifndef WL_FLAGS_H
#define WL_FLAGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "moments.h"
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
} wl_flag_turns;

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
    wl_flag_turns turns;
} wl_flagger;

bool wl_flags_valid(const wl_settings *settings);

size_t wl_flags_bytes(const wl_flag_settings *settings);

/* How many 32-bit words from the start of the wl_flagger hold its long-lived state. */
size_t wl_flags_words(const wl_flag_settings *settings);

/* How many channels below `channel` feed the flags: its index among them. */
size_t wl_flags_index(const wl_flag_settings *settings, size_t channel);

wl_flag_channel *wl_flags_channel(wl_flagger *flagger, size_t index);

/* Readies zeroed memory, and after a gap forgets all but the baseline and the flags' last states.
 */
void wl_flags_restart(const wl_flag_settings *settings, wl_flagger *flagger);

/* Each feeding channel takes its turn; then the second, or the window, is ended once. */
void wl_flags_add_second(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const int16_t *samples, const wl_moments *halves, bool good);
void wl_flags_end_second(const wl_flag_settings *settings, wl_flagger *flagger, wl_flags *out);
void wl_flags_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const wl_band_window *window);
void wl_flags_end_window(const wl_flag_settings *settings, wl_flagger *flagger);

/* As the pipeline's calls. */
bool wl_flags_accept(const wl_flag_settings *settings, wl_flagger *flagger);
bool wl_flags_restore(const wl_flag_settings *settings, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes);

#endif
