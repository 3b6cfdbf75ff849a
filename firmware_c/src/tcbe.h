/* Temporal cross-band entropy: the entropy of a window's rank patterns. */
#ifndef WL_TCBE_H
#define WL_TCBE_H

#include <stddef.h>
#include <stdint.h>

#define WL_LOG2_8_FACTORIAL 1002649  /* Q16 */
#define WL_LOG2_12_FACTORIAL 1889760 /* Q16 */

/* Sums of count * log2(count) in Q16 over the distinct patterns, and how many those are. */
typedef struct {
    uint64_t information;
    uint32_t patterns;
} wl_pattern_sum;

size_t wl_tcbe_scratch_bytes(size_t samples);

/* Counts equal patterns among `samples`, given as their low and high halves. sums[0] is for the
 * low halves alone and sums[1] for whole patterns; `high` may be null. */
void wl_count_patterns(const uint16_t *low, const uint16_t *high, size_t samples, void *scratch,
                       wl_pattern_sum *sums);

/* -sum p log2 p / log2(M!) in Q15. */
uint16_t wl_tcbe(const wl_pattern_sum *sum, uint32_t samples, uint32_t log2_factorial);

#endif
