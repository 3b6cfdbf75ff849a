/* The anesthesia and drowsiness flags: what both generations share, and the choice between them. */
#ifndef WL_FLAGS_H
#define WL_FLAGS_H

#include "flag_state.h"
#include "moments.h"

/* One second of one channel. */
typedef struct {
    const int16_t *samples; /* `model.grid_taps` earlier ones precede them */
    const wl_moments *halves;
    int32_t *scratch; /* for WL_GRID_VALUES */
    uint8_t quality;
} wl_flag_second;

bool wl_flags_valid(const wl_config *config);

size_t wl_flags_bytes(const wl_settings *settings);

/* How many 32-bit words from the start of the wl_flagger hold its long-lived state. */
size_t wl_flags_words(const wl_settings *settings);

/* Readies zeroed memory, and after a gap forgets all but the baseline and the flags' last states.
 * `out` is left undecided, for this reason. */
void wl_flags_restart(const wl_settings *settings, wl_flagger *flagger, uint8_t reason,
                      wl_flags *out);

/* Each feeding channel takes its turn; then the second, or the window, is ended once. */
void wl_flags_add_second(const wl_config *config, wl_flagger *flagger, size_t index,
                         const wl_flag_second *second);
void wl_flags_end_second(const wl_settings *settings, wl_flagger *flagger, wl_flags *out);
void wl_flags_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const wl_band_window *window);
void wl_flags_end_window(const wl_settings *settings, wl_flagger *flagger);

/* As the pipeline's calls. */
bool wl_flags_accept(const wl_settings *settings, wl_flagger *flagger);
bool wl_flags_restore(const wl_settings *settings, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes);
bool wl_flags_drop_baseline(const wl_settings *settings, wl_flagger *flagger);

#endif
