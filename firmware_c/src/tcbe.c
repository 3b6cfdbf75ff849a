#include "hot.h"

#include "tcbe.h"

#include "arith.h"
#include "inline.h"

/* Twice the patterns that EEG usually has in a window. */
static uint32_t slots_for(size_t samples)
{
    return (uint32_t)(samples + 80u) / 12u * 4u;
}

size_t wl_tcbe_scratch_bytes(size_t samples)
{
    return slots_for(samples) * (sizeof(uint32_t) + sizeof(uint16_t));
}

static bool fill_table(const wl_pattern_window *window, wl_pattern_table *table)
{
    for (uint16_t *at = table->counts; at != table->counts + table->slots; at += 4) {
        at[0] = at[1] = at[2] = at[3] = 0;
    }
    table->free = table->slots - table->slots / 8u;
    const unsigned char *step = (const unsigned char *)window->first;
    for (uint32_t i = 0; i < window->steps; i++, step += window->stride) {
        if (!wl_crossings_count((const void *)step, window->step_samples, table)) {
            return false;
        }
    }
    return true;
}

/* count * wl_log2(count), for the short runs that most patterns have. */
static const uint32_t information[17] = {0,       0,       131072,  311616,  524288,  760850,
                                         1016448, 1287881, 1572864, 1869696, 2177060, 2493887,
                                         2819328, 3152656, 3493266, 3840630, 4194304};

static void sum_table(const wl_pattern_table *table, wl_pattern_sum *sum)
{
    const uint16_t *end = table->counts + table->slots;
    uint64_t total = sum->information;
    for (const uint16_t *at = table->counts; at != end; at++) {
        if (*at > 16u) {
            total += (uint64_t)wl_multiply(*at, (int32_t)wl_log2(*at));
        } else if (*at > 1u) {
            total += information[*at];
        }
    }
    sum->information = total;
    sum->patterns += table->slots - table->slots / 8u - table->free;
}

/* Patterns that do not fit the table at once are counted a part of the hashes at a time. So any
 * window comes out right, and only an unusual one takes longer. */
void wl_count_patterns(const wl_pattern_window *window, uint32_t mask, void *scratch,
                       wl_pattern_sum *sum)
{
    const uint32_t slots = slots_for((size_t)window->steps * window->step_samples);
    uint32_t *patterns = scratch;
    wl_pattern_table table = {patterns,  (uint16_t *)(patterns + slots), slots, 0, mask, 0,
                              UINT32_MAX};
    sum->information = 0;
    sum->patterns = 0;
    do {
        while (!fill_table(window, &table)) {
            table.more_hashes /= 2u;
        }
        sum_table(&table, sum);
        table.first_hash += table.more_hashes + 1u;
    } while (table.first_hash != 0);
}

/* The entropy is log2(n) - sum(c log2 c) / n. It is under 2^20 in Q16, and never negative, as
 * wl_log2 never falls. Dividing in two steps keeps to 32 bits, and rounds to nearest. */
WL_COLD uint16_t wl_tcbe(const wl_pattern_sum *sum, uint32_t samples, uint32_t log2_factorial)
{
    const uint32_t bits = wl_log2(samples) - (uint32_t)wl_divide(sum->information, samples);
    const uint32_t whole = (bits << 10) / log2_factorial;
    const uint32_t rest = (bits << 10) % log2_factorial;
    return (uint16_t)((whole << 5) + ((rest << 5) + log2_factorial / 2u) / log2_factorial);
}
