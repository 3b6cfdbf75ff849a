/* Small helpers for the sample path, and for carving up the caller's memory. */
#ifndef WL_INLINE_H
#define WL_INLINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* floor(x / 2^bits). C leaves >> of a negative number to the compiler; this form is defined, and
 * still compiles to one shift. */
static inline int32_t wl_shift_down(int32_t x, unsigned bits)
{
    return x < 0 ? ~(~x >> bits) : x >> bits;
}

static inline int64_t wl_shift_down64(int64_t x, unsigned bits)
{
    return x < 0 ? ~(~x >> bits) : x >> bits;
}

static inline int32_t wl_clamp(int32_t x, int32_t low, int32_t high)
{
    return x < low ? low : x > high ? high : x;
}

static inline bool wl_within(int32_t x, int32_t low, int32_t high)
{
    return x >= low && x <= high;
}

static inline uint32_t wl_abs(int32_t x)
{
    return x < 0 ? 0u - (uint32_t)x : (uint32_t)x;
}

static inline size_t wl_align8(size_t bytes)
{
    return (bytes + 7u) & ~(size_t)7u;
}

static inline void *wl_at(void *base, size_t offset)
{
    return (unsigned char *)base + offset;
}

static inline bool wl_memory_fits(const void *memory, size_t bytes, size_t needed)
{
    return memory != NULL && ((uintptr_t)memory & 7u) == 0 && bytes >= needed;
}

#endif
