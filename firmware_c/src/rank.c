#include "hot.h"

#include "rank.h"

#include <stdbool.h>

#include "inline.h"

WL_COLD void wl_rank_start(wl_ranker *ranker, uint32_t first_band)
{
    for (uint8_t band = 0; band < WL_BANDS; band++) {
        ranker->intensities[band] = 0;
        ranker->order[band] = band;
    }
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

static void insert(uint16_t *crossings, size_t count, size_t crossing)
{
    uint16_t *at = crossings + count;
    for (; at != crossings && at[-1] > crossing; at--) {
        *at = at[-1];
    }
    *at = (uint16_t)crossing;
}

/* Re-sorting by insertion swaps just the pairs that cross. So the cost follows the number of
 * crossings, about three a block on EEG. */
size_t wl_rank(wl_ranker *ranker, const int32_t *next, size_t block, uint16_t *crossings)
{
    uint8_t *const first = ranker->order + ranker->first_band;
    const int32_t *last = ranker->intensities;
    size_t count = 0;
    int32_t weakest = next[*first];
    for (uint8_t *sorted = first + 1; sorted != ranker->order + WL_BANDS; sorted++) {
        const uint32_t band = *sorted;
        if (next[band] < weakest) {
            weakest = next[band];
            continue;
        }
        for (uint8_t *place = sorted; place != first; place--) {
            const uint32_t rival = place[-1];
            const int32_t ahead = next[band] - next[rival];
            const bool wins_ties = band < rival;
            if (ahead < (wins_ties ? 0 : 1)) {
                break;
            }
            const uint32_t behind = (uint32_t)(last[rival] - last[band]);
            const size_t sample = overtaking_sample(behind, (uint32_t)ahead, block, wins_ties);
            insert(crossings, count++,
                   sample << WL_CHANGE_BITS | (wins_ties ? WL_CHANGE_DOWN + band : rival));
            place[0] = (uint8_t)rival;
            place[-1] = (uint8_t)band;
        }
    }
    return count;
}
