/* The 12 complex band filters, evaluated at one instant. */
#ifndef WL_FIR_H
#define WL_FIR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#define WL_HISTORY_BLOCKS 17 /* a kernel's 16, and the one being written */

/* True if no input can overflow a sum with these kernels. */
bool wl_fir_valid(const int16_t *kernels, size_t block);

/* For one channel. */
size_t wl_fir_scratch_bytes(size_t block);

/* Filters the 8 blocks on either side of the start of block `centre`, in one channel's history or
 * in those of two neighbours. For each, `out` gets 12 real parts and
 * then 12 imaginary parts, in 2^-18 uV: steps of 0.125 uV times Q15 taps, with no rounding. */
void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
            size_t channels, int16_t *scratch, int32_t *out);

/* Makes that exact for a channel with samples beyond 15 bits, whose folded pairs may have wrapped.
 */
void wl_fir_unwrap(const int16_t *kernels, size_t block, const int16_t *history, size_t centre,
                   int16_t *scratch, int32_t *out);

#endif
