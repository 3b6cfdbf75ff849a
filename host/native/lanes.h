/* Four doubles at a time: AVX2 in one build, plain C in the other. Each operation rounds each lane
 * once, as IEEE 754 says, so both builds give the same bits. */
#ifndef WL_LANES_H
#define WL_LANES_H

#include <stddef.h>

#define LANES 4

#ifdef WL_BUILD_AVX2
#include <immintrin.h>

typedef __m256d lanes;
#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define all _mm256_set1_pd
#define add _mm256_add_pd
#define sub _mm256_sub_pd
#define mul _mm256_mul_pd
#define quotient _mm256_div_pd
#define lesser _mm256_min_pd
#define greater _mm256_max_pd

#else

typedef struct {
    double lane[LANES];
} lanes;

static inline lanes load(const double *from)
{
    const lanes result = {{from[0], from[1], from[2], from[3]}};
    return result;
}

static inline void store(double *to, lanes from)
{
    to[0] = from.lane[0];
    to[1] = from.lane[1];
    to[2] = from.lane[2];
    to[3] = from.lane[3];
}

static inline lanes all(double value)
{
    const lanes result = {{value, value, value, value}};
    return result;
}

#define LANEWISE(name, expression)                                                                 \
    static inline double name##_one(double a, double b)                                            \
    {                                                                                              \
        return expression;                                                                         \
    }                                                                                              \
    static inline lanes name(lanes a, lanes b)                                                     \
    {                                                                                              \
        const lanes result = {{name##_one(a.lane[0], b.lane[0]), name##_one(a.lane[1], b.lane[1]), \
                               name##_one(a.lane[2], b.lane[2]),                                   \
                               name##_one(a.lane[3], b.lane[3])}};                                 \
        return result;                                                                             \
    }

LANEWISE(add, (a + b))
LANEWISE(sub, (a - b))
LANEWISE(mul, (a * b))
LANEWISE(quotient, (a / b))
LANEWISE(lesser, (a < b ? a : b))
LANEWISE(greater, (a > b ? a : b))

#endif
#endif
