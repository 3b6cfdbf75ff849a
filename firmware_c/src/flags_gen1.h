/* The first generation of the flags, which headers and profiles of release 0.1 select. Each flag
 * follows the change in 14 measures from a baseline that is taken to be awake. Its state is a word
 * for each window that is smoothed over. */
#ifndef WL_FLAGS_GEN1_H
#define WL_FLAGS_GEN1_H

#include "flag_state.h"

void wl_gen1_restart(const wl_flag_settings *settings, wl_flagger *flagger);
void wl_gen1_begin(const wl_flag_settings *settings, wl_flagger *flagger, bool just_learnt);
void wl_gen1_add_window(const wl_flag_settings *settings, wl_flagger *flagger,
                        wl_flag_channel *channel, const wl_band_window *window);
void wl_gen1_end_window(const wl_flag_settings *settings, wl_flagger *flagger);
void wl_gen1_decide(const wl_flag_settings *settings, wl_flagger *flagger,
                    wl_suppression_reading reading, wl_flags *out);

#endif
