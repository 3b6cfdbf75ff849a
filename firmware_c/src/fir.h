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

size_t wl_fir_scratch_bytes(size_t block);

/* True if the sum and the difference of any two such samples fit 16 bits. */
bool wl_fir_can_fold(const int16_t *samples, size_t count);

/* Filters the 8 blocks on either side of the start of block `centre` in a channel's history.
 * `fold` says that all 16 can fold, which is twice as fast.
 * `out` gets 12 real parts, then 12 imaginary parts, in 2^-18 uV. */
void wl_fir(const int16_t *kernels, size_t block, const int16_t *history, size_t centre, bool fold,
            void *scratch, int32_t *out);

#endif
