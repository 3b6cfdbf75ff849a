#include "hot.h"

#include "crossings.h"

#include "inline.h"

#define CHANGE_MASK ((1u << WL_CHANGE_BITS) - 1u)
#define LONGEST_GAP 7u
#define GOLDEN_RATIO 0x9E3779B1u /* odd, so no two patterns have the same hash */
#define HIGH(value) ((uint32_t)(value) << 16)
/* What one count in each band's digit is worth. */
#define PLACE_VALUES(sign)                                                                         \
    sign HIGH(990), sign HIGH(90), sign HIGH(9), sign HIGH(1), sign 5040u, sign 720u, sign 120u,   \
        sign 24u, sign 6u, sign 2u, sign 1u

static const uint32_t changes[CHANGE_MASK + 1u] = {PLACE_VALUES(0u +), [WL_CHANGE_DOWN] =
                                                                           PLACE_VALUES(0u -)};

static inline size_t append(uint8_t *bytes, size_t used, size_t room, uint32_t gap, uint32_t change)
{
    if (used >= room) {
        return room + 1u;
    }
    bytes[used] = (uint8_t)(gap << WL_CHANGE_BITS | change);
    return used + 1u;
}

uint32_t wl_crossings_add(wl_crossings *step, size_t room, const uint16_t *crossings, size_t count,
                          int32_t start)
{
    uint8_t *bytes = (uint8_t *)(step + 1);
    size_t used = step->used;
    uint32_t latest = step->sample;
    uint32_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t change = crossings[i] & CHANGE_MASK;
        uint32_t gap = (uint32_t)(start + (crossings[i] >> WL_CHANGE_BITS)) - latest;
        latest += gap;
        total += changes[change];
        while (gap > LONGEST_GAP) {
            const uint32_t eights = (uint32_t)wl_smaller(gap / 8u, LONGEST_GAP);
            used = append(bytes, used, room, eights, WL_WAIT);
            gap -= 8u * eights;
        }
        used = append(bytes, used, room, gap, change);
    }
    step->used = (uint16_t)used;
    step->sample = (uint16_t)latest;
    return total;
}

/* Linear probing. It ends, because some slots are always left empty. */
static inline bool add_run(wl_pattern_table *table, uint32_t pattern, uint32_t length)
{
    const uint32_t hash = pattern * GOLDEN_RATIO;
    if (length == 0 || hash - table->first_hash > table->more_hashes) {
        return true;
    }
    uint32_t slot = (hash >> 12 & 0xFFFFu) * table->slots >> 16;
    while (table->counts[slot] != 0) {
        if (table->patterns[slot] == pattern) {
            table->counts[slot] = (uint16_t)(table->counts[slot] + length);
            return true;
        }
        slot = (slot == 0 ? table->slots : slot) - 1u;
    }
    table->patterns[slot] = pattern;
    table->counts[slot] = (uint16_t)length;
    return --table->free != 0;
}

bool wl_crossings_count(const wl_crossings *step, uint32_t samples, wl_pattern_table *table)
{
    const uint8_t *bytes = (const uint8_t *)(step + 1);
    const uint8_t *end = bytes + step->used;
    const uint32_t mask = table->mask;
    uint32_t pattern = step->first_pattern & mask;
    uint32_t length = 0;
    for (; bytes != end; bytes++) {
        const uint32_t change = *bytes & CHANGE_MASK;
        const uint32_t gap = (uint32_t)*bytes >> WL_CHANGE_BITS;
        const uint32_t next = (pattern + changes[change]) & mask;
        length += change == WL_WAIT ? 8u * gap : gap;
        if (next != pattern) {
            if (!add_run(table, pattern, length)) {
                return false;
            }
            pattern = next;
            length = 0;
        }
    }
    return add_run(table, pattern, length + samples - step->sample);
}
