#include <stdbool.h>
#include <stdint.h>

#include "kernel.h"
#include "lanes.h"

/* A plateau counts once, at its middle. Noise makes turns unpredictable, so every sample is
 * written as a knot and only a turn keeps it. */
static size_t find_with_plateaus(const double *x, size_t samples, double *time, double *value)
{
    size_t arrived = 0; /* where the signal reached its present value */
    while (arrived + 1 < samples && x[arrived + 1] == x[arrived]) {
        arrived++;
    }
    bool was_rising = x[arrived + 1] > x[arrived];
    size_t count = 0;
    for (size_t i = arrived; i + 1 < samples; i++) {
        if (x[i + 1] != x[i]) {
            const bool rising = x[i + 1] > x[i];
            time[count] = (double)(int32_t)((arrived + i) / 2);
            value[count] = x[i];
            count += rising != was_rising;
            was_rising = rising;
            arrived = i + 1;
        }
    }
    return count;
}

#ifdef WL_BUILD_AVX2
#define WORD 64

/* Compares a word's worth of samples at once, then visits only the turns. False on a plateau. */
static bool find_without_plateaus(const double *x, size_t samples, double *time, double *value,
                                  size_t *found)
{
    const size_t steps = samples - 1;
    uint64_t was_rising = x[1] > x[0];
    size_t count = 0;
    for (size_t first = 0; first < steps; first += WORD) {
        uint64_t rising = 0;
        uint64_t level = 0;
        for (size_t i = 0; i < WORD; i += LANES) {
            const lanes here = load(x + first + i);
            const lanes next = load(x + first + i + 1);
            rising |= (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(next, here, _CMP_GT_OQ)) << i;
            level |= (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(next, here, _CMP_EQ_OQ)) << i;
        }
        const uint64_t inside =
            steps - first < WORD ? (UINT64_C(1) << (steps - first)) - 1 : UINT64_MAX;
        if ((level & inside) != 0) {
            return false;
        }
        uint64_t turns = (rising ^ (rising << 1 | was_rising)) & inside;
        for (; turns != 0; turns &= turns - 1) {
            const int32_t at = (int32_t)first + __builtin_ctzll(turns);
            time[count] = at;
            value[count++] = x[at];
        }
        was_rising = rising >> (WORD - 1);
    }
    *found = count;
    return true;
}
#endif

size_t WL_BUILT(wl_find_extrema)(const double *x, size_t samples, const wl_knots *knots)
{
    double *time = knots->time + WL_MIRRORED;
    double *value = knots->value + WL_MIRRORED;
#ifdef WL_BUILD_AVX2
    size_t count;
    if (find_without_plateaus(x, samples, time, value, &count)) {
        return count;
    }
#endif
    return find_with_plateaus(x, samples, time, value);
}
