#include "dsp.h"

#ifndef WL_ARM_DSP

#include "inline.h"
#include "wakeline/config.h"

#if defined(__GNUC__) && defined(__ARM_ARCH_6M__)
/* The M0 loads a signed sample only at an offset in a register, and has just the eight that this
 * needs, which no compiler manages: r0 and r3 point to two rows and r1 to the data, r2 is the
 * offset for all three, and r4 and r5 hold the sums. The stack holds the bytes in a row, `out`, and
 * the end of `out`. dsp_arm.c says why it saves the registers itself. It is never inlined, as the
 * compiler misjudges the length of .rept, and would put its constants out of reach. */
__attribute__((noinline)) void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps,
                                        int32_t *out)
{
    register const int16_t *r0 __asm__("r0") = rows;
    register const int16_t *r1 __asm__("r1") = data;
    register size_t r2 __asm__("r2") = taps;
    register int32_t *r3 __asm__("r3") = out;
    /* clang-format off */
    __asm__ volatile(".syntax unified\n"
                     "push {r4-r7}\n"
                     "lsls r2, r2, #1\n"
                     "movs r4, #48\n"
                     "adds r4, r4, r3\n"
                     "push {r2-r4}\n"
                     "1: adds r3, r0, r2\n"
                     "movs r4, #0\n"
                     "movs r5, #0\n"
                     "2: .rept 8\n"
                     "subs r2, r2, #2\n"
                     "ldrsh r6, [r1, r2]\n"
                     "ldrsh r7, [r0, r2]\n"
                     "muls r7, r6, r7\n"
                     "adds r4, r4, r7\n"
                     "ldrsh r7, [r3, r2]\n"
                     "muls r7, r6, r7\n"
                     "adds r5, r5, r7\n"
                     ".endr\n"
                     "cmp r2, #0\n"
                     "bne 2b\n"
                     "pop {r2, r6, r7}\n"
                     "stm r6!, {r4, r5}\n"
                     "push {r2, r6, r7}\n"
                     "adds r0, r3, r2\n"
                     "cmp r6, r7\n"
                     "bne 1b\n"
                     "add sp, #12\n"
                     "pop {r4-r7}\n"
                     : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3)
                     :
                     : "cc", "memory");
    /* clang-format on */
}
#elif defined(__GNUC__) && defined(__riscv)
/* With no multiply-add, a product is a load, a multiply and an add; four rows share the other load.
 * The empty asm keeps the compiler from starting all loads at once and running out of registers. */
void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out)
{
    for (size_t row = 0; row < WL_BANDS; row += 4) {
        const int16_t *a = rows + row * taps;
        const int16_t *b = a + taps;
        const int16_t *c = b + taps;
        const int16_t *d = c + taps;
        int32_t sums[4] = {0, 0, 0, 0};
        for (const int16_t *x = data; x != data + taps;
             x += 16, a += 16, b += 16, c += 16, d += 16) {
            WL_UNROLL
            for (size_t k = 0; k < 16; k++) {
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

void wl_fold(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
             int16_t *differences)
{
    for (size_t k = 0; k < count; k++) {
        const int32_t before = *--earlier;
        const int32_t after = later[k];
        sums[k] = (int16_t)(before + after);
        differences[k] = (int16_t)(before - after);
    }
}

void wl_extremes(const int16_t *samples, size_t count, int32_t *low, int32_t *high)
{
    int32_t lowest = samples[0];
    int32_t highest = samples[0];
    for (const int16_t *at = samples; at != samples + count; at++) {
        lowest = *at < lowest ? *at : lowest;
        highest = *at > highest ? *at : highest;
    }
    *low = lowest;
    *high = highest;
}

#endif
