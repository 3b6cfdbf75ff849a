#include "flags_gen1.h"

#include "baseline.h"
#include "model.h"

/* A recent window holds each flag's change plus CHANGE_BIAS, 16 bits each, or one of these. */
#define NO_WINDOW 0u
#define BAD_WINDOW 1u
#define CHANGE_BIAS 0x8000
#define MAX_CHANGE 32000
#define NO_CHANGE 0x80008000u

static uint32_t *recent_windows(const wl_flag_settings *settings, wl_flagger *flagger)
{
    return wl_generation_state(settings, flagger);
}

static void fill_recent(const wl_flag_settings *settings, wl_flagger *flagger, uint32_t window)
{
    uint32_t *recent = recent_windows(settings, flagger);
    for (int32_t i = 0; i < settings->smoothing_windows; i++) {
        recent[i] = window;
    }
}

void wl_gen1_restart(const wl_flag_settings *settings, wl_flagger *flagger)
{
    fill_recent(settings, flagger, NO_WINDOW);
}

/* Just after calibrating, the recent past is the baseline itself; after a restore it is unknown. */
void wl_gen1_begin(const wl_flag_settings *settings, wl_flagger *flagger, bool just_learnt)
{
    fill_recent(settings, flagger, just_learnt ? NO_CHANGE : NO_WINDOW);
    wl_clear_changes(&flagger->totals);
    flagger->on[WL_ANESTHESIA] = 0;
    flagger->on[WL_DROWSINESS] = 0;
}

void wl_gen1_add_window(const wl_flag_settings *settings, wl_flagger *flagger,
                        wl_flag_channel *channel, const wl_band_window *window)
{
    int32_t sums[WL_FLAGS];
    wl_model_sums(settings->models, window, sums);
    if (flagger->calibrated == 0) {
        wl_baseline_add_window(channel, sums);
        return;
    }
    for (size_t flag = 0; flag < WL_FLAGS; flag++) {
        flagger->totals.changes[flag] += sums[flag] - channel->baseline[flag];
    }
    flagger->totals.changed++;
}

static uint32_t mean_change(const wl_flag_totals *totals, size_t flag)
{
    const int32_t mean = totals->changes[flag] / (int32_t)totals->changed;
    return (uint32_t)(wl_clamp(mean, -MAX_CHANGE, MAX_CHANGE) + CHANGE_BIAS);
}

void wl_gen1_end_window(const wl_flag_settings *settings, wl_flagger *flagger)
{
    wl_flag_totals *totals = &flagger->totals;
    uint32_t *recent = recent_windows(settings, flagger);
    for (int32_t i = settings->smoothing_windows - 1; i > 0; i--) {
        recent[i] = recent[i - 1];
    }
    recent[0] = totals->changed == 0
                    ? BAD_WINDOW
                    : mean_change(totals, WL_ANESTHESIA) | mean_change(totals, WL_DROWSINESS) << 16;
    wl_clear_changes(totals);
}

/* The score of the mean change in the recent good windows, unless too few are good. */
static uint32_t score_of(const wl_flag_settings *settings, wl_flagger *flagger, size_t flag)
{
    const uint32_t *recent = recent_windows(settings, flagger);
    int32_t total = 0;
    int32_t good = 0;
    int32_t bad = 0;
    for (int32_t i = 0; i < settings->smoothing_windows; i++) {
        if (recent[i] > BAD_WINDOW) {
            total += (int32_t)(recent[i] >> (16u * flag) & 0xFFFFu) - CHANGE_BIAS;
            good++;
        } else if (recent[i] == BAD_WINDOW) {
            bad++;
        }
    }
    if (good == 0 || good < settings->least_windows || good <= bad) {
        return WL_NO_VALUE;
    }
    return wl_logistic(total * 16 / good + settings->models[flag].bias / 2);
}

/* A score that keeps the flag on, and rises with the suppression ratio. */
static uint32_t held_on(const wl_flag_model *model, uint32_t score, uint32_t ratio)
{
    const uint32_t least = (uint32_t)model->on + (WL_ONE - (uint32_t)model->on) * ratio / WL_ONE;
    return score == WL_NO_VALUE || score < least ? least : score;
}

/* Suppression keeps the flags on under anesthesia, and raises that flag if there are bursts too.
 * Without either, a still signal may as well be a loose lead, so nothing is decided. */
void wl_gen1_decide(const wl_flag_settings *settings, wl_flagger *flagger,
                    wl_suppression_reading reading, wl_flags *out)
{
    const wl_flag_model *models = settings->models;
    uint32_t anesthesia = score_of(settings, flagger, WL_ANESTHESIA);
    uint32_t drowsiness = score_of(settings, flagger, WL_DROWSINESS);
    if (reading.ratio != WL_NO_VALUE &&
        reading.ratio >= flagger->baseline_suppression + (uint32_t)settings->suppression_on) {
        if (flagger->on[WL_ANESTHESIA] == 0 && reading.bursts < WL_MIN_BURSTS) {
            anesthesia = drowsiness = WL_NO_VALUE;
        } else {
            anesthesia = held_on(&models[WL_ANESTHESIA], anesthesia, reading.ratio);
            if (flagger->on[WL_DROWSINESS] != 0) {
                drowsiness = held_on(&models[WL_DROWSINESS], drowsiness, reading.ratio);
            }
        }
    }
    out->anesthesia = wl_model_decide(models[WL_ANESTHESIA].on, models[WL_ANESTHESIA].off,
                                      &flagger->on[WL_ANESTHESIA], anesthesia);
    out->drowsiness = wl_model_decide(models[WL_DROWSINESS].on, models[WL_DROWSINESS].off,
                                      &flagger->on[WL_DROWSINESS], drowsiness);
}
