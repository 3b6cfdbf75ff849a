/* Where the bands' rank pattern changes, from intensities known once a block.
 *
 * A pattern is a Lehmer code: each band's digit counts the higher bands that are stronger, so on a
 * tie the lower band comes first. The digits of bands 5-12 make the low 16 bits, which are the
 * pattern of those bands alone. The digits of bands 1-4 make the high 16. */
#ifndef WL_RANK_H
#define WL_RANK_H

#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#define WL_TCBE_BANDS 8

#define WL_MOST_CROSSINGS 66 /* in a block: two lines cross at most once */
#define WL_CHANGE_BITS 5u

typedef struct {
    int32_t intensities[WL_BANDS]; /* half a sample before the next block */
    uint8_t order[WL_BANDS];       /* there, strongest first, from index first_band on */
    uint32_t first_band;           /* counted from 0: 0 ranks all bands, 4 ranks bands 5-12 */
} wl_ranker;

/* A change is a band whose digit goes up by one, or this plus a band whose digit goes down. */
#define WL_CHANGE_DOWN 16u

/* Starts with every intensity 0, and so with a pattern of 0. */
void wl_rank_start(wl_ranker *ranker, uint32_t first_band);

/* Draws straight lines to the intensities `next`, one block on, and returns how often they cross.
 * Each of `crossings` is the first sample with the new pattern, from 0 to `block`, shifted up by
 * WL_CHANGE_BITS, plus the change. They are in rising order. The caller then copies `next` into the
 * ranker. */
size_t wl_rank(wl_ranker *ranker, const int32_t *next, size_t block, uint16_t *crossings);

#endif
