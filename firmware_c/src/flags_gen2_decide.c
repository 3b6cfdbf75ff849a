/* The second generation's verdict on each second: depth, both flags, and the reason for any doubt.
 */
#include "baseline.h"
#include "flags_gen2.h"
#include "model.h"

#define DEEP_LULLS (WL_ONE / 5u) /* their share from which they may be burst suppression */
#define SUPPRESSED_DEPTH (WL_ONE * 2u / 5u) /* the most that depth can be then */
#define BACKUP_MARGIN 1229  /* 0.6 in Q11: by so much the screen must pass its own threshold, */
#define DOUBTFUL_MARGIN 410 /* and by 0.2 if the baseline is doubtful */

/* Each in Q15, or WL_NO_VALUE. */
typedef struct {
    uint32_t anesthesia;
    uint32_t drowsiness;
    uint32_t depth;
} scores;

static uint32_t reason_of(uint32_t faults)
{
    if ((faults & WL_QUALITY_ANNOTATED) != 0) {
        return WL_REASON_ANNOTATED;
    }
    if ((faults & (WL_QUALITY_LEAD_OFF | WL_QUALITY_FLAT | WL_QUALITY_CLIPPED)) != 0) {
        return WL_REASON_NO_CONTACT;
    }
    if ((faults & WL_QUALITY_LOST) != 0) {
        return WL_REASON_LOST_SAMPLES;
    }
    return (faults & WL_QUALITY_MAINS) != 0 ? WL_REASON_HUM : WL_REASON_MOVEMENT;
}

/* A baseline's sum holds the model's bias too, which the difference would cancel. */
static int32_t logit_of(const wl_model_settings *model, const int32_t *means, size_t flag)
{
    const wl_weighted_sum *sum = &model->changes[flag];
    const int32_t change = wl_model_sum(sum, means) - means[WL_INPUTS + flag] + sum->bias / 32;
    return change + wl_model_sum(&model->levels[flag], means);
}

static uint8_t score(const wl_settings *settings, wl_flagger *flagger, scores *found)
{
    const wl_model_settings *model = &settings->model;
    const wl_gen2 *state = wl_generation_state(&settings->flags, flagger);
    int32_t means[WL_INPUTS + WL_FLAGS];
    const uint8_t reason = wl_gen2_smooth(&settings->flags, flagger, means);
    found->anesthesia = found->drowsiness = found->depth = WL_NO_VALUE;
    if (settings->guard.no_weights != 0) {
        return WL_REASON_NO_WEIGHTS;
    }
    if (reason != WL_REASON_NONE) {
        return reason;
    }
    if (!wl_model_is_familiar(&settings->guard, means)) {
        return WL_REASON_UNFAMILIAR;
    }
    int32_t logit = wl_model_sum(&model->screen, means);
    if (flagger->calibrated != 0) {
        const int32_t change = logit_of(model, means, WL_ANESTHESIA);
        logit -= state->is_doubtful != 0 ? DOUBTFUL_MARGIN : BACKUP_MARGIN;
        logit = change > logit ? change : logit;
        found->drowsiness = wl_logistic(logit_of(model, means, WL_DROWSINESS));
    }
    found->anesthesia = wl_logistic(logit);
    found->depth = wl_model_depth(model, means);
    return reason;
}

/* The score rises, and depth falls to 0, as the lulls' share goes to 1. */
static void deepen(scores *found, uint32_t lulls)
{
    const uint32_t excess = found->depth > SUPPRESSED_DEPTH ? found->depth - SUPPRESSED_DEPTH : 0;
    const uint32_t depth =
        found->depth - excess * (uint32_t)wl_smaller(lulls, DEEP_LULLS) / DEEP_LULLS;
    found->anesthesia += (WL_ONE - found->anesthesia) * lulls / WL_ONE;
    found->depth = depth * (WL_ONE - lulls) / WL_ONE;
}

/* Returns false where the signal is so still that it may as well be a loose lead: lulls with
 * neither bursts nor anesthesia before them, or a faint signal that the models take for awake. */
static bool allow_for_suppression(wl_flagger *flagger, wl_gen2 *state, wl_suppression_reading lulls,
                                  const int32_t *thresholds, uint32_t ratio, scores *found)
{
    const uint32_t share = lulls.ratio == WL_NO_VALUE ? 0 : lulls.ratio;
    const bool was_on = flagger->on[WL_ANESTHESIA] != 0;
    const bool is_deep = share >= DEEP_LULLS;
    state->is_suppressed =
        is_deep && (state->is_suppressed != 0 || was_on || lulls.bursts >= WL_MIN_BURSTS);
    if (state->is_suppressed != 0) {
        if (found->anesthesia == WL_NO_VALUE || found->anesthesia < (uint32_t)thresholds[0]) {
            found->anesthesia = (uint32_t)thresholds[0];
        }
        found->depth = (uint32_t)wl_smaller(found->depth, SUPPRESSED_DEPTH);
    }
    if (found->anesthesia != WL_NO_VALUE && (was_on || state->is_suppressed != 0)) {
        deepen(found, share);
    }
    const bool is_faint =
        ratio != WL_NO_VALUE && ratio >= WL_ONE / 2u && found->anesthesia < (uint32_t)thresholds[1];
    return state->is_suppressed != 0 || !(is_deep || is_faint);
}

/* Moves the score just so far that the flag cannot contradict depth. */
static void agree_with_depth(const wl_guard_settings *guard, const int32_t *thresholds,
                             scores *found)
{
    if (guard->off_depth == 0 || found->depth == WL_NO_VALUE) {
        return;
    }
    const int32_t depth = (int32_t)found->depth;
    const int32_t least = depth <= guard->on_depth ? thresholds[0] : 0;
    const int32_t most = depth >= guard->off_depth ? thresholds[1] - 1 : WL_ONE;
    found->anesthesia =
        (uint32_t)wl_clamp((int32_t)found->anesthesia, least, most < least ? least : most);
}

/* Noise looks like a waking forehead. So where there is little else, only anesthesia is sure. */
static bool is_drowned(const wl_settings *settings, const wl_guard *guard, int32_t threshold,
                       const scores *found)
{
    return guard != NULL && guard->fast_level < settings->guard.noise_level &&
           found->anesthesia < (uint32_t)threshold;
}

static uint8_t calibration_left_s(const wl_settings *settings, wl_flagger *flagger,
                                  uint32_t since_window)
{
    const uint32_t step_s = (uint32_t)settings->bands.step_s;
    const uint32_t needed = (uint32_t)settings->flags.calibration_windows;
    const uint32_t had = wl_baseline_windows(&settings->flags, flagger);
    const size_t left_s =
        had >= needed ? 0 : (needed - had) * step_s - wl_smaller(since_window, step_s - 1u);
    return (uint8_t)wl_smaller(left_s, UINT8_MAX);
}

static wl_suppression_reading end_second(wl_flagger *flagger, wl_gen2 *state, uint32_t share)
{
    const int32_t good = (int32_t)flagger->totals.good;
    const int32_t level = good == 0 ? 0 : state->level_total / good;
    state->fault_reason = good == 0 ? reason_of(state->faults) : state->fault_reason;
    state->level_total = 0;
    state->faults = 0;
    return wl_lulls_add(&state->lulls, level, share, flagger->on[WL_ANESTHESIA] != 0);
}

void wl_gen2_decide(const wl_settings *settings, wl_flagger *flagger, uint32_t share, wl_flags *out)
{
    const wl_flag_model *models = settings->flags.models;
    const bool has_baseline = flagger->calibrated != 0;
    const int32_t thresholds[2] = {
        has_baseline ? models[WL_ANESTHESIA].on : settings->model.screen_on,
        has_baseline ? models[WL_ANESTHESIA].off : settings->model.screen_off};
    wl_gen2 *state = wl_generation_state(&settings->flags, flagger);
    const wl_suppression_reading lulls = end_second(flagger, state, share);

    scores found;
    uint8_t reason = score(settings, flagger, &found);
    const bool is_faint =
        flagger->bad_seconds <= WL_MAX_BAD_SECONDS && settings->guard.no_weights == 0 &&
        !allow_for_suppression(flagger, state, lulls, thresholds, out->suppression_ratio, &found);
    agree_with_depth(&settings->guard, thresholds, &found);
    const wl_guard *guard = wl_guard_of(settings, flagger);
    if (is_faint ||
        is_drowned(settings, guard, thresholds[flagger->on[WL_ANESTHESIA] != 0 ? 1 : 0], &found)) {
        found.anesthesia = found.drowsiness = found.depth = WL_NO_VALUE;
        reason = is_faint ? WL_REASON_FAINT : WL_REASON_NOISY;
    }
    const wl_flag anesthesia = wl_model_decide(thresholds[0], thresholds[1],
                                               &flagger->on[WL_ANESTHESIA], found.anesthesia);
    wl_flag drowsiness = wl_model_decide(models[WL_DROWSINESS].on, models[WL_DROWSINESS].off,
                                         &flagger->on[WL_DROWSINESS], found.drowsiness);
    if (anesthesia.state == WL_FLAG_ON) {
        const bool is_higher =
            drowsiness.score != WL_NO_VALUE && drowsiness.score > anesthesia.score;
        drowsiness.score = is_higher ? drowsiness.score : anesthesia.score;
        drowsiness.state = WL_FLAG_ON;
    }
    if (!has_baseline && state->stand_in == 0 && state->is_suppressed != 0) {
        state->stand_in = WL_REASON_BASELINE_REFUSED; /* no window would ever come to end it */
        out->hvp_gone = WL_FLAG_UNKNOWN;
    }

    out->depth = (uint16_t)found.depth;
    out->calibration_left_s = 0;
    const bool is_calibrating =
        !has_baseline && state->stand_in == 0 && settings->guard.no_weights == 0;
    const bool stays_on = guard != NULL && guard->kept_bytes != 0 && anesthesia.state == WL_FLAG_ON;
    if (!is_calibrating || stays_on) {
        out->anesthesia = anesthesia;
        out->drowsiness = drowsiness;
        out->reason = anesthesia.state == WL_FLAG_UNKNOWN ? reason : (uint8_t)state->stand_in;
    }
    if (is_calibrating) {
        out->reason = reason > WL_REASON_STARTING ? reason : WL_REASON_CALIBRATING;
        out->calibration_left_s = calibration_left_s(settings, flagger, state->since_window);
    }
    state->since_window += state->since_window < UINT8_MAX ? 1u : 0u;
}
