/* Signal quality of one second of one channel. */
#ifndef WL_QUALITY_H
#define WL_QUALITY_H

#include "moments.h"
#include "preprocess.h"

bool wl_quality_valid(const wl_settings *all);

/* WL_QUALITY_* bits for a second of samples, whose moments are `halves`. */
uint8_t wl_quality(const wl_settings *all, const wl_tally *tally, const wl_moments *halves,
                   const int16_t *samples);

#endif
