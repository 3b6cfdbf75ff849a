#include "rice.h"

#include "inline.h"
#include "preprocess.h"

static inline uint32_t width_of(uint32_t activity)
{
#ifdef WL_HAS_CLZ
    return 27u - wl_leading_zeros(activity | 16u);
#else
    uint32_t width = 0;
    while (activity >> width >= 32u) {
        width++;
    }
    return width;
#endif
}

uint32_t wl_rice_width(uint32_t activity)
{
    return width_of(activity);
}

size_t wl_rice_row_bytes(size_t channels)
{
    return (channels * (WL_RICE_ESCAPE + WL_RICE_VALUE_BITS) + 14u) / 8u;
}

/* Most significant bit first; `count` is at most 25. */
static inline void put_bits(wl_rice_packer *packer, uint8_t *out, uint32_t value, uint32_t count)
{
    packer->bits = packer->bits << count | value;
    for (packer->pending += count; packer->pending >= 8u; packer->pending -= 8u) {
        out[packer->used++] = (uint8_t)(packer->bits >> (packer->pending - 8u));
    }
}

static void put_first(wl_rice_packer *packer, wl_rice_channel *state, int32_t count, uint8_t *out)
{
    const uint32_t width = width_of(state->activity);
    state->activity = 24u << width;
    put_bits(packer, out, (uint32_t)count & 0xFFFFFFu, 24);
    put_bits(packer, out, width, WL_RICE_WIDTH_BITS);
}

/* A residual is under 1.5 * 2^24 in size, so its zigzag value fits 26 bits, the activity 30, and
 * the width is at most 25. */
static inline void put_residual(wl_rice_packer *packer, wl_rice_channel *state, int32_t residual,
                                uint8_t *out)
{
    const uint32_t value = wl_abs(residual) * 2u - (residual < 0 ? 1u : 0u);
    const uint32_t width = width_of(state->activity);
    const uint32_t quotient = value >> width;
    if (quotient < WL_RICE_ESCAPE) {
        put_bits(packer, out, 1, quotient + 1u);
        put_bits(packer, out, value - (quotient << width), width);
    } else {
        put_bits(packer, out, value >> 24, WL_RICE_ESCAPE + WL_RICE_VALUE_BITS - 24);
        put_bits(packer, out, value & 0xFFFFFFu, 24);
    }
    state->activity += value - (state->activity >> 4);
}

/* Channels share a reference, so half of one channel's difference predicts the next one's. */
void wl_rice_pack(wl_rice_packer *packer, wl_rice_channel *states, size_t channels,
                  const int32_t *counts, uint8_t *out)
{
    wl_rice_packer local = *packer; /* lets it stay in registers while bytes are written */
    int32_t neighbour = 0;
    for (size_t c = 0; c < channels; c++) {
        const int32_t count = wl_clamp(counts[c], -WL_COUNT_MAX - 1, WL_COUNT_MAX);
        if (local.rows == 0) {
            put_first(&local, &states[c], count, out);
        } else {
            const int32_t difference = count - states[c].previous;
            put_residual(&local, &states[c], difference - neighbour / 2, out);
            neighbour = difference;
        }
        states[c].previous = count;
    }
    local.rows++;
    *packer = local;
}

size_t wl_rice_finish(wl_rice_packer *packer, uint8_t *out)
{
    put_bits(packer, out, 0, (8u - packer->pending) % 8u);
    return packer->used;
}
