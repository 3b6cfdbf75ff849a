/* Integer arithmetic that C lacks, or that would link 64-bit division. */
#ifndef WL_ARITH_H
#define WL_ARITH_H

#include <stddef.h>
#include <stdint.h>

/* floor(x / divisor), for a divisor from 1 to 65535. */
uint64_t wl_divide(uint64_t x, uint32_t divisor);

/* floor(sqrt(x)). */
uint32_t wl_sqrt(uint64_t x);

/* log2(x) in Q16, within 5 of the true value and exact for powers of two; x is 1 or more. */
uint32_t wl_log2(uint32_t x);

/* sin(2 pi phase / 2^32) in Q15, within 4 of the true value. */
int32_t wl_sine(uint32_t phase);

/* The core includes no C library header, so it has its own memset(memory, 0, bytes). */
void wl_zero(void *memory, size_t bytes);

#endif
