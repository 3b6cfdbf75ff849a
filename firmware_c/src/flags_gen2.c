/* Gathers the inputs of the second generation, and looks after its baseline. */
#include "flags_gen2.h"

#include "arith.h"
#include "baseline.h"
#include "model.h"

#define PLAINLY_AWAKE (-108) /* a score of 0.3, as a logit in Q7 */
#define MAX_SCREENED 0xFFFFu

static wl_recent_window *recent_of(wl_gen2 *state)
{
    return (wl_recent_window *)(state + 1);
}

size_t wl_gen2_bytes(const wl_flag_settings *settings)
{
    return sizeof(wl_gen2) + (size_t)settings->smoothing_windows * sizeof(wl_recent_window) +
           wl_flags_count(settings) * sizeof(wl_waveform);
}

size_t wl_guard_bytes(const wl_settings *settings)
{
    const size_t kept = (wl_baseline_bytes(&settings->flags) + 3u) / 4u * 4u;
    return settings->guard.keeps_baseline != 0 && wl_has_depth(settings) ? sizeof(wl_guard) + kept
                                                                         : 0;
}

wl_guard *wl_guard_of(const wl_settings *settings, wl_flagger *flagger)
{
    const wl_flag_settings *flags = &settings->flags;
    return wl_guard_bytes(settings) == 0
               ? NULL
               : wl_at(wl_generation_state(flags, flagger), wl_gen2_bytes(flags));
}

wl_waveform *wl_gen2_waveform(const wl_flag_settings *settings, wl_flagger *flagger, size_t index)
{
    wl_recent_window *recent = recent_of(wl_generation_state(settings, flagger));
    return (wl_waveform *)(recent + settings->smoothing_windows) + index;
}

bool wl_gen2_stands_in(const wl_flag_settings *settings, wl_flagger *flagger)
{
    const wl_gen2 *state = wl_generation_state(settings, flagger);
    return state->stand_in != 0;
}

void wl_gen2_restart(const wl_flag_settings *settings, wl_flagger *flagger)
{
    wl_gen2 *state = wl_generation_state(settings, flagger);
    wl_zero(recent_of(state), wl_gen2_bytes(settings) - sizeof *state);
    wl_suppression_clear(&state->lulls.history);
    state->lulls.latest = 0;
}

int32_t wl_gen2_windows_needed(const wl_flag_settings *settings, wl_flagger *flagger)
{
    const wl_gen2 *state = wl_generation_state(settings, flagger);
    if (state->stand_in == WL_REASON_BASELINE_REFUSED && settings->calibration_windows == 0) {
        return 2 * settings->least_calibration_windows;
    }
    return state->stand_in == WL_REASON_NO_BASELINE ? 0 : settings->calibration_windows;
}

static void start_screening(wl_gen2 *state, uint32_t stand_in)
{
    state->stand_in = stand_in;
    state->screen_total = 0;
    state->screened = 0;
}

/* Once one has been refused, the wearer is waking at best, so the next must be plainly awake. */
bool wl_gen2_check_baseline(const wl_flag_settings *settings, wl_flagger *flagger)
{
    wl_gen2 *state = wl_generation_state(settings, flagger);
    const int32_t mean = state->screened == 0 ? 0 : state->screen_total / (int32_t)state->screened;
    const bool is_retry = state->stand_in != 0;
    if (state->stand_in == WL_REASON_NO_BASELINE) {
        return false;
    }
    if (mean >= (is_retry ? PLAINLY_AWAKE : 0)) {
        wl_baseline_forget(settings, flagger, false);
        start_screening(state, WL_REASON_BASELINE_REFUSED);
        return false;
    }
    state->is_doubtful = is_retry || mean >= PLAINLY_AWAKE ? 1u : 0u;
    return true;
}

void wl_gen2_calibrate(const wl_flag_settings *settings, wl_flagger *flagger)
{
    start_screening(wl_generation_state(settings, flagger), 0);
}

void wl_gen2_drop_baseline(const wl_flag_settings *settings, wl_flagger *flagger)
{
    wl_baseline_forget(settings, flagger, false);
    flagger->calibration_asked = 0;
    start_screening(wl_generation_state(settings, flagger), WL_REASON_NO_BASELINE);
}

/* The windows that are already there, and the one under way, get the new baseline's mean. */
void wl_gen2_begin(const wl_flag_settings *settings, wl_flagger *flagger)
{
    wl_gen2 *state = wl_generation_state(settings, flagger);
    for (size_t flag = 0; flag < WL_FLAGS; flag++) {
        int32_t total = 0;
        int32_t kept = 0;
        for (size_t i = 0; i < wl_flags_count(settings); i++) {
            total += wl_flags_channel(flagger, i)->baseline[flag];
            kept += (int32_t)wl_flags_channel(flagger, i)->windows;
        }
        const int32_t mean = kept == 0 ? 0 : total / kept;
        for (int32_t i = 0; i < settings->smoothing_windows; i++) {
            recent_of(state)[i].is.baseline[flag] = (int16_t)mean;
        }
        flagger->totals.changes[flag] = mean * (int32_t)flagger->totals.changed;
    }
    state->stand_in = 0;
    flagger->on[WL_DROWSINESS] = 0;
}

void wl_gen2_add_second(const wl_flag_settings *settings, wl_flagger *flagger,
                        const wl_moments *halves, uint8_t quality)
{
    wl_gen2 *state = wl_generation_state(settings, flagger);
    state->faults |= quality;
    state->level_total += halves == NULL ? 0 : wl_level(halves);
}

/* The noise in a lull looks awake to any spectral measure, so such a window is passed over. */
static bool holds_lull(const wl_settings *settings, const wl_gen2 *state)
{
    return (state->lulls.latest & wl_window_seconds(&settings->bands)) != 0;
}

static int32_t in_q7(int32_t sum)
{
    return wl_clamp(wl_shift_down(sum + 8, 4), -INT16_MAX, INT16_MAX);
}

void wl_gen2_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                        const wl_band_window *window)
{
    wl_gen2 *state = wl_generation_state(&settings->flags, flagger);
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    if (holds_lull(settings, state)) {
        return;
    }
    int32_t inputs[WL_INPUTS];
    wl_model_inputs(window, &wl_gen2_waveform(&settings->flags, flagger, index)->second_ago,
                    inputs);
    for (size_t i = 0; i < WL_INPUTS; i++) {
        state->input_totals[i] += inputs[i];
    }
    wl_guard *guard = wl_guard_of(settings, flagger);
    if (guard != NULL) {
        const uint32_t *top = &window->si[WL_BANDS - 3];
        guard->fast_total += (int32_t)(wl_log2(top[0] + top[1] + top[2] + 2u) >> 5);
    }
    flagger->totals.changed++;
    if (flagger->calibrated != 0) {
        flagger->totals.changes[WL_ANESTHESIA] += channel->baseline[WL_ANESTHESIA];
        flagger->totals.changes[WL_DROWSINESS] += channel->baseline[WL_DROWSINESS];
    } else if (state->stand_in != WL_REASON_NO_BASELINE) {
        const wl_weighted_sum *changes = settings->model.changes;
        const int32_t sums[WL_FLAGS] = {in_q7(wl_model_sum(&changes[WL_ANESTHESIA], inputs)),
                                        in_q7(wl_model_sum(&changes[WL_DROWSINESS], inputs))};
        wl_baseline_add_window(channel, sums);
    }
}

void wl_gen2_end_window(const wl_settings *settings, wl_flagger *flagger)
{
    wl_gen2 *state = wl_generation_state(&settings->flags, flagger);
    wl_recent_window *recent = recent_of(state);
    const int32_t channels = (int32_t)flagger->totals.changed;
    state->since_window = 0;
    if (holds_lull(settings, state)) {
        return;
    }
    for (int32_t i = settings->flags.smoothing_windows - 1; i > 0; i--) {
        for (size_t k = 0; k < sizeof recent->words / sizeof *recent->words; k++) {
            recent[i].words[k] = recent[i - 1].words[k];
        }
    }
    recent->is.kind = channels == 0 ? WL_WINDOW_BAD : WL_WINDOW_GOOD;
    if (channels == 0) {
        return;
    }
    for (size_t i = 0; i < WL_INPUTS; i++) {
        state->input_totals[i] = WL_SATURATE(state->input_totals[i] / channels, 16);
        recent->is.inputs[i] = (int16_t)state->input_totals[i];
    }
    for (size_t flag = 0; flag < WL_FLAGS; flag++) {
        recent->is.baseline[flag] =
            (int16_t)WL_SATURATE(flagger->totals.changes[flag] / channels, 16);
    }
    if (flagger->calibrated == 0 && state->screened < MAX_SCREENED) {
        state->screen_total += in_q7(wl_model_sum(&settings->model.screen, state->input_totals));
        state->screened++;
    }
    wl_guard *guard = wl_guard_of(settings, flagger);
    if (guard != NULL) {
        const int32_t level = guard->fast_total / channels;
        guard->fast_level += (level - guard->fast_level) / (guard->fast_level == 0 ? 1 : 4);
        guard->fast_total = 0;
    }
    wl_zero(state->input_totals, sizeof state->input_totals);
    wl_clear_changes(&flagger->totals);
}

uint8_t wl_gen2_smooth(const wl_flag_settings *settings, wl_flagger *flagger, int32_t *means)
{
    wl_gen2 *state = wl_generation_state(settings, flagger);
    int32_t good = 0;
    int32_t bad = 0;
    for (size_t i = 0; i < WL_INPUTS + WL_FLAGS; i++) {
        means[i] = 0;
    }
    for (int32_t w = 0; w < settings->smoothing_windows; w++) {
        const wl_recent_window *window = &recent_of(state)[w];
        bad += window->is.kind == WL_WINDOW_BAD ? 1 : 0;
        if (window->is.kind == WL_WINDOW_GOOD) {
            good++;
            for (size_t i = 0; i < WL_INPUTS; i++) {
                means[i] += window->is.inputs[i];
            }
            means[WL_INPUTS + WL_ANESTHESIA] += 16 * window->is.baseline[WL_ANESTHESIA];
            means[WL_INPUTS + WL_DROWSINESS] += 16 * window->is.baseline[WL_DROWSINESS];
        }
    }
    if (flagger->bad_seconds > WL_MAX_BAD_SECONDS || (bad != 0 && good <= bad)) {
        return (uint8_t)(state->fault_reason != 0 ? state->fault_reason : WL_REASON_MOVEMENT);
    }
    if (good == 0 || good < settings->least_windows) {
        return WL_REASON_STARTING;
    }
    for (size_t i = 0; i < WL_INPUTS + WL_FLAGS; i++) {
        means[i] /= good;
    }
    return WL_REASON_NONE;
}
