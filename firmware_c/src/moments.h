/* Exact sums of samples, and the population SD that they give. */
#ifndef WL_MOMENTS_H
#define WL_MOMENTS_H

#include <stddef.h>
#include <stdint.h>

/* Holds up to 32768 samples. */
typedef struct {
    uint64_t squares;
    int32_t sum;
    uint32_t count;
} wl_moments;

void wl_moments_of(const int16_t *samples, size_t count, wl_moments *moments);

void wl_moments_add(wl_moments *total, const wl_moments *more);

/* In 1/1024 uV, rounded to nearest; there is at least one sample. */
uint32_t wl_moments_sd(const wl_moments *moments);

#endif
