/* How and when an encoder came by its baseline, which the link tells a host that joins later. */
#ifndef WL_BASELINE_AGE_H
#define WL_BASELINE_AGE_H

#include "wakeline/encoder.h"

#define WL_ORIGIN_NONE 0
#define WL_ORIGIN_LEARNT 1
#define WL_ORIGIN_RESTORED 2 /* so it is older than its sample says */

typedef struct {
    uint32_t sample;
    uint8_t origin;
} wl_baseline_age;

const wl_baseline_age *wl_encoder_baseline_age(const wl_encoder *encoder);

#endif
