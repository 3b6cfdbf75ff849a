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

static bool weights_valid(const int32_t *weights, size_t count, int32_t bias)
{
    for (size_t i = 0; i < count; i++) {
        if (!wl_within(weights[i], -16 * MAX_WEIGHT, 16 * MAX_WEIGHT)) {
            return false;
        }
    }
    return wl_within(bias, -16 * MAX_WEIGHT, 16 * MAX_WEIGHT);
}

static bool sums_valid(const wl_weighted_sum *sums, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!weights_valid(sums[i].weights, WL_INPUTS, sums[i].bias)) {
            return false;
        }
    }
    return true;
}

bool wl_model_settings_valid(const wl_model_settings *model)
{
    return sums_valid(model->changes, WL_FLAGS) && sums_valid(model->levels, WL_FLAGS) &&
           sums_valid(&model->screen, 1) && sums_valid(model->depth_units, WL_DEPTH_UNITS) &&
           weights_valid(model->depth_weights, WL_DEPTH_UNITS, model->depth_bias) &&
           wl_within(model->screen_on, 0, WL_ONE) &&
           wl_within(model->screen_off, 0, model->screen_on);
}

bool wl_guard_valid(const wl_guard_settings *guard)
{
    return wl_within(guard->off_depth, 0, WL_ONE) &&
           wl_within(guard->on_depth, 0, guard->off_depth) &&
           (guard->noise_level == 0 || guard->keeps_baseline != 0) &&
           weights_valid(guard->familiar, WL_FAMILIAR_WORDS, guard->noise_level);
}

/* Gives the log2 of each band's share and both TCBEs, and returns the log2 of the total, all in
 * Q16. One LSB is added to each intensity, as 0 has no logarithm. */
static int32_t band_features(const wl_band_window *window, int32_t *features)
{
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
    return log_total;
}

void wl_model_inputs(const wl_band_window *window, const wl_waveform_measures *waveform,
                     int32_t *inputs)
{
    const int32_t log_total = band_features(window, inputs);
    for (size_t i = 0; i < WL_FEATURES; i++) {
        inputs[i] =
            WL_SATURATE(i < WL_BANDS ? wl_shift_down(inputs[i] + 16, 5) : inputs[i] / 2, 16);
    }
    inputs[WL_FEATURES] = WL_SATURATE(waveform->log2_slow + 16 * 2048 - log_total / 32, 16);
    inputs[WL_FEATURES + 1] = waveform->entropies[0];
    inputs[WL_FEATURES + 2] = waveform->entropies[1];
}

/* Weights are within 2^24, so 17 products with values within 2^20 stay under 2^49. The result is in
 * the values' format, rounded to nearest. */
static int32_t weigh(const int32_t *weights, int32_t bias, const int32_t *values, size_t count)
{
    int64_t sum = (int64_t)bias * 2048 + 0x8000;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)weights[i] * values[i];
    }
    return (int32_t)wl_shift_down64(sum, 16);
}

int32_t wl_model_sum(const wl_weighted_sum *sum, const int32_t *inputs)
{
    return weigh(sum->weights, sum->bias, inputs, WL_INPUTS);
}

uint32_t wl_model_depth(const wl_model_settings *model, const int32_t *inputs)
{
    int32_t units[WL_DEPTH_UNITS];
    for (size_t k = 0; k < WL_DEPTH_UNITS; k++) {
        units[k] = wl_clamp(wl_model_sum(&model->depth_units[k], inputs), 0, 256 * 2048);
    }
    const int32_t depth = weigh(model->depth_weights, model->depth_bias, units, WL_DEPTH_UNITS);
    return (uint32_t)wl_clamp(depth, 0, 2048) * (WL_ONE / 2048u);
}

/* Each sum is limited to 2 in Q11, so 17 squares stay under 2^29. */
bool wl_model_is_familiar(const wl_guard_settings *guard, const int32_t *inputs)
{
    const int32_t *row = guard->familiar;
    int32_t squares = 0;
    for (size_t count = 1; count <= WL_INPUTS && guard->familiar[0] != 0; count++) {
        const int32_t sum = wl_clamp(weigh(row, row[count], inputs, count), -4096, 4096);
        squares += sum * sum;
        row += count + 1u;
    }
    return squares <= 2048 * 2048;
}

/* Q16 features are under 2^21 in size, so 14 products with Q12 weights stay under 2^45. The sums
 * round to nearest and saturate. */
void wl_model_sums(const wl_flag_model *models, const wl_band_window *window, int32_t *sums)
{
    int32_t features[WL_FEATURES];
    band_features(window, features);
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

wl_flag wl_model_decide(int32_t on_from, int32_t off_below, uint32_t *on, uint32_t score)
{
    wl_flag flag = {(uint16_t)score, WL_FLAG_UNKNOWN};
    if (score != WL_NO_VALUE) {
        *on = score >= (uint32_t)(*on != 0 ? off_below : on_from) ? 1u : 0u;
        flag.state = *on != 0 ? WL_FLAG_ON : WL_FLAG_OFF;
    }
    return flag;
}
