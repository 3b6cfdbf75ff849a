/* Signal quality of one second of one channel. */
#ifndef WL_QUALITY_H
#define WL_QUALITY_H

#include <stddef.h>
#include <stdint.h>

#include "preprocess.h"

/* WL_QUALITY_* bits. */
uint8_t wl_quality(const wl_tally *tally, size_t rate);

#endif
