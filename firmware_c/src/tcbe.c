#include "tcbe.h"

#include <stdbool.h>

#include "arith.h"

#define END 0xFFFFu
#define DIGIT_BITS 6u
#define BUCKETS (1u << DIGIT_BITS)

/* A linked list of runs of one pattern. A run is named by its first sample. */
typedef struct {
    uint16_t *next;
    uint16_t *heads; /* of each bucket, during a sort */
    uint16_t *tails;
    uint32_t first;
} run_list;

size_t wl_tcbe_scratch_bytes(size_t samples)
{
    return (samples + (size_t)2 * BUCKETS) * sizeof(uint16_t);
}

static inline size_t run_end(const uint16_t *low, const uint16_t *high, size_t start,
                             size_t samples)
{
    size_t end = start + 1u;
    while (end < samples && low[end] == low[start] && high[end] == high[start]) {
        end++;
    }
    return end;
}

/* A radix sort brings equal keys together in time that is linear for any input, which a hash
 * table would not promise. Each pass reverses the list, and that keeps groups together too. */
static void group_by(run_list *runs, const uint16_t *keys)
{
    for (uint32_t shift = 0; shift < 16u; shift += DIGIT_BITS) {
        for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
            runs->heads[bucket] = END;
        }
        for (uint32_t run = runs->first; run != END;) {
            const uint32_t following = runs->next[run];
            const uint32_t bucket = (uint32_t)keys[run] >> shift & (BUCKETS - 1u);
            if (runs->heads[bucket] == END) {
                runs->tails[bucket] = (uint16_t)run;
            }
            runs->next[run] = runs->heads[bucket];
            runs->heads[bucket] = (uint16_t)run;
            run = following;
        }
        runs->first = END;
        for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
            if (runs->heads[bucket] != END) {
                runs->next[runs->tails[bucket]] = (uint16_t)runs->first;
                runs->first = runs->heads[bucket];
            }
        }
    }
}

static void add_count(wl_pattern_sum *sum, uint32_t count)
{
    if (count > 1) {
        sum->information += (uint64_t)count * wl_log2(count);
    }
    sum->patterns++;
}

void wl_count_patterns(const uint16_t *low, const uint16_t *high, size_t samples, void *scratch,
                       wl_pattern_sum *sums)
{
    uint16_t *memory = scratch;
    run_list runs = {memory, memory + samples, memory + samples + BUCKETS, END};
    const bool whole = high != NULL;
    high = whole ? high : low;
    for (size_t run = 0; run < samples; run = run_end(low, high, run, samples)) {
        runs.next[run] = (uint16_t)runs.first;
        runs.first = (uint32_t)run;
    }
    if (whole) {
        group_by(&runs, high);
    }
    group_by(&runs, low);

    wl_zero(sums, 2u * sizeof *sums);
    uint32_t same_low = 0;
    uint32_t same_whole = 0;
    for (uint32_t run = runs.first; run != END; run = runs.next[run]) {
        const uint32_t following = runs.next[run];
        const uint32_t length = (uint32_t)(run_end(low, high, run, samples) - run);
        const bool low_ends = following == END || low[following] != low[run];
        same_low += length;
        same_whole += length;
        if (low_ends) {
            add_count(&sums[0], same_low);
            same_low = 0;
        }
        if (whole && (low_ends || high[following] != high[run])) {
            add_count(&sums[1], same_whole);
            same_whole = 0;
        }
    }
}

/* The entropy is log2(n) - sum(c log2 c) / n. It is under 2^20 in Q16, and never negative, as
 * wl_log2 never falls. Dividing in two steps keeps to 32 bits, and rounds to nearest. */
uint16_t wl_tcbe(const wl_pattern_sum *sum, uint32_t samples, uint32_t log2_factorial)
{
    const uint32_t bits = wl_log2(samples) - (uint32_t)wl_divide(sum->information, samples);
    const uint32_t whole = (bits << 10) / log2_factorial;
    const uint32_t rest = (bits << 10) % log2_factorial;
    return (uint16_t)((whole << 5) + ((rest << 5) + log2_factorial / 2u) / log2_factorial);
}
