/* A window's amplitude histogram over its own range, without its samples.
 *
 * Samples are counted in 256 fine bins, as narrow as will hold them: a power of two wide, and with
 * edges at multiples of that. So the counts do not depend on the order of the samples. */
#ifndef WL_FINE_HISTOGRAM_H
#define WL_FINE_HISTOGRAM_H

#include <stddef.h>
#include <stdint.h>

#define WL_FINE_BINS 256

/* All zero is empty. */
typedef struct {
    uint32_t total;
    int32_t low; /* the lowest sample, which lies in the first bin */
    int32_t high;
    uint32_t shift; /* log2 of a bin's width */
    uint16_t counts[WL_FINE_BINS];
} wl_fine_histogram;

/* Adds one or more samples, up to 32768 in all. */
void wl_fine_add(wl_fine_histogram *fine, const int16_t *samples, size_t count);

/* Shares the counts out over `bins` equal bins from the lowest sample to the highest, as if each
 * fine bin were evenly filled. That is exact where the range is under 256. */
void wl_fine_share_out(const wl_fine_histogram *fine, uint32_t bins, uint16_t *counts);

#endif
