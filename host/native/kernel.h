/* The inner loops, which are compiled once for each instruction set. */
#ifndef WL_KERNEL_H
#define WL_KERNEL_H

#include <stddef.h>

/* Loops run in whole blocks, so every array has this many doubles to spare at its end. They must
 * hold finite values, which are read and overwritten but never reach a result. */
#define WL_SLACK 80

/* Knots added beyond each end of the signal: two for each envelope. */
#define WL_MIRRORED 4

/* Maxima and minima alternate, so the even knots carry one envelope and the odd knots the other.
 * The piece that starts at knot k ends at knot k + 2. */
typedef struct {
    double *time; /* whole samples */
    double *value;
    double *width;   /* of each piece */
    double *slope;   /* of each piece's chord */
    double *ratio;   /* the elimination's multipliers */
    double *bend;    /* a sixth of the second derivative */
    double *mean[4]; /* the mean envelope from knot k to k + 1, by powers of the time since k */
} wl_knots;

typedef struct {
    double low;
    double high;
} wl_range;

typedef struct {
    /* Writes the extrema from knot WL_MIRRORED on, and returns their number. */
    size_t (*find_extrema)(const double *x, size_t samples, const wl_knots *knots);
    /* Needs the 3 or more extrema of `x` in `knots`. `sifted` must not overlap `x`. */
    void (*subtract_mean)(const double *x, size_t samples, const wl_knots *knots, size_t extrema,
                          double *sifted);
    wl_range (*find_range)(const double *x, size_t samples);
    /* `counts` has room for 4 x bins; the first `bins` are the result. */
    void (*count_bins)(const double *x, size_t samples, size_t bins, double *counts);
} wl_kernel;

extern const wl_kernel wl_kernel_portable;
extern const wl_kernel wl_kernel_avx2;

#ifdef WL_BUILD_AVX2
#define WL_BUILT(name) name##_avx2
#else
#define WL_BUILT(name) name##_portable
#endif

size_t WL_BUILT(wl_find_extrema)(const double *x, size_t samples, const wl_knots *knots);
void WL_BUILT(wl_subtract_mean)(const double *x, size_t samples, const wl_knots *knots,
                                size_t extrema, double *sifted);
wl_range WL_BUILT(wl_find_range)(const double *x, size_t samples);
void WL_BUILT(wl_count_bins)(const double *x, size_t samples, size_t bins, double *counts);

#endif
