/* From the band filters' complex outputs to smoothed intensities, once a block. */
#ifndef WL_INTENSITY_H
#define WL_INTENSITY_H

#include <stdbool.h>
#include <stdint.h>

#include "wakeline/config.h"

#define WL_SMOOTHER_SLOTS 16 /* 15 taps, padded to a power of two */

/* The latest magnitudes in 1/256 uV. Each slot's 12 share a shift, which is 0 until one passes
 * 128 uV; that halves the memory, and what it drops is far below the filters' leakage. */
typedef struct {
    int16_t magnitudes[WL_BANDS][WL_SMOOTHER_SLOTS];
    uint8_t shifts[WL_SMOOTHER_SLOTS];
    uint16_t newest;
    uint16_t shifted; /* a bit a slot whose shift is not 0, the newest lowest */
} wl_smoother;

/* The smoother's weights in the order of its slots. All channels fill theirs in step. */
typedef union {
    int16_t of[WL_SMOOTHER_SLOTS];
    uint32_t aligned;
} wl_slot_weights;

bool wl_smoother_valid(const int32_t *weights);

/* sqrt(re^2 + im^2) within 0.04%, from 2^-18 uV to 1/256 uV. Saturates just below 4096 uV. */
uint32_t wl_magnitude(int32_t re, int32_t im);

/* Takes the output of wl_fir. */
void wl_smoother_add(wl_smoother *smoother, const int32_t *filtered);

void wl_weights_by_slot(const int32_t *weights, uint32_t newest, wl_slot_weights *out);

/* The intensities of 7 blocks earlier, in 1/1024 uV. They are under 2^22. */
void wl_intensities(const wl_slot_weights *weights, const wl_smoother *smoother,
                    int32_t *intensities);

#endif
