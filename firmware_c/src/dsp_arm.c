/* Two 16-bit samples an instruction, for Cortex-M4, M7 and M33. */
#include "hot.h"

#include "dsp.h"

#ifdef WL_ARM_DSP

#include <arm_acle.h>

#include "inline.h"
#include "wakeline/config.h"

typedef int32_t __attribute__((may_alias)) pair;
typedef int32_t __attribute__((may_alias, aligned(2))) unaligned_pair;

/* Eight taps of two rows. */
#define EIGHT_TAPS                                                                                 \
    "ldm r1!, {r4-r7}\n"                                                                           \
    "ldm r0!, {r8-r11}\n"                                                                          \
    "smlad r3, r4, r8, r3\n"                                                                       \
    "smlad r3, r5, r9, r3\n"                                                                       \
    "smlad r3, r6, r10, r3\n"                                                                      \
    "smlad r3, r7, r11, r3\n"                                                                      \
    "ldm r2!, {r8-r11}\n"                                                                          \
    "smlad r12, r4, r8, r12\n"                                                                     \
    "smlad r12, r5, r9, r12\n"                                                                     \
    "smlad r12, r6, r10, r12\n"                                                                    \
    "smlad r12, r7, r11, r12\n"

/* In assembly, as it needs all 14 registers: r0 and r2 walk two rows, r1 the data up to lr, and r3
 * and r12 hold the sums. The stack holds the bytes in a row, `out`, and the end of `out`.
 *
 * It saves the registers itself, as a compiler will not give up its frame pointer or PIC base. The
 * function is not naked, because a stack protector or a profiler adds its code to those too. */
void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    register const int16_t *r0 __asm__("r0") = rows;
    register const int16_t *r1 __asm__("r1") = data;
    register size_t r2 __asm__("r2") = taps;
    register int32_t *r3 __asm__("r3") = out;
    /* clang-format off */
    __asm__ volatile("push {r4-r11, lr}\n"
                     "lsl r4, r2, #1\n"
                     "mov r5, r3\n"
                     "add r6, r3, #48\n"
                     "push {r4-r6}\n"
                     "add lr, r1, r4\n"
                     "1: add r2, r0, r4\n"
                     "mov r3, #0\n"
                     "mov r12, #0\n"
                     "2:" EIGHT_TAPS EIGHT_TAPS
                     "cmp r1, lr\n"
                     "bne 2b\n"
                     "ldm sp, {r4-r6}\n"
                     "strd r3, r12, [r5], #8\n"
                     "str r5, [sp, #4]\n"
                     "mov r0, r2\n"
                     "sub r1, r1, r4\n"
                     "cmp r5, r6\n"
                     "bne 1b\n"
                     "add sp, sp, #12\n"
                     "pop {r4-r11, lr}\n"
                     : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3)
                     :
                     : "r12", "cc", "memory");
    /* clang-format on */
}

static inline int32_t swapped(int32_t two)
{
    return (int32_t)((uint32_t)two >> 16 | (uint32_t)two << 16);
}

void wl_fold(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
             int16_t *differences)
{
    const pair *before = (const pair *)earlier;
    const pair *after = (const pair *)later;
    pair *sum = (pair *)sums;
    pair *difference = (pair *)differences;
    for (; count >= 12; count -= 12) {
        WL_UNROLL
        for (size_t k = 0; k < 3; k++, before -= 2, after += 2, sum += 2, difference += 2) {
            const int32_t x[2] = {swapped(before[-1]), swapped(before[-2])};
            const int32_t y[2] = {after[0], after[1]};
            sum[0] = __sadd16(x[0], y[0]);
            sum[1] = __sadd16(x[1], y[1]);
            difference[0] = __ssub16(x[0], y[0]);
            difference[1] = __ssub16(x[1], y[1]);
        }
    }
    for (; count != 0; count -= 2) {
        const int32_t x = swapped(*--before);
        *sum++ = __sadd16(x, *after);
        *difference++ = __ssub16(x, *after++);
    }
}

/* Outputs two apart share five of their six pairs of samples. */
void wl_slide(const int16_t *filter, const int16_t *samples, int32_t *out)
{
    const unaligned_pair *taps = (const unaligned_pair *)filter;
    const int32_t weights[6] = {taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]};
    for (size_t odd = 0; odd < 2; odd++) {
        const unaligned_pair *x = (const unaligned_pair *)(samples + odd);
        for (int32_t *at = out; at != out + WL_GRID_HZ; at += 4, x += 2) {
            int32_t sums[2] = {0, 0};
            WL_UNROLL
            for (size_t k = 0; k < 6; k++) {
                sums[0] = __smlad(weights[k], x[k], sums[0]);
                sums[1] = __smlad(weights[k], x[k + 1u], sums[1]);
            }
            at[odd] = wl_shift_down(sums[0], 12);
            at[odd + 2u] = wl_shift_down(sums[1], 12);
        }
    }
}

/* SSUB16 notes which halves are the greater, and SEL picks by that. */
static inline void widen(int32_t two, int32_t *lows, int32_t *highs)
{
    int32_t unused;
    __asm__("ssub16 %2, %0, %3\n"
            "sel %0, %3, %0\n"
            "ssub16 %2, %3, %1\n"
            "sel %1, %3, %1"
            : "+&r"(*lows), "+&r"(*highs), "=&r"(unused)
            : "r"(two)
            : "cc");
}

void wl_extremes(const int16_t *samples, size_t count, int32_t *low, int32_t *high)
{
    int32_t lows = (int32_t)((uint16_t)samples[0] * 0x10001u);
    int32_t highs = lows;
    const unaligned_pair *two = (const unaligned_pair *)(samples + count % 2u);
    WL_UNROLL_2
    for (const int16_t *end = samples + count; two != (const unaligned_pair *)end; two++) {
        widen(*two, &lows, &highs);
    }
    widen(swapped(lows), &lows, &highs);
    widen(swapped(highs), &lows, &highs);
    *low = (int16_t)lows;
    *high = (int16_t)highs;
}

#endif
