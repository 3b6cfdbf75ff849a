#include "hot.h"

#include "arith.h"

#include "inline.h"

/* Long division in base 2^16: a remainder below 2^16 leaves room for the next digit. */
uint64_t wl_divide(uint64_t x, uint32_t divisor)
{
    const uint32_t high = (uint32_t)(x >> 32);
    const uint32_t low = (uint32_t)x;
    const uint32_t middle = (high % divisor) << 16 | low >> 16;
    const uint32_t last = (middle % divisor) << 16 | (low & 0xFFFFu);
    return (uint64_t)(high / divisor) << 32 | (middle / divisor) << 16 | last / divisor;
}

uint32_t wl_sqrt(uint64_t x)
{
    uint64_t root = 0;
    uint64_t bit = (uint64_t)1 << 62;
    while (bit > x) {
        bit >>= 2;
    }
    for (; bit != 0; bit >>= 2) {
        const uint64_t trial = root + bit;
        root >>= 1;
        if (x >= trial) {
            x -= trial;
            root += bit;
        }
    }
    return (uint32_t)root;
}

/* log2(1 + i / 64) in Q16. */
static const uint32_t log2_steps[65] = {
    0,     1466,  2909,  4331,  5732,  7112,  8473,  9814,  11136, 12440, 13727, 14996, 16248,
    17484, 18704, 19909, 21098, 22272, 23433, 24579, 25711, 26830, 27936, 29029, 30109, 31178,
    32234, 33279, 34312, 35334, 36346, 37346, 38336, 39316, 40286, 41246, 42196, 43137, 44068,
    44990, 45904, 46809, 47705, 48593, 49472, 50344, 51207, 52063, 52911, 53751, 54584, 55410,
    56229, 57040, 57845, 58643, 59434, 60219, 60997, 61769, 62534, 63294, 64047, 64794, 65536};

uint32_t wl_log2(uint32_t x)
{
    const uint32_t whole = 31u - wl_leading_zeros(x);
    x <<= 31u - whole;
    const uint32_t *step = &log2_steps[x >> 25 & 63u];
    const uint32_t between = x >> 9 & 0xFFFFu;
    return (whole << 16) + step[0] + (((step[1] - step[0]) * between + 0x8000u) >> 16);
}

/* A quarter of a sine wave in Q15, and one step more. */
static const uint16_t quarter_sine[66] = {
    0,     804,   1608,  2411,  3212,  4011,  4808,  5602,  6393,  7180,  7962,
    8740,  9512,  10279, 11039, 11793, 12540, 13279, 14010, 14733, 15447, 16151,
    16846, 17531, 18205, 18868, 19520, 20160, 20788, 21403, 22006, 22595, 23170,
    23732, 24279, 24812, 25330, 25833, 26320, 26791, 27246, 27684, 28106, 28511,
    28899, 29269, 29622, 29957, 30274, 30572, 30853, 31114, 31357, 31581, 31786,
    31972, 32138, 32286, 32413, 32522, 32610, 32679, 32729, 32758, 32768, 32758};

int32_t wl_sine(uint32_t phase)
{
    const uint32_t in_half = phase & 0x7FFFFFFFu;
    const uint32_t rising = in_half > 0x40000000u ? 0x80000000u - in_half : in_half;
    const uint16_t *step = &quarter_sine[rising >> 24];
    const int32_t between = (int32_t)(rising >> 9 & 0x7FFFu);
    const int32_t sine = step[0] + wl_shift_down((step[1] - step[0]) * between + 0x4000, 15);
    return phase == in_half ? sine : -sine;
}

void wl_zero(void *memory, size_t bytes)
{
    unsigned char *byte = memory;
    for (size_t i = 0; i < bytes; i++) {
        byte[i] = 0;
    }
}
