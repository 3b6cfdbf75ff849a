#include "emd.h"

#include <math.h>
#include <string.h>

#include "kernel.h"

#define MIN_EXTREMA 3
#define NEGLIGIBLE 1e-10 /* of the input's largest magnitude: what varies less is rounding */
#define ARRAYS 13        /* that `lay_out` takes from the work area */

typedef struct {
    const wl_kernel *kernel;
    wl_emd_options options;
    size_t samples;
    size_t imfs_left;
    double negligible;
    double *residue;
    double *sifted[2];
    wl_knots knots;
    double *counts;
} decomposition;

bool wl_emd_is_vectorised(void)
{
#ifdef WL_HAVE_AVX2
    return __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

static const wl_kernel *choose_kernel(bool portable)
{
#ifdef WL_HAVE_AVX2
    if (!portable && wl_emd_is_vectorised()) {
        return &wl_kernel_avx2;
    }
#else
    (void)portable;
#endif
    return &wl_kernel_portable;
}

/* Each IMF has about half the extrema of the last, so this is twice what a signal needs. */
size_t wl_emd_max_scales(size_t samples)
{
    size_t scales = 1;
    for (; samples > 0; samples /= 2) {
        scales += 2;
    }
    return scales;
}

static size_t array_length(size_t samples)
{
    return samples + 2 * WL_MIRRORED + WL_SLACK;
}

size_t wl_emd_work_length(size_t samples, size_t bins)
{
    return ARRAYS * array_length(samples) + 4 * bins;
}

static decomposition lay_out(size_t samples, const wl_emd_options *options, double *work)
{
    decomposition d = {
        .kernel = choose_kernel(options->portable), .options = *options, .samples = samples};
    double **const arrays[ARRAYS] = {
        &d.residue,       &d.sifted[0],     &d.sifted[1],    &d.knots.time, &d.knots.value,
        &d.knots.width,   &d.knots.slope,   &d.knots.ratio,  &d.knots.bend, &d.knots.mean[0],
        &d.knots.mean[1], &d.knots.mean[2], &d.knots.mean[3]};
    memset(work, 0, wl_emd_work_length(samples, 0) * sizeof *work);
    for (size_t k = 0; k < ARRAYS; k++) {
        *arrays[k] = work + k * array_length(samples);
    }
    d.counts = work + ARRAYS * array_length(samples);
    return d;
}

static void begin(decomposition *d, const double *x)
{
    const wl_range range = d->kernel->find_range(x, d->samples);
    memcpy(d->residue, x, d->samples * sizeof *x);
    d->negligible = NEGLIGIBLE * fmax(-range.low, range.high);
    d->imfs_left = range.high - range.low > d->negligible ? wl_emd_max_scales(d->samples) - 1 : 0;
}

static bool crosses_zero_between(const double *extrema, size_t count)
{
    for (size_t k = 1; k < count; k++) {
        if ((extrema[k] > 0) == (extrema[k - 1] > 0)) {
            return false;
        }
    }
    return true;
}

/* The fastest oscillation in the residue, or NULL if it has none. */
static double *sift(const decomposition *d)
{
    const double *x = d->residue;
    double *imf = NULL;
    for (size_t done = 0; done < d->options.max_sifts; done++) {
        const size_t extrema = d->kernel->find_extrema(x, d->samples, &d->knots);
        if (extrema < MIN_EXTREMA ||
            (done > 0 && d->options.stop_early &&
             crosses_zero_between(d->knots.value + WL_MIRRORED, extrema))) {
            break;
        }
        imf = d->sifted[done % 2];
        d->kernel->subtract_mean(x, d->samples, &d->knots, extrema, imf);
        x = imf;
    }
    return imf;
}

/* Takes the next IMF out of the residue. It is valid until the next call; NULL when none is left.
 */
static const double *next_imf(decomposition *d)
{
    double *imf = d->imfs_left > 0 ? sift(d) : NULL;
    if (imf == NULL) {
        return NULL;
    }
    d->imfs_left--;
    for (size_t i = 0; i < d->samples; i++) {
        d->residue[i] -= imf[i];
    }
    const wl_range range = d->kernel->find_range(d->residue, d->samples);
    if (range.high - range.low <= d->negligible) {
        /* A histogram is blind to amplitude, and would take the rounding for a signal. */
        for (size_t i = 0; i < d->samples; i++) {
            imf[i] += d->residue[i] - range.low;
            d->residue[i] = range.low;
        }
        d->imfs_left = 0;
    }
    return imf;
}

size_t wl_emd(const double *x, size_t samples, const wl_emd_options *options, double *work,
              double *scales)
{
    decomposition d = lay_out(samples, options, work);
    size_t rows = 0;
    begin(&d, x);
    for (const double *imf = next_imf(&d); imf != NULL; imf = next_imf(&d)) {
        memcpy(scales + rows++ * samples, imf, samples * sizeof *x);
    }
    memcpy(scales + rows * samples, d.residue, samples * sizeof *x);
    return rows + 1;
}

/* (1 - sum p^q) / (q - 1), term by term, so that nothing cancels when q is near 1. */
static double tsallis(const decomposition *d, const double *scale, double q, size_t bins)
{
    double sum = 0;
    d->kernel->count_bins(scale, d->samples, bins, d->counts);
    for (size_t bin = 0; bin < bins; bin++) {
        const double p = d->counts[bin] / (double)d->samples;
        if (p > 0) {
            sum += p * (q == 1 ? -log(p) : expm1((q - 1) * log(p)) / (1 - q));
        }
    }
    return sum;
}

void wl_emd_tsallis(const double *windows, size_t count, size_t samples,
                    const wl_emd_options *options, double q, size_t bins, double *work,
                    double *entropies)
{
    decomposition d = lay_out(samples, options, work);
    for (size_t window = 0; window < count; window++) {
        double *entropy = entropies + window * wl_emd_max_scales(samples);
        begin(&d, windows + window * samples);
        for (const double *imf = next_imf(&d); imf != NULL; imf = next_imf(&d)) {
            *entropy++ = tsallis(&d, imf, q, bins);
        }
        *entropy = tsallis(&d, d.residue, q, bins);
    }
}
