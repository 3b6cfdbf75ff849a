#include "model.h"

#include "arith.h"
#include "inline.h"

#define MAX_WEIGHT 0x100000 /* 256 in Q12 */
#define CURVE_STEPS 40u

bool wl_model_valid(const wl_flag_model *model)
{
    for (size_t i = 0; i < WL_FEATURES; i++) {
        if (!wl_within(model->weights[i], -MAX_WEIGHT, MAX_WEIGHT)) {
            return false;
        }
    }
    return wl_within(model->bias, -MAX_WEIGHT, MAX_WEIGHT) && wl_within(model->on, 0, WL_ONE) &&
           wl_within(model->off, 0, model->on);
}

/* Q16 features are under 2^21 in size, so 14 products with Q12 weights stay under 2^45. The sums
 * round to nearest and saturate. One LSB is added to each intensity, as 0 has no logarithm. */
void wl_model_sums(const wl_flag_model *models, const wl_band_window *window, int32_t *sums)
{
    int32_t features[WL_FEATURES];
    uint32_t total = WL_BANDS;
    for (size_t band = 0; band < WL_BANDS; band++) {
        total += window->si[band];
    }
    const int32_t log_total = (int32_t)wl_log2(total);
    for (size_t band = 0; band < WL_BANDS; band++) {
        features[band] = (int32_t)wl_log2(window->si[band] + 1u) - log_total;
    }
    features[WL_BANDS] = 2 * window->tcbe;
    features[WL_BANDS + 1] = 2 * window->tcbe_all;

    for (size_t flag = 0; flag < WL_FLAGS; flag++) {
        int64_t sum = (int64_t)1 << 20;
        for (size_t i = 0; i < WL_FEATURES; i++) {
            sum += (int64_t)models[flag].weights[i] * features[i];
        }
        sums[flag] = wl_clamp((int32_t)wl_shift_down64(sum, 21), -INT16_MAX, INT16_MAX);
    }
}

/* The curve at 0, 1/4, 2/4 ... 10. */
static const uint16_t curve[CURVE_STEPS + 1u] = {
    16384, 18421, 20397, 22255, 23955, 25471, 26790, 27917, 28862, 29644, 30282,
    30799, 31214, 31545, 31807, 32015, 32179, 32307, 32408, 32487, 32549, 32597,
    32635, 32664, 32687, 32705, 32719, 32730, 32738, 32745, 32750, 32754, 32757,
    32759, 32761, 32763, 32764, 32765, 32766, 32766, 32767};

uint32_t wl_logistic(int32_t x)
{
    const uint32_t step = wl_abs(x) >> 9;
    uint32_t upper = curve[CURVE_STEPS];
    if (step < CURVE_STEPS) {
        const uint32_t rise = (uint32_t)(curve[step + 1u] - curve[step]);
        upper = curve[step] + ((rise * (wl_abs(x) & 511u) + 256u) >> 9);
    }
    return x < 0 ? WL_ONE - upper : upper;
}
