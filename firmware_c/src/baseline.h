/* Learning, saving and restoring the flags' awake baseline. */
#ifndef WL_BASELINE_H
#define WL_BASELINE_H

#include "flag_state.h"

/* With `from_now`, no window that has begun counts as good. */
void wl_baseline_forget(const wl_flag_settings *settings, wl_flagger *flagger, bool from_now);

void wl_baseline_add_window(wl_flag_channel *channel, const int32_t *sums);
void wl_baseline_add_sd(wl_flag_channel *channel, uint32_t sd);
void wl_baseline_add_suppression(wl_flagger *flagger, uint32_t share);

/* The good windows of the channel that has the most. */
uint32_t wl_baseline_windows(const wl_flag_settings *settings, wl_flagger *flagger);

/* Ends a calibration that has at least one. */
void wl_baseline_finish(const wl_flag_settings *settings, wl_flagger *flagger);

/* A saved baseline's version is the generation of its flags. */
size_t wl_baseline_save(const wl_settings *all, wl_flagger *flagger, uint8_t *saved);
bool wl_baseline_load(const wl_settings *all, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes);

/* The size of a saved one. */
size_t wl_baseline_bytes(const wl_flag_settings *settings);

#endif
