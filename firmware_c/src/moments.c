#include "hot.h"

#include "moments.h"

#include "arith.h"
#include "inline.h"

/* 2^15 samples of 2^15 at most: the sum is within 2^30, the squares within 2^45. */
void wl_moments_of(const int16_t *samples, size_t count, wl_moments *moments)
{
    int32_t sum = 0;
    uint64_t squares = 0;
    const int16_t *at = samples + count % 2u;
    if (count % 2u != 0) {
        sum = samples[0];
        squares = (uint32_t)(sum * sum);
    }
    for (; at != samples + count; at += 2) { /* two squares fit 32 bits */
        sum += at[0] + at[1];
        squares += (uint32_t)(at[0] * at[0]) + (uint32_t)(at[1] * at[1]);
    }
    moments->squares = squares;
    moments->sum = sum;
    moments->count = (uint32_t)count;
}

void wl_moments_add(wl_moments *total, const wl_moments *more)
{
    total->squares += more->squares;
    total->sum += more->sum;
    total->count += more->count;
}

/* n^2 * variance is an exact integer under 2^60, so a small SD on a large mean loses nothing.
 * Scaling the variance by 2^16 gives twice the SD in output units, which rounds exactly. */
WL_COLD uint32_t wl_moments_sd(const wl_moments *moments)
{
    const uint32_t n = moments->count;
    const uint64_t sum = wl_abs(moments->sum);
    const uint64_t spread = moments->squares * n - sum * sum;
    const uint64_t quotient = wl_divide(spread, n);
    const uint32_t remainder = (uint32_t)(spread - quotient * n);
    const uint64_t variance = wl_divide((quotient << 16) + (remainder << 16) / n, n);
    return (wl_sqrt(variance) + 1u) / 2u;
}
