/* One sift: natural cubic splines through the maxima and the minima, and their mean taken away. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "kernel.h"
#include "lanes.h"

/* Adds the knots beyond one end. `time` and `value` point at the extremum nearest to it, and `in`
 * is the step to the next. The mirror stands at that extremum if the signal ends inside the
 * envelopes and the images reach past the end; else at the end, which then counts as an extremum.
 */
static void mirror(double *time, double *value, ptrdiff_t in, size_t extrema, double end_time,
                   double end_value)
{
    const bool inside = value[0] > value[in] ? end_value > value[in] : end_value < value[in];
    if (extrema > WL_MIRRORED && inside &&
        fabs(time[3 * in] - time[0]) > fabs(end_time - time[0])) {
        for (ptrdiff_t k = 1; k <= WL_MIRRORED; k++) {
            time[-k * in] = 2 * time[0] - time[k * in];
            value[-k * in] = value[k * in];
        }
        return;
    }
    time[-in] = end_time;
    value[-in] = end_value;
    for (ptrdiff_t k = 2; k <= WL_MIRRORED; k++) {
        time[-k * in] = 2 * end_time - time[(k - 2) * in];
        value[-k * in] = value[(k - 2) * in];
    }
}

static void measure_chords(wl_knots knots, size_t count)
{
    /* The last block runs past the last knot, and must not divide by zero there. */
    for (size_t k = count; k < count + 2 * LANES; k++) {
        knots.time[k] = knots.time[k - 1] + 1;
        knots.value[k] = 0;
    }
    for (size_t k = 0; k < count; k += LANES) {
        const lanes width = sub(load(knots.time + k + 2), load(knots.time + k));
        const lanes rise = sub(load(knots.value + k + 2), load(knots.value + k));
        store(knots.width + k, width);
        store(knots.slope + k, quotient(rise, width));
    }
}

typedef struct {
    double ratio;
    double bend;
} row;

static inline row eliminate(wl_knots knots, size_t k, row above)
{
    const double before = knots.width[k - 2];
    const double after = knots.width[k];
    const double pivot = 2 * (before + after) - before * above.ratio;
    const row result = {after / pivot,
                        (knots.slope[k] - knots.slope[k - 2] - before * above.bend) / pivot};
    knots.ratio[k] = result.ratio;
    knots.bend[k] = result.bend;
    return result;
}

/* Solves both envelopes' tridiagonal systems. They are diagonally dominant, so need no pivoting,
 * and they go in step so that each works while the other waits for its division. */
static void solve_bends(wl_knots knots, size_t count)
{
    const size_t end = count - 2;
    row even = {0, 0};
    row odd = {0, 0};
    for (size_t k = 2; k < end; k += 2) {
        even = eliminate(knots, k, even);
        odd = eliminate(knots, k + 1, odd);
    }
    knots.ratio[0] = knots.ratio[1] = knots.bend[0] = knots.bend[1] = 0;
    knots.bend[end] = knots.bend[end + 1] = 0;
    double one = 0;
    double other = 0;
    for (size_t k = end - 1; k >= 2; k -= 2) {
        knots.bend[k] = one = knots.bend[k] - knots.ratio[k] * one;
        knots.bend[k - 1] = other = knots.bend[k - 1] - knots.ratio[k - 1] * other;
    }
}

typedef struct {
    lanes c0, c1, c2, c3;
} cubic;

static inline lanes evaluate(cubic p, lanes t)
{
    return add(mul(add(mul(add(mul(p.c3, t), p.c2), t), p.c1), t), p.c0);
}

static inline cubic piece(wl_knots knots, size_t k)
{
    const lanes width = load(knots.width + k);
    const lanes bend = load(knots.bend + k);
    const lanes next = load(knots.bend + k + 2);
    const cubic result = {load(knots.value + k),
                          sub(load(knots.slope + k), mul(width, add(add(bend, bend), next))),
                          mul(all(3), bend), quotient(sub(next, bend), width)};
    return result;
}

/* Between neighbouring knots both envelopes are cubics, so their mean is one cubic: each sample
 * then costs one evaluation, not two. */
static void average_pieces(wl_knots knots, size_t count)
{
    const lanes half = all(0.5);
    for (size_t k = 1; k + 2 < count; k += LANES) {
        const cubic own = piece(knots, k);
        const cubic other = piece(knots, k - 1);
        const lanes shift = sub(load(knots.time + k), load(knots.time + k - 1));
        const lanes growth = mul(mul(all(3), other.c3), shift);
        const lanes c2 = add(other.c2, growth);
        const lanes c1 = add(other.c1, mul(add(other.c2, c2), shift));
        store(knots.mean[0] + k, mul(half, add(own.c0, evaluate(other, shift))));
        store(knots.mean[1] + k, mul(half, add(own.c1, c1)));
        store(knots.mean[2] + k, mul(half, add(own.c2, c2)));
        store(knots.mean[3] + k, mul(half, add(own.c3, other.c3)));
    }
}

/* Each stretch is written in whole blocks, and the next stretch overwrites the excess: with a
 * block that holds most stretches, the loop's exit becomes predictable. */
static inline void subtract_in_blocks(const double *x, size_t samples, wl_knots knots,
                                      double *sifted, ptrdiff_t block)
{
    static const double ramp[LANES] = {0, 1, 2, 3};
    size_t k = 1;
    while (knots.time[k + 1] <= 0) {
        k++;
    }
    lanes t = sub(load(ramp), all(knots.time[k]));
    for (ptrdiff_t i = 0; i < (ptrdiff_t)samples; k++) {
        const cubic mean = {all(knots.mean[0][k]), all(knots.mean[1][k]), all(knots.mean[2][k]),
                            all(knots.mean[3][k])};
        const ptrdiff_t next = (ptrdiff_t)knots.time[k + 1];
        const ptrdiff_t end = next < (ptrdiff_t)samples ? next : (ptrdiff_t)samples;
        do {
            for (ptrdiff_t j = 0; j < block; j += LANES) {
                store(sifted + i + j, sub(load(x + i + j), evaluate(mean, t)));
                t = add(t, all(LANES));
            }
            i += block;
        } while (i < end);
        i = end;
        t = load(ramp);
    }
}

void WL_BUILT(wl_subtract_mean)(const double *x, size_t samples, const wl_knots *knots,
                                size_t extrema, double *sifted)
{
    const size_t count = extrema + 2 * WL_MIRRORED;
    const size_t last = WL_MIRRORED + extrema - 1;
    mirror(knots->time + WL_MIRRORED, knots->value + WL_MIRRORED, 1, extrema, 0, x[0]);
    mirror(knots->time + last, knots->value + last, -1, extrema, (double)(samples - 1),
           x[samples - 1]);
    measure_chords(*knots, count);
    solve_bends(*knots, count);
    average_pieces(*knots, count);
    if (samples < 3 * extrema) {
        subtract_in_blocks(x, samples, *knots, sifted, LANES);
    } else if (samples < 7 * extrema) {
        subtract_in_blocks(x, samples, *knots, sifted, 2 * LANES);
    } else {
        subtract_in_blocks(x, samples, *knots, sifted, 4 * LANES);
    }
    /* Left alone, the excess past the end would grow with every sift. */
    for (size_t i = 0; i < 4 * LANES; i++) {
        sifted[samples + i] = 0;
    }
}
