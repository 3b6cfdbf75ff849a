/* From ADC counts to 16-bit samples of 0.125 uV: high-pass, scale, optional notch, saturate. */
#ifndef WL_PREPROCESS_H
#define WL_PREPROCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#define WL_COUNT_MAX 8388607

#define WL_SEEN_SATURATED 0x01 /* a sample did not fit 16 bits */
#define WL_SEEN_BEYOND_RAIL 0x02
#define WL_SEEN_LARGE 0x04 /* a sample did not fit 15 bits, so a folded pair may wrap */

/* What only the raw counts can show, for the quality stage. */
typedef struct {
    uint8_t seen;    /* WL_SEEN_* bits */
    uint8_t repeats; /* of the latest count, within this second and until it counts as held */
    uint16_t held;
    uint16_t held_far; /* from the signal's mean, as by an amplifier's own limit */
    uint16_t railed;   /* other counts at or beyond a rail */
} wl_tally;

typedef struct {
    int32_t previous;   /* count */
    int32_t level;      /* the high-passed signal, counts in Q6 */
    uint32_t remainder; /* of the leak, carried so that rounding leaves no offset */
    int32_t notch_in[2];
    int32_t notch_out[2];
    wl_tally tally;
} wl_preprocessor;

bool wl_preprocess_valid(const wl_preprocess_settings *settings);

/* Starts each channel from its first count, so that an offset causes no transient. */
void wl_preprocess_start(wl_preprocessor *states, size_t channels, const int32_t *counts);

/* One row of counts. Channel c's sample goes to out[c * stride]. */
void wl_preprocess(const wl_preprocess_settings *settings, wl_preprocessor *states, size_t channels,
                   const int32_t *counts, int16_t *out, size_t stride);

#endif
