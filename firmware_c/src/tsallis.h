/* Tsallis entropy of a window's amplitude histogram. */
#ifndef WL_TSALLIS_H
#define WL_TSALLIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

/* Followed in memory by the window's samples; or, for fixed bins, by each step's counts; or, when
 * streaming, by a wl_fine_histogram for each window that is under way. */
typedef struct {
    uint16_t second;   /* where in the window the next second goes */
    uint16_t complete; /* seconds held, up to a window's worth */
} wl_tsallis;

bool wl_tsallis_valid(const wl_settings *all);

/* Zeroed memory of this size is a fresh wl_tsallis. */
size_t wl_tsallis_bytes(const wl_settings *all);

/* Takes one second of samples. If a window ends with it, sets `entropy` and returns true. */
bool wl_tsallis_add(const wl_settings *all, wl_tsallis *tsallis, const int16_t *samples,
                    uint16_t *entropy);

/* Adds samples to `bins` equal bins from low to high. The last bin is closed, and outliers go to
 * the end bins. high - low is at most 65535. */
void wl_histogram(const int16_t *samples, size_t count, int32_t low, int32_t high, uint32_t bins,
                  uint16_t *counts);

/* Likewise, from the lowest sample to the highest. `counts` has one more than `bins`, all 0. */
void wl_own_histogram(const int16_t *window, size_t count, uint32_t bins, uint16_t *counts);

/* (1 - sum p^q) / (q - 1) in Q15, for counts that total from 1 to 32768. */
uint16_t wl_tsallis_entropy(const uint16_t *counts, size_t bins, uint32_t q);

#endif
