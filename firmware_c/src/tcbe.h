/* Temporal cross-band entropy: the entropy of a window's rank patterns. */
#ifndef WL_TCBE_H
#define WL_TCBE_H

#include "crossings.h"

#define WL_LOG2_8_FACTORIAL 1002649  /* Q16 */
#define WL_LOG2_12_FACTORIAL 1889760 /* Q16 */

/* Sums of count * log2(count) in Q16 over the distinct patterns, and how many those are. */
typedef struct {
    uint64_t information;
    uint32_t patterns;
} wl_pattern_sum;

/* A window's steps, which lie `stride` bytes apart. */
typedef struct {
    const wl_crossings *first;
    size_t stride;
    uint32_t steps;
    uint32_t step_samples;
} wl_pattern_window;

size_t wl_tcbe_scratch_bytes(size_t samples);

/* Counts the samples whose patterns are equal in the bits of `mask`. */
void wl_count_patterns(const wl_pattern_window *window, uint32_t mask, void *scratch,
                       wl_pattern_sum *sum);

/* -sum p log2 p / log2(M!) in Q15. */
uint16_t wl_tcbe(const wl_pattern_sum *sum, uint32_t samples, uint32_t log2_factorial);

#endif
