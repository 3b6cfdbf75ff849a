#include "suppression.h"

#include <stdbool.h>

#include "inline.h"
#include "wakeline/pipeline.h"

#define HISTORY_S 63u
#define WORDS (sizeof(wl_suppression) / sizeof(uint32_t))

/* A run counts only once it is half a second long. So the search looks first at the sample that
 * would make it so, and goes back from there; in active EEG it skips nearly everything. */
uint32_t wl_suppressed_share(uint32_t *run, const int16_t *samples, size_t rate, uint32_t limit)
{
    const uint32_t enough = (uint32_t)rate / 2u + 1u;
    uint32_t quiet = *run;
    uint32_t counted = 0;
    for (size_t done = 0; done < rate;) {
        const size_t end = wl_smaller(done + (quiet < enough ? enough - quiet : 1u), rate);
        size_t start = end;
        while (start > done && wl_abs(samples[start - 1u]) <= limit) {
            start--;
        }
        if (start > done) {
            quiet = (uint32_t)(end - start);
        } else if (quiet == enough) {
            counted++;
        } else {
            quiet += (uint32_t)(end - start);
            counted += quiet == enough ? enough : 0;
        }
        done = end;
    }
    *run = quiet;
    return (counted * WL_SUPPRESSION_WHOLE + (uint32_t)rate / 2u) / (uint32_t)rate;
}

void wl_suppression_clear(wl_suppression *history)
{
    for (size_t i = 0; i < WORDS; i++) {
        history->seconds[i] = UINT32_MAX;
    }
}

wl_suppression_reading wl_suppression_add(wl_suppression *history, uint32_t share)
{
    for (size_t i = 0; i < WORDS; i++) {
        const uint32_t oldest = history->seconds[i] >> 24;
        history->seconds[i] = history->seconds[i] << 8 | share;
        share = oldest;
    }

    wl_suppression_reading reading = {WL_NO_VALUE, 0};
    uint32_t total = 0;
    uint32_t seen = 0;
    bool suppressed = false;
    for (uint32_t age = HISTORY_S; age-- > 0;) {
        const uint32_t second = history->seconds[age / 4u] >> (age % 4u * 8u) & 0xFFu;
        if (second == WL_SUPPRESSION_UNSEEN) {
            continue;
        }
        total += second;
        seen++;
        if (second >= WL_SUPPRESSION_WHOLE * 3u / 4u) {
            suppressed = true;
        } else if (suppressed && second <= WL_SUPPRESSION_WHOLE / 4u) {
            suppressed = false;
            reading.bursts++;
        }
    }
    if (seen > HISTORY_S / 2u) {
        const uint32_t ratio = (total * (WL_ONE / WL_SUPPRESSION_WHOLE) + seen / 2u) / seen;
        reading.ratio = ratio < WL_ONE ? ratio : WL_ONE;
    }
    return reading;
}
