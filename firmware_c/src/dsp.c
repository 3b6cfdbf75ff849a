#include "hot.h"

#include "dsp.h"

#include "inline.h"
#include "wakeline/config.h"

#if defined(__GNUC__) && defined(__riscv) && !defined(__riscv_32e)
/* Six rows by two channels take 8 loads for 12 products. */
void wl_dot12_twice(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    const int16_t *at[6];
    WL_UNROLL
    for (size_t i = 0; i < 6; i++) {
        at[i] = rows + 2u * i * taps; /* each goes on to the next row */
    }
    for (size_t row = 0; row < 2; row++) {
        int32_t first[6];
        int32_t second[6];
        WL_UNROLL
        for (size_t i = 0; i < 6; i++) {
            first[i] = second[i] = 0;
        }
        for (const int16_t *x = data, *y = data + 2u * taps; x != data + taps; x += 8, y += 8) {
            WL_UNROLL
            for (size_t k = 0; k < 8; k++) {
                const int32_t ours = x[k];
                const int32_t theirs = y[k];
                WL_UNROLL
                for (size_t i = 0; i < 6; i++) {
                    first[i] += at[i][k] * ours;
                    second[i] += at[i][k] * theirs;
                    __asm__ volatile("" : "+r"(first[i]), "+r"(second[i]) : : "memory");
                }
            }
            WL_UNROLL
            for (size_t i = 0; i < 6; i++) {
                at[i] += 8;
                __asm__("" : "+r"(at[i])); /* or it is worked out anew for each load */
            }
        }
        WL_UNROLL
        for (size_t i = 0; i < 6; i++) {
            out[2u * i + row] = first[i];
            out[2 * WL_BANDS + 2u * i + row] = second[i];
        }
    }
}
#else
void wl_dot12_twice(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    wl_dot12(rows, data, taps, out);
    wl_dot12(rows, data + 2u * taps, taps, out + 2 * WL_BANDS);
}
#endif

void wl_copy_samples(int16_t *to, const int16_t *from, size_t count)
{
    const int16_t *end = from + count;
    for (const int16_t *fours = end - count % 4u; from != fours; from += 4, to += 4) {
        WL_UNROLL
        for (size_t k = 0; k < 4; k++) {
            ((uint16_t *)to)[k] = ((const uint16_t *)from)[k];
        }
    }
    while (from != end) {
        *to++ = *from++;
    }
}

#ifndef WL_ARM_DSP

#if defined(__GNUC__) && defined(__ARM_ARCH_6M__)
/* The M0 loads a signed sample only at an offset in a register, and multiplies only in its eight
 * low registers, which no compiler manages well: r0 to r3 point to four rows and r5 to the data, r4
 * is the offset for all five, and the sums are in r8, r10, r12 and lr. The stack holds the bytes in
 * a row, `out`, and the end of `out`. dsp_arm.c says why it saves the registers itself. It is never
 * inlined, as the compiler misjudges the length of .rept, and would put its constants out of reach.
 */
#define ONE_ROW(row, sum) "ldrsh r7, [" row ", r4]\n muls r7, r6, r7\n add " sum ", r7\n"

WL_NOINLINE void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    register const int16_t *r0 __asm__("r0") = rows;
    register const int16_t *r1 __asm__("r1") = data;
    register size_t r2 __asm__("r2") = taps;
    register int32_t *r3 __asm__("r3") = out;
    /* clang-format off */
    __asm__ volatile(".syntax unified\n"
                     "push {r4-r7}\n"
                     "mov r4, r8\n mov r5, r10\n mov r6, lr\n"
                     "push {r4-r6}\n"
                     "movs r5, r1\n"
                     "lsls r4, r2, #1\n"
                     "movs r6, r3\n"
                     "movs r7, r3\n"
                     "adds r7, #48\n"
                     "1: push {r4, r6, r7}\n"
                     "adds r1, r0, r4\n adds r2, r1, r4\n adds r3, r2, r4\n"
                     "movs r7, #0\n"
                     "mov r8, r7\n mov r10, r7\n mov r12, r7\n mov lr, r7\n"
                     "2: .rept 8\n"
                     "subs r4, r4, #2\n"
                     "ldrsh r6, [r5, r4]\n"
                     ONE_ROW("r0", "r8") ONE_ROW("r1", "r10") ONE_ROW("r2", "r12") ONE_ROW("r3", "lr")
                     ".endr\n"
                     "cmp r4, #0\n"
                     "beq 3f\n"
                     "b 2b\n"
                     "3: pop {r4, r6, r7}\n"
                     "mov r0, r8\n mov r1, r10\n stm r6!, {r0, r1}\n"
                     "mov r0, r12\n mov r1, lr\n stm r6!, {r0, r1}\n"
                     "adds r0, r3, r4\n"
                     "cmp r6, r7\n"
                     "beq 4f\n"
                     "b 1b\n"
                     "4: pop {r4-r6}\n"
                     "mov r8, r4\n mov r10, r5\n mov lr, r6\n"
                     "pop {r4-r7}\n"
                     : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3)
                     :
                     : "r12", "cc", "memory");
    /* clang-format on */
}
#elif defined(__GNUC__) && (defined(__riscv) || defined(__thumb2__))
/* A product takes a load besides its arithmetic, and four rows share the other load.
 * The empty asm keeps the compiler from starting all loads at once and running out of registers. */
void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    for (size_t row = 0; row < WL_BANDS; row += 4) {
        const int16_t *a = rows + row * taps;
        const int16_t *b = a + taps;
        const int16_t *c = b + taps;
        const int16_t *d = c + taps;
        int32_t sums[4] = {0, 0, 0, 0};
        for (const int16_t *x = data; x != data + taps; x += 8, a += 8, b += 8, c += 8, d += 8) {
            WL_UNROLL
            for (size_t k = 0; k < 8; k++) {
                sums[0] += a[k] * x[k];
                sums[1] += b[k] * x[k];
                sums[2] += c[k] * x[k];
                sums[3] += d[k] * x[k];
                __asm__ volatile(""
                                 : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]), "+r"(sums[3])
                                 :
                                 : "memory");
            }
        }
        WL_UNROLL
        for (size_t i = 0; i < 4; i++) {
            out[row + i] = sums[i];
        }
    }
}
#else
/* The plain form, which compilers turn into vector code. */
void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    for (size_t row = 0; row < WL_BANDS; row++) {
        int32_t sum = 0;
        for (size_t k = 0; k < taps / 16u * 16u; k++) {
            sum += rows[row * taps + k] * data[k];
        }
        out[row] = sum;
    }
}
#endif

/* Only the low 16 bits matter, so the samples may be read as unsigned, which the M0 does faster. */
static inline void fold_some(const int16_t *earlier, const int16_t *later, size_t count,
                             int16_t *sums, int16_t *differences)
{
    WL_UNROLL
    for (size_t k = 0; k < count; k++) {
        const uint32_t before = ((const uint16_t *)earlier)[count - 1u - k];
        const uint32_t after = ((const uint16_t *)later)[k];
        ((uint16_t *)sums)[k] = (uint16_t)(before + after);
        ((uint16_t *)differences)[k] = (uint16_t)(before - after);
    }
}

/* In a loop, the M0 would have no registers left for the samples. */
#ifdef __ARM_ARCH_6M__
WL_NOINLINE
#endif
static void fold_twelve(const int16_t *earlier, const int16_t *later, int16_t *sums,
                        int16_t *differences)
{
    fold_some(earlier, later, 12, sums, differences);
}

void wl_fold(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
             int16_t *differences)
{
    for (; count >= 12; count -= 12, later += 12, sums += 12, differences += 12) {
        fold_twelve(earlier -= 12, later, sums, differences);
    }
    while (count-- != 0) {
        fold_some(--earlier, later++, 1, sums++, differences++);
    }
}

/* The symmetry halves the products, and four outputs at a time share their loads. */
void wl_slide(const int16_t *filter, const int16_t *samples, int32_t *out)
{
    const int32_t weights[6] = {filter[0], filter[1], filter[2], filter[3], filter[4], filter[5]};
    for (const int16_t *x = samples; x != samples + WL_GRID_HZ; x += 4, out += 4) {
        WL_UNROLL
        for (size_t n = 0; n < 4; n++) {
            int32_t sum = weights[5] * x[n + 5u];
            WL_UNROLL
            for (size_t k = 0; k < 5; k++) {
                sum += weights[k] * (x[n + k] + x[n + 10u - k]);
            }
            out[n] = wl_shift_down(sum, 12);
        }
    }
}

/* A new extreme is rare, so one comparison tests for both. */
void wl_extremes(const int16_t *samples, size_t count, int32_t *low, int32_t *high)
{
    int32_t lowest = samples[0];
    uint32_t range = 0;
    WL_UNROLL_2
    for (const int16_t *at = samples; at != samples + count; at++) {
        const int32_t above = *at - lowest;
        if ((uint32_t)above > range) {
            range = above < 0 ? range - (uint32_t)above : (uint32_t)above;
            lowest += above < 0 ? above : 0;
        }
    }
    *low = lowest;
    *high = lowest + (int32_t)range;
}

#endif
