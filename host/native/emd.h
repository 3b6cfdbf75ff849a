/* Empirical mode decomposition and the Tsallis entropy of its scales, for the host.
 *
 * Nothing here allocates or keeps state, so threads need only their own `work`. Samples must be
 * finite and far from overflow, and there must be 1 to WL_EMD_MAX_SAMPLES of them. */
#ifndef WL_EMD_H
#define WL_EMD_H

#include <stdbool.h>
#include <stddef.h>

#define WL_EMD_MAX_SAMPLES 500000000

typedef struct {
    size_t max_sifts; /* for each IMF; at least 1 */
    bool stop_early;  /* once the signal crosses zero between all its extrema */
    bool portable;    /* use no optional instructions; the results are the same */
} wl_emd_options;

/* Whether this build and this processor have a faster kernel than the portable one. */
bool wl_emd_is_vectorised(void);

size_t wl_emd_max_scales(size_t samples);

/* The length of `work`, in doubles. Its contents do not matter. `bins` is 0 for wl_emd. */
size_t wl_emd_work_length(size_t samples, size_t bins);

/* Writes the IMFs and then the residue as rows of `scales`, which has room for
 * wl_emd_max_scales rows. Returns the number of rows. */
size_t wl_emd(const double *x, size_t samples, const wl_emd_options *options, double *work,
              double *scales);

/* Writes each window's entropies at the start of its row of `entropies`, which is
 * wl_emd_max_scales wide, and leaves the rest of the row alone. */
void wl_emd_tsallis(const double *windows, size_t count, size_t samples,
                    const wl_emd_options *options, double q, size_t bins, double *work,
                    double *entropies);

#endif
