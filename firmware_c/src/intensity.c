#include "hot.h"

#include "intensity.h"

#include <stddef.h>

#include "dsp.h"
#include "inline.h"

#define WEIGHT_SUM 2048
#define WEIGHT_MAX 1023 /* fits 16 bits after the largest shift, 5 */
#define MAGNITUDE_MAX 0xFFFFFu

WL_COLD bool wl_smoother_valid(const int32_t *weights)
{
    int32_t sum = 0;
    for (size_t k = 0; k < WL_SMOOTHER_HALF; k++) {
        if (!wl_within(weights[k], 0, WEIGHT_MAX)) {
            return false;
        }
        sum += k == 0 ? weights[k] : 2 * weights[k];
    }
    return sum == WEIGHT_SUM;
}

/* Row i is the Q10 cosine and sine that best give a length when small / large is i / 16 or up to
 * 1 / 16 more. */
static const uint16_t directions[17][2] = {
    {1024, 27}, {1020, 94}, {1012, 158}, {1001, 217}, {986, 277}, {970, 329},
    {949, 385}, {924, 442}, {908, 474},  {880, 524},  {856, 562}, {830, 600},
    {809, 628}, {783, 660}, {755, 692},  {736, 712},  {720, 728}};

/* Each part rounds to 2^21 at most, so the Q10 projection is under 2^32. It rounds to nearest. */
static inline uint32_t magnitude(int32_t re, int32_t im)
{
    const uint32_t x = (wl_abs(re) + 512u) >> 10;
    const uint32_t y = (wl_abs(im) + 512u) >> 10;
    const uint32_t large = x > y ? x : y;
    const uint32_t small = x > y ? y : x;
    if (large == 0) {
        return 0;
    }
    const uint32_t slope = small * 16u / large;
    /*@ admit slope <= 16; */
    return (directions[slope][0] * large + directions[slope][1] * small + 512u) >> 10;
}

WL_COLD uint32_t wl_magnitude(int32_t re, int32_t im)
{
    return (uint32_t)wl_smaller(magnitude(re, im), MAGNITUDE_MAX);
}

static WL_COLD void store_shifted(wl_smoother *smoother, const int32_t *filtered, uint32_t bits)
{
    uint8_t shift = 0;
    while (wl_smaller(bits, MAGNITUDE_MAX) >> shift > INT16_MAX) {
        shift++;
    }
    smoother->shifted |= 1u;
    smoother->shifts[smoother->newest] = shift;
    for (size_t band = 0; band < WL_BANDS; band++) {
        const uint32_t length = wl_magnitude(filtered[band], filtered[WL_BANDS + band]);
        smoother->magnitudes[band][smoother->newest] = (int16_t)(length >> shift & INT16_MAX);
    }
}

/* Nearly always they need no shift, so they are first stored without one. */
void wl_smoother_add(wl_smoother *smoother, const int32_t *filtered)
{
    const uint32_t slot = (smoother->newest + 1u) % WL_SMOOTHER_SLOTS;
    uint32_t bits = 0;
    for (size_t band = 0; band < WL_BANDS; band++) {
        const uint32_t length = magnitude(filtered[band], filtered[WL_BANDS + band]);
        smoother->magnitudes[band][slot] = (int16_t)(length & INT16_MAX);
        bits |= length;
    }
    smoother->newest = (uint16_t)slot;
    smoother->shifted = (uint16_t)(smoother->shifted << 1);
    smoother->shifts[slot] = 0;
    if (bits > INT16_MAX) {
        store_shifted(smoother, filtered, bits);
    }
}

WL_COLD void wl_weights_by_slot(const int32_t *weights, uint32_t newest, wl_slot_weights *out)
{
    const uint32_t centre = newest + WL_SMOOTHER_SLOTS - (WL_SMOOTHER_HALF - 1u);
    for (uint32_t k = 0; k < WL_SMOOTHER_HALF; k++) {
        out->of[(centre + k) % WL_SMOOTHER_SLOTS] = (int16_t)weights[k];
        out->of[(centre - k) % WL_SMOOTHER_SLOTS] = (int16_t)weights[k];
    }
    out->of[(centre + WL_SMOOTHER_HALF) % WL_SMOOTHER_SLOTS] = 0;
}

/* Magnitudes under 2^20 and weights that sum to 2^11 fit 31 bits. The result rounds down, by less
 * than 0.001 uV. */
void wl_intensities(const wl_slot_weights *weights, const wl_smoother *smoother,
                    int32_t *intensities)
{
    wl_slot_weights shifted;
    if (smoother->shifted != 0) {
        for (size_t slot = 0; slot < WL_SMOOTHER_SLOTS; slot++) {
            shifted.of[slot] = (int16_t)(weights->of[slot] << smoother->shifts[slot]);
        }
        weights = &shifted;
    }
    wl_dot12((const int16_t *)smoother->magnitudes, weights->of, WL_SMOOTHER_SLOTS, intensities);
    WL_UNROLL
    for (size_t band = 0; band < WL_BANDS; band++) {
        intensities[band] = wl_shift_down(intensities[band], 9);
    }
}
