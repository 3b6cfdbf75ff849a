/* The bands' rank pattern at every sample, from intensities known once a block.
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

typedef struct {
    int32_t intensities[WL_BANDS]; /* half a sample before the next block */
    uint32_t pattern;              /* there */
    uint8_t order[WL_BANDS];       /* there, strongest first, from index first_band on */
    uint32_t first_band;           /* counted from 0: 0 ranks all bands, 4 ranks bands 5-12 */
} wl_ranker;

/* Starts with every intensity 0. */
void wl_rank_start(wl_ranker *ranker, uint32_t first_band);

/* Draws straight lines to the intensities `next`, one block on, and gives the pattern at each
 * sample between. `block` is even. `patterns` has room for block + 1 values; the last is scratch.
 */
void wl_rank(wl_ranker *ranker, const int32_t *next, size_t block, uint32_t *patterns);

#endif
