/* Learning, saving and restoring the flags' awake baseline. */
#ifndef WL_BASELINE_H
#define WL_BASELINE_H

#include "flag_state.h"

#define WL_BASELINE_VERSION 1

void wl_baseline_forget(const wl_flag_settings *settings, wl_flagger *flagger);

void wl_baseline_add_window(wl_flag_channel *channel, const int32_t *sums);

void wl_baseline_add_sd(wl_flag_channel *channel, uint32_t sd);

/* Ends the calibration if some channel has `windows` good ones. */
bool wl_baseline_finish(const wl_flag_settings *settings, wl_flagger *flagger, uint32_t windows);

size_t wl_baseline_save(const wl_flag_settings *settings, wl_flagger *flagger, uint8_t *saved);

bool wl_baseline_load(const wl_flag_settings *settings, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes);

#endif
