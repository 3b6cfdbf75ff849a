/* The flags' model: a weighted sum of a band window's measures, and the logistic curve. */
#ifndef WL_MODEL_H
#define WL_MODEL_H

#include "wakeline/pipeline.h"

#define WL_LOGIT_ONE 128 /* sums and their changes are in Q7, and fit 16 bits */

bool wl_model_valid(const wl_flag_model *model);

/* Each model's sum over the log2 of the bands' shares of the total intensity, and both TCBEs. */
void wl_model_sums(const wl_flag_model *models, const wl_band_window *window, int32_t *sums);

/* 1 / (1 + exp(-x)) in Q15, within 0.001, for x in Q11. */
uint32_t wl_logistic(int32_t x);

#endif
