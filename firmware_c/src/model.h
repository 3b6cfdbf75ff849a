/* The arithmetic of the flags' models: inputs, weighted sums, the logistic curve and depth. */
#ifndef WL_MODEL_H
#define WL_MODEL_H

#include "wakeline/pipeline.h"
#include "waveform.h"

bool wl_model_valid(const wl_flag_model *model);

/* The first generation: each model's sum over the log2 of the bands' shares of the total intensity,
 * and both TCBEs, in Q7 and within 16 bits. */
void wl_model_sums(const wl_flag_model *models, const wl_band_window *window, int32_t *sums);

bool wl_model_settings_valid(const wl_model_settings *model);
bool wl_guard_valid(const wl_guard_settings *guard);

/* The second generation's inputs, in Q11 and saturating. */
void wl_model_inputs(const wl_band_window *window, const wl_waveform_measures *waveform,
                     int32_t *inputs);

/* In Q11, within 2^28. */
int32_t wl_model_sum(const wl_weighted_sum *sum, const int32_t *inputs);

/* From 0 to WL_ONE. */
uint32_t wl_model_depth(const wl_model_settings *model, const int32_t *inputs);

bool wl_model_is_familiar(const wl_guard_settings *guard, const int32_t *inputs);

/* 1 / (1 + exp(-x)) in Q15, within 0.001, for x in Q11. */
uint32_t wl_logistic(int32_t x);

/* A flag with hysteresis; `on` is its memory. A score of WL_NO_VALUE gives unknown. */
wl_flag wl_model_decide(int32_t on_from, int32_t off_below, uint32_t *on, uint32_t score);

#endif
