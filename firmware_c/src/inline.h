/* Small helpers for the sample path, and for carving up the caller's memory. */
#ifndef WL_INLINE_H
#define WL_INLINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "debug.h"

/* Before a loop whose counting would cost as much as its work: a short one of known length, or a
 * long one, to be done two turns at a time. */
#if defined(__GNUC__) && !defined(__FRAMAC__) && !defined(WL_SMALLEST)
#define WL_UNROLL _Pragma("GCC unroll 16")
#define WL_UNROLL_2 _Pragma("GCC unroll 2")
#else
#define WL_UNROLL
#define WL_UNROLL_2
#endif

/* Keeps a function's arrays off its caller's stack, or its registers out of its caller's loop.
 * A cold one also runs so seldom that it is built for size. */
#if defined(__GNUC__) && !defined(__FRAMAC__)
#define WL_NOINLINE __attribute__((noinline))
#define WL_COLD __attribute__((noinline, cold))
#else
#define WL_NOINLINE
#define WL_COLD
#endif

#if defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__))
#define WL_HAS_CLZ 1
#endif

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

/* x times a Q15 factor of at most 1, rounded to nearest, for x within 2^30. The M0 has no long
 * multiply, and gets the same result from two short ones. */
static inline int32_t wl_scale15(int32_t x, int32_t factor)
{
#ifdef __ARM_ARCH_6M__
    const int32_t low = (int32_t)((uint32_t)x & 0x7FFFu);
    return wl_shift_down(x, 15) * factor + wl_shift_down(low * factor + 0x4000, 15);
#else
    return (int32_t)wl_shift_down64((int64_t)x * factor + 0x4000, 15);
#endif
}

/* sum + wl_scale15(x, factor), for x within 2^29. With Arm's DSP instructions that takes one. */
static inline int32_t wl_add_scaled(int32_t sum, int32_t x, int32_t factor)
{
#if defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32)
    __asm__("smmlar %0, %1, %2, %3" : "=r"(sum) : "r"(x * 4), "r"(factor * 32768), "r"(sum));
    return sum;
#else
    return sum + wl_scale15(x, factor);
#endif
}

/* wl_scale15, for a factor from 0 to a quarter. */
static inline int32_t wl_scale_down(int32_t x, int32_t factor)
{
#if defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32)
    __asm__("smmulr %0, %1, %2" : "=r"(x) : "r"(x), "r"(factor * 131072));
    return x;
#else
    return wl_scale15(x, factor);
#endif
}

/* The M0's library would multiply 64 bits by 64. Four short products take a third as long. */
static inline int64_t wl_multiply(int32_t a, int32_t b)
{
#ifdef __ARM_ARCH_6M__
    const int32_t a_low = a & 0xFFFF;
    const int32_t b_low = b & 0xFFFF;
    const int32_t first = (a >> 16) * b_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16);
    const int32_t second = a_low * (b >> 16) + (first & 0xFFFF);
    const int32_t high = (a >> 16) * (b >> 16) + (first >> 16) + (second >> 16);
    return (int64_t)((uint64_t)(uint32_t)high << 32 | (uint32_t)a * (uint32_t)b);
#else
    return (int64_t)a * b;
#endif
}

static inline int32_t wl_clamp(int32_t x, int32_t low, int32_t high)
{
    const int32_t raised = x < low ? low : x;
    return raised > high ? high : raised;
}

/* x clamped to a signed number of `bits`, a constant. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_SAT)
#define WL_SATURATE(x, bits) ((int32_t)__builtin_arm_ssat(x, bits))
#else
#define WL_SATURATE(x, bits)                                                                       \
    wl_clamp(x, -((int32_t)1 << (bits - 1)), ((int32_t)1 << (bits - 1)) - 1)
#endif

static inline bool wl_within(int32_t x, int32_t low, int32_t high)
{
    return x >= low && x <= high;
}

static inline uint32_t wl_abs(int32_t x)
{
    return x < 0 ? 0u - (uint32_t)x : (uint32_t)x;
}

/* For x above 0. */
static inline uint32_t wl_leading_zeros(uint32_t x)
{
#ifdef WL_HAS_CLZ
    return (uint32_t)__builtin_clz(x);
#else
    uint32_t zeros = 0;
    WL_UNROLL
    for (uint32_t halving = 0; halving < 5; halving++) {
        const uint32_t shift = 16u >> halving;
        if (x >> (32u - shift) == 0) {
            x <<= shift;
            zeros += shift;
        }
    }
    return zeros;
#endif
}

/* How many bits are set. */
static inline uint32_t wl_ones(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555u;
    bits = (bits & 0x33333333u) + (bits >> 2 & 0x33333333u);
    return ((bits + (bits >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24;
}

static inline size_t wl_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t wl_align8(size_t bytes)
{
    return (bytes + 7u) & ~(size_t)7u;
}

/* For the typed accessors that each stage has; nothing else looks memory up by its offset. */
static inline void *wl_at(void *base, size_t offset)
{
    return (unsigned char *)base + offset;
}

static inline bool wl_memory_fits(const void *memory, size_t bytes, size_t needed)
{
    return memory != NULL && ((uintptr_t)memory & 7u) == 0 && bytes >= needed;
}

#endif
