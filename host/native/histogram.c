#include <stdint.h>

#include "kernel.h"
#include "lanes.h"

wl_range WL_BUILT(wl_find_range)(const double *x, size_t samples)
{
    lanes low = all(x[samples - 1]);
    lanes high = low;
    size_t i = 0;
    for (; i + LANES <= samples; i += LANES) {
        low = lesser(low, load(x + i));
        high = greater(high, load(x + i));
    }
    for (; i < samples; i++) {
        low = lesser(low, all(x[i]));
        high = greater(high, all(x[i]));
    }
    double lows[LANES];
    double highs[LANES];
    store(lows, low);
    store(highs, high);
    wl_range range = {lows[0], highs[0]};
    for (size_t lane = 1; lane < LANES; lane++) {
        range.low = lows[lane] < range.low ? lows[lane] : range.low;
        range.high = highs[lane] > range.high ? highs[lane] : range.high;
    }
    return range;
}

void WL_BUILT(wl_count_bins)(const double *x, size_t samples, size_t bins, double *counts)
{
    const wl_range range = WL_BUILT(wl_find_range)(x, samples);
    const lanes span = all(range.high > range.low ? range.high - range.low : 1);
    for (size_t bin = 0; bin < LANES * bins; bin++) {
        counts[bin] = 0;
    }
    /* A histogram for each lane: neighbours share a bin, and would wait for each other's count. */
    for (size_t i = 0; i < samples; i += LANES) {
        const lanes scaled = mul(sub(load(x + i), all(range.low)), all((double)bins));
        double position[LANES];
        store(position, lesser(quotient(scaled, span), all((double)(bins - 1))));
        for (size_t lane = 0; lane < LANES && i + lane < samples; lane++) {
            counts[lane * bins + (size_t)(int32_t)position[lane]]++;
        }
    }
    for (size_t lane = 1; lane < LANES; lane++) {
        for (size_t bin = 0; bin < bins; bin++) {
            counts[bin] += counts[lane * bins + bin];
        }
    }
}
