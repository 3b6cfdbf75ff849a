#include "rank.h"

#include <stdbool.h>

#include "inline.h"

#define HIGH(value) ((uint32_t)(value) << 16)

/* What one count in each band's digit is worth. */
static const uint32_t place_values[WL_BANDS] = {HIGH(990), HIGH(90), HIGH(9), HIGH(1), 5040, 720,
                                                120,       24,       6,       2,       1,    0};

void wl_rank_start(wl_ranker *ranker, uint32_t first_band)
{
    for (uint8_t band = 0; band < WL_BANDS; band++) {
        ranker->intensities[band] = 0;
        ranker->order[band] = band;
    }
    ranker->pattern = 0;
    ranker->first_band = first_band;
}

/* The first sample at which a band that trails by `behind`, and will lead by `ahead`, comes first.
 * Sample n lies (2n + 1) / (2 block) of the way. Both are under 2^22 and not both 0. */
static size_t overtaking_sample(uint32_t behind, uint32_t ahead, size_t block, bool wins_ties)
{
    const uint32_t distance = behind * 2u * (uint32_t)block;
    const uint32_t speed = behind + ahead;
    return (distance + speed - (wins_ties ? 1u : 0u)) / speed / 2u;
}

/* Two lines cross at most once, and re-sorting by insertion swaps just the pairs that do. So the
 * cost follows the number of crossings, about four a block on EEG and 66 at most. */
void wl_rank(wl_ranker *ranker, const int32_t *next, size_t block, uint32_t *patterns)
{
    uint8_t *order = ranker->order;
    const int32_t *last = ranker->intensities;
    patterns[block] = 0;
    for (size_t n = 0; n < block; n += 2) {
        patterns[n] = patterns[n + 1] = 0;
    }
    for (size_t sorted = ranker->first_band + 1u; sorted < WL_BANDS; sorted++) {
        const uint8_t band = order[sorted];
        for (size_t place = sorted; place > ranker->first_band; place--) {
            const uint8_t rival = order[place - 1];
            const int32_t ahead = next[band] - next[rival];
            const bool wins_ties = band < rival;
            if (ahead < 0 || (ahead == 0 && !wins_ties)) {
                break;
            }
            const uint32_t behind = (uint32_t)(last[rival] - last[band]);
            patterns[overtaking_sample(behind, (uint32_t)ahead, block, wins_ties)] +=
                wins_ties ? 0u - place_values[band] : place_values[rival];
            order[place] = rival;
            order[place - 1] = band;
        }
    }

    /* So far `patterns` holds the changes. */
    uint32_t pattern = ranker->pattern;
    for (uint32_t *at = patterns; at != patterns + block; at += 2) {
        at[0] = pattern += at[0];
        at[1] = pattern += at[1];
    }
    ranker->pattern = pattern + patterns[block];
    WL_UNROLL
    for (size_t band = 0; band < WL_BANDS; band++) {
        ranker->intensities[band] = next[band];
    }
}
