#include "lulls.h"

#include "arith.h"
#include "inline.h"

#define OCTAVE 65536
#define MOST_ACTIVE 64u

/* n times the variance saturates at 2^32, which is an SD of 360 uV at the highest rate. */
int32_t wl_level(const wl_moments *halves)
{
    wl_moments second = halves[0];
    wl_moments_add(&second, &halves[1]);
    const uint64_t sum = wl_abs(second.sum);
    const uint64_t spread = second.squares - wl_divide(sum * sum, second.count);
    const uint32_t limited = spread < UINT32_MAX ? (uint32_t)spread + 1u : UINT32_MAX;
    return ((int32_t)wl_log2(limited) - (int32_t)wl_log2(second.count)) / 2 - 3 * OCTAVE;
}

wl_suppression_reading wl_lulls_add(wl_lulls *lulls, int32_t level, uint32_t share,
                                    bool anesthetized)
{
    const int32_t drop = anesthetized ? 7 * OCTAVE / 4 : 5 * OCTAVE / 2;
    const bool seen = share != WL_SUPPRESSION_UNSEEN;
    const bool lull =
        seen && lulls->active != 0 && level < 2 * OCTAVE && level < lulls->usual - drop;
    if (!lull && share <= WL_SUPPRESSION_WHOLE / 4u) {
        lulls->active += lulls->active < MOST_ACTIVE ? 1u : 0u;
        lulls->usual += (level - lulls->usual) / (int32_t)lulls->active;
    }
    lulls->latest = lulls->latest << 1 | (lull ? 1u : 0u);
    return wl_suppression_add(&lulls->history, lull ? WL_SUPPRESSION_WHOLE : seen ? 0 : share);
}
