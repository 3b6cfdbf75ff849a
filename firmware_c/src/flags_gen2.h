/* The second generation of the flags. Depth and a screen for anesthesia need no baseline. The
 * screen checks each baseline, stands in while there is none, and backs up one that may be wrong.
 */
#ifndef WL_FLAGS_GEN2_H
#define WL_FLAGS_GEN2_H

#include "flag_state.h"
#include "lulls.h"
#include "waveform.h"

typedef enum {
    WL_WINDOW_ABSENT = 0,
    WL_WINDOW_BAD,
    WL_WINDOW_GOOD
} wl_window_kind;

/* One recent window, as the mean of its good channels. */
typedef union {
    struct {
        int16_t inputs[WL_INPUTS];  /* Q11 */
        int16_t baseline[WL_FLAGS]; /* those channels' weighted sums at the baseline, Q7 */
        int16_t kind;
    } is;
    uint32_t words[10]; /* for checkpoints */
} wl_recent_window;

/* Followed in memory by a wl_recent_window for each window that is smoothed over, the newest first,
 * and then by a wl_waveform a channel. */
typedef struct {
    int32_t input_totals[WL_INPUTS]; /* of the channels in this window */
    int32_t level_total;             /* of those in this second */
    uint32_t faults;                 /* the quality bits of this second */
    uint32_t fault_reason;           /* for the latest second with no good channel */
    wl_lulls lulls;
    uint32_t is_suppressed; /* the lulls are known to be burst suppression */
    uint32_t stand_in;      /* why the screen stands in: a WL_REASON_*, or 0 */
    uint32_t is_doubtful;   /* the baseline may not have been fully awake */
    int32_t screen_total;   /* over the calibration's windows, Q7 */
    uint32_t screened;
    uint32_t since_window; /* seconds */
} wl_gen2;

/* Only with guard.keeps_baseline, after all of that. The kept baseline follows, as it is saved. */
typedef struct {
    int32_t fast_total;  /* log2 of the top three bands' SI, of the channels in this window; Q11 */
    int32_t fast_level;  /* the same, smoothed over the windows; 0 before the first */
    uint32_t kept_bytes; /* 0 unless a calibration is under way that had a baseline before it */
} wl_guard;

size_t wl_guard_bytes(const wl_settings *settings);

/* Null if there is none. */
wl_guard *wl_guard_of(const wl_settings *settings, wl_flagger *flagger);

size_t wl_gen2_bytes(const wl_flag_settings *settings);

wl_waveform *wl_gen2_waveform(const wl_flag_settings *settings, wl_flagger *flagger, size_t index);

bool wl_gen2_stands_in(const wl_flag_settings *settings, wl_flagger *flagger);

void wl_gen2_restart(const wl_flag_settings *settings, wl_flagger *flagger);

/* The good windows that make a baseline now; 0 if none is to be learnt by itself. */
int32_t wl_gen2_windows_needed(const wl_flag_settings *settings, wl_flagger *flagger);

/* Whether the calibration looks awake. If not, it starts again, and the screen stands in. */
bool wl_gen2_check_baseline(const wl_flag_settings *settings, wl_flagger *flagger);

/* A calibration starts; a baseline has been learnt or restored; there is to be none. */
void wl_gen2_calibrate(const wl_flag_settings *settings, wl_flagger *flagger);
void wl_gen2_begin(const wl_flag_settings *settings, wl_flagger *flagger);
void wl_gen2_drop_baseline(const wl_flag_settings *settings, wl_flagger *flagger);

/* `halves` is null for a second that does not count. */
void wl_gen2_add_second(const wl_flag_settings *settings, wl_flagger *flagger,
                        const wl_moments *halves, uint8_t quality);
void wl_gen2_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                        const wl_band_window *window);
void wl_gen2_end_window(const wl_settings *settings, wl_flagger *flagger);

/* The mean inputs of the recent good windows, then their two baseline sums in Q11. Returns
 * WL_REASON_NONE, or why there are none. */
uint8_t wl_gen2_smooth(const wl_flag_settings *settings, wl_flagger *flagger, int32_t *means);

/* Ends a second, whose suppressed share is given. `out` comes undecided, with its ratio set. */
void wl_gen2_decide(const wl_settings *settings, wl_flagger *flagger, uint32_t share,
                    wl_flags *out);

#endif
