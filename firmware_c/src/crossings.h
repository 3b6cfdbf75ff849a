/* The rank patterns of one band step, kept as the first pattern and then a byte a crossing.
 *
 * A byte's low 5 bits are the change, and its high 3 the samples since the byte before. A longer
 * wait has bytes of its own, with a change of WL_WAIT, whose high bits count eights. */
#ifndef WL_CROSSINGS_H
#define WL_CROSSINGS_H

#include <stdbool.h>

#include "rank.h"

#define WL_WAIT 15u

/* Followed in memory by its bytes. */
typedef struct {
    uint32_t first_pattern;
    uint16_t used;   /* more than there is room for, once some have been lost */
    uint16_t sample; /* in the step, of the latest byte */
} wl_crossings;

/* Counts the samples with each pattern. A count of 0 marks an empty slot. */
typedef struct {
    uint32_t *patterns;
    uint16_t *counts;
    uint32_t slots;
    uint32_t free;        /* how many more may be taken */
    uint32_t mask;        /* the bits of a pattern that matter */
    uint32_t first_hash;  /* only patterns that hash to this, */
    uint32_t more_hashes; /* or to up to so much more, are counted */
} wl_pattern_table;

/* Adds what wl_rank gave for a block that starts at sample `start` of the step, which is negative
 * if it started in the step before. Returns the sum of their changes to the pattern. */
uint32_t wl_crossings_add(wl_crossings *step, size_t room, const uint16_t *crossings, size_t count,
                          int32_t start);

/* Adds the step's `samples` to the table; false if that is full. None may have been lost. */
bool wl_crossings_count(const wl_crossings *step, uint32_t samples, wl_pattern_table *table);

#endif
