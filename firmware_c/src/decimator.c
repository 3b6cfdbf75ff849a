/* One half-band stage for a factor of 2, and two in a row for 4. */
#include "hot.h"

#include "wakeline/decimator.h"

#include "arith.h"
#include "inline.h"

#define PAIRS 6u
#define CENTRE (2u * PAIRS - 1u)
#define RING 24u /* room for the 23 taps */
#define HEAD_BYTES 24u

/* Q16, at 1, 3, 5... from the centre, whose own tap is a half; the other taps are 0. Equiripple up
 * to 0.14 of the input rate, and rounded so that all taps sum to exactly 1. */
static const int16_t half_band[PAIRS] = {20342, -5528, 2171, -784, 219, -36};

/* Followed in memory by a ring for each stage and channel. */
struct wl_decimator {
    uint32_t channels;
    uint32_t factor;
    uint32_t rows;   /* fed or lost, modulo 2 * RING; it gives each stage's place in its ring */
    uint32_t missed; /* of the latest rows, up to 2 * RING; the next row stands in for them */
    bool spoilt;     /* the output row in the making was reported as lost */
};
typedef char decimator_fits[sizeof(struct wl_decimator) <= HEAD_BYTES ? 1 : -1];

static int32_t *ring_of(wl_decimator *decimator, size_t stage, size_t c)
{
    return (int32_t *)wl_at(decimator, HEAD_BYTES) + (stage * decimator->channels + c) * RING;
}

static int32_t before(const int32_t *ring, size_t newest, size_t age)
{
    return ring[newest >= age ? newest - age : newest + RING - age];
}

/* A pair's sum has 25 bits and is split at bit 12, so that an M0 needs no 64-bit product. The taps'
 * magnitudes sum to under 2^16, so each total stays within 2^29. Rounded to nearest. */
static int32_t filter(const int32_t *ring, size_t newest)
{
    int32_t high = before(ring, newest, CENTRE) * 8;
    int32_t low = 0;
    WL_UNROLL
    for (size_t k = 0; k < PAIRS; k++) {
        const int32_t pair =
            before(ring, newest, CENTRE - 1u - 2u * k) + before(ring, newest, CENTRE + 1u + 2u * k);
        const int32_t upper = wl_shift_down(pair, 12);
        high += half_band[k] * upper;
        low += half_band[k] * (pair - upper * 4096);
    }
    return WL_SATURATE(wl_shift_down(high + wl_shift_down(low, 12) + 8, 4), 24);
}

/* Puts in the row of that number. The result is an output only if the row completes one. */
static int32_t take(wl_decimator *decimator, size_t c, uint32_t row, int32_t count)
{
    for (size_t stage = 0; stage < decimator->factor / 2u; stage++, row /= 2u) {
        int32_t *ring = ring_of(decimator, stage, c);
        const size_t place = row < RING ? row : row - RING;
        ring[place] = count;
        if (row % 2u == 0) {
            break;
        }
        count = filter(ring, place);
    }
    return count;
}

/* After a long loss, or at the start, the past is taken to have been this count: with an offset of
 * tens of millivolts, any other would ring. */
static void stand_in(wl_decimator *decimator, size_t c, int32_t count)
{
    if (decimator->missed < CENTRE) {
        for (uint32_t age = decimator->missed; age > 0; age--) {
            take(decimator, c, (decimator->rows + 2u * RING - age) % (2u * RING), count);
        }
        return;
    }
    for (size_t stage = 0; stage < decimator->factor / 2u; stage++) {
        for (size_t i = 0; i < RING; i++) {
            ring_of(decimator, stage, c)[i] = count;
        }
    }
}

wl_status wl_decimator_init(wl_decimator **decimator, uint32_t channels, uint32_t factor,
                            void *memory, size_t bytes)
{
    if (decimator == NULL || channels == 0 || channels > WL_MAX_CHANNELS ||
        (factor != 2u && factor != 4u)) {
        return WL_BAD_ARGUMENT;
    }
    if (!wl_memory_fits(memory, bytes, WL_DECIMATOR_BYTES(channels, factor))) {
        return WL_BAD_MEMORY;
    }
    wl_decimator *made = memory;
    wl_zero(made, HEAD_BYTES);
    made->channels = channels;
    made->factor = factor;
    made->missed = 2u * RING;
    *decimator = made;
    return WL_OK;
}

bool wl_decimator_feed(wl_decimator *decimator, const int32_t *counts, int32_t *out)
{
    const bool completes = ((decimator->rows + 1u) & (decimator->factor - 1u)) == 0;
    const bool gives = completes && !decimator->spoilt;
    for (size_t c = 0; c < decimator->channels; c++) {
        const int32_t count = WL_SATURATE(counts[c], 24);
        if (decimator->missed != 0) {
            stand_in(decimator, c, count);
        }
        const int32_t filtered = take(decimator, c, decimator->rows, count);
        if (gives) {
            out[c] = filtered;
        }
    }
    decimator->rows = decimator->rows + 1u < 2u * RING ? decimator->rows + 1u : 0;
    decimator->missed = 0;
    decimator->spoilt = decimator->spoilt && !completes;
    return gives;
}

uint32_t wl_decimator_skip(wl_decimator *decimator, uint32_t rows)
{
    if (rows == 0) {
        return 0;
    }
    const uint32_t factor = decimator->factor;
    const uint32_t rest = decimator->rows % factor + rows % factor;
    const uint32_t touched = rows / factor + (rest + factor - 1u) / factor;
    const uint32_t lost = touched - (decimator->spoilt ? 1u : 0u);
    decimator->spoilt = rest % factor != 0;
    decimator->rows = (decimator->rows + rows % (2u * RING)) % (2u * RING);
    decimator->missed =
        (uint32_t)wl_smaller(decimator->missed + wl_smaller(rows, 2u * RING), 2u * RING);
    return lost;
}
