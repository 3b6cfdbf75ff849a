/* The few loops that take most of the time. dsp_arm.c has them for cores with Arm's DSP
 * instructions, and dsp.c for all others, with the same results. */
#ifndef WL_DSP_H
#define WL_DSP_H

#include <stddef.h>
#include <stdint.h>

/* dsp_arm.c borrows r9. Where interrupts rely on that register (-ffixed-r9, -msingle-pic-base),
 * define WL_PORTABLE. */
#if defined(__ARM_FEATURE_SIMD32) && defined(__thumb2__) && defined(__ARMEL__) &&                  \
    defined(__GNUC__) && !defined(__ARM_RWPI) && !defined(WL_PORTABLE)
#define WL_ARM_DSP 1
#endif

/* out[r] = the sum of rows[r * taps + k] * data[k], for 12 rows. The arrays are aligned to 4 bytes,
 * `taps` is a multiple of 16, and the caller knows that no sum can overflow. */
void wl_dot12(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out);

/* The same for two channels, the second of which has its data 2 * taps and its results 24 further
 * on. With registers to spare, each tap is loaded once for both. */
void wl_dot12_twice(const int16_t *rows, const int16_t *data, size_t taps, int32_t *out);

/* sums[k] and differences[k] = earlier[-1 - k] plus and minus later[k], wrapped to 16 bits.
 * The arrays are aligned to 4 bytes, and `count` is even. */
void wl_fold(const int16_t *earlier, const int16_t *later, size_t count, int16_t *sums,
             int16_t *differences);

/* out[n] = the sum of filter[k] * samples[n + k], over 2^12 and rounded down, for WL_GRID_HZ
 * values. The filter has 11 symmetric taps and then a 0, and no sum can overflow. */
void wl_slide(const int16_t *filter, const int16_t *samples, int32_t *out);

void wl_copy_samples(int16_t *to, const int16_t *from, size_t count);

/* The lowest and the highest of one or more samples. */
void wl_extremes(const int16_t *samples, size_t count, int32_t *low, int32_t *high);

#endif
