/* The anesthesia and drowsiness flags, from changes against the wearer's awake baseline. */
#ifndef WL_FLAGS_H
#define WL_FLAGS_H

#include "flag_state.h"
#include "moments.h"

bool wl_flags_valid(const wl_settings *settings);

size_t wl_flags_bytes(const wl_flag_settings *settings);

/* How many 32-bit words from the start of the wl_flagger hold its long-lived state. */
size_t wl_flags_words(const wl_flag_settings *settings);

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
