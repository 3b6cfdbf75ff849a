#include "flags.h"

#include "baseline.h"
#include "hvp.h"
#include "model.h"

#define MAX_WINDOW_S 30 /* wl_flag_channel.good holds a window and the second after it */
#define MAX_BAD_SECONDS 15u
#define MIN_BURSTS 3u
#define MAX_COUNTED_S 0xFFFFu

/* A recent window holds each flag's change plus CHANGE_BIAS, 16 bits each, or one of these. */
#define NO_WINDOW 0u
#define BAD_WINDOW 1u
#define CHANGE_BIAS 0x8000
#define MAX_CHANGE 32000
#define NO_CHANGE 0x80008000u

/* The paper's window for anesthesia: 3 s, half overlapping. Only its SD is used. */
static const wl_hvp_settings short_windows = {3, 2, 1};
#define SHORT_WINDOW_SECONDS 0xFu /* the good bits of the four seconds that one can touch */

bool wl_flags_valid(const wl_settings *settings)
{
    const wl_flag_settings *flags = &settings->flags;
    const wl_band_settings *bands = &settings->bands;
    return flags->channels == 0 ||
           (flags->channels >> (settings->channels - 1) <= 1u && bands->window_steps != 0 &&
            bands->window_steps * bands->step_s <= MAX_WINDOW_S &&
            (flags->channels & ~bands->tcbe_all) == 0 &&
            wl_within(flags->calibration_windows, 0, 3600) &&
            wl_within(flags->least_calibration_windows, 1, 3600) &&
            wl_within(flags->smoothing_windows, 1, 120) &&
            wl_within(flags->least_windows, 1, flags->smoothing_windows) &&
            wl_within(flags->suppression_limit, 0, INT16_MAX) &&
            wl_within(flags->suppression_on, 1, WL_ONE) && wl_within(flags->hvp_gone_s, 1, 3600) &&
            wl_model_valid(&flags->models[WL_ANESTHESIA]) &&
            wl_model_valid(&flags->models[WL_DROWSINESS]));
}

static uint32_t *recent_windows(const wl_flag_settings *settings, wl_flagger *flagger)
{
    return (uint32_t *)wl_flags_channel(flagger, wl_flags_count(settings));
}

size_t wl_flags_words(const wl_flag_settings *settings)
{
    return (sizeof(wl_flagger) + wl_flags_count(settings) * sizeof(wl_flag_channel)) /
               sizeof(uint32_t) +
           (size_t)settings->smoothing_windows;
}

static size_t short_windows_offset(const wl_flag_settings *settings, size_t index)
{
    return wl_align8(wl_flags_words(settings) * sizeof(uint32_t)) +
           index * wl_hvp_bytes(&short_windows);
}

static wl_hvp *short_hvp_of(const wl_flag_settings *settings, wl_flagger *flagger, size_t index)
{
    WL_ASSERT(index < wl_flags_count(settings));
    return wl_at(flagger, short_windows_offset(settings, index));
}

size_t wl_flags_bytes(const wl_flag_settings *settings)
{
    return settings->channels == 0 ? 0 : short_windows_offset(settings, wl_flags_count(settings));
}

static void fill_recent(const wl_flag_settings *settings, wl_flagger *flagger, uint32_t window)
{
    uint32_t *recent = recent_windows(settings, flagger);
    for (int32_t i = 0; i < settings->smoothing_windows; i++) {
        recent[i] = window;
    }
}

void wl_flags_restart(const wl_flag_settings *settings, wl_flagger *flagger)
{
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        wl_flag_channel *channel = wl_flags_channel(flagger, i);
        channel->good = 0;
        channel->quiet = 0;
        wl_hvp_restart(&short_windows, short_hvp_of(settings, flagger, i));
    }
    fill_recent(settings, flagger, NO_WINDOW);
    wl_suppression_clear(&flagger->suppression);
}

static void clear_changes(wl_flag_totals *totals)
{
    totals->changes[WL_ANESTHESIA] = 0;
    totals->changes[WL_DROWSINESS] = 0;
    totals->changed = 0;
}

/* Just after calibrating, the recent past is the baseline itself; after a restore it is unknown. */
static void begin_deciding(const wl_flag_settings *settings, wl_flagger *flagger, uint32_t past)
{
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        wl_flags_channel(flagger, i)->since_hvp = 0;
    }
    fill_recent(settings, flagger, past);
    clear_changes(&flagger->totals);
    flagger->on[WL_ANESTHESIA] = 0;
    flagger->on[WL_DROWSINESS] = 0;
    flagger->calibration_asked = 0;
}

bool wl_flags_accept(const wl_flag_settings *settings, wl_flagger *flagger)
{
    if (flagger->calibrated != 0 || flagger->calibration_asked != 0 ||
        !wl_baseline_finish(settings, flagger, (uint32_t)settings->least_calibration_windows)) {
        return false;
    }
    begin_deciding(settings, flagger, NO_CHANGE);
    return true;
}

bool wl_flags_restore(const wl_flag_settings *settings, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes)
{
    if (!wl_baseline_load(settings, flagger, saved, bytes)) {
        return false;
    }
    begin_deciding(settings, flagger, NO_WINDOW);
    return true;
}

static void watch_variability(const wl_flag_settings *settings, wl_flagger *flagger, size_t index,
                              const wl_moments *halves)
{
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    wl_channel_second window;
    if ((channel->good & 1u) != 0 && channel->since_hvp < MAX_COUNTED_S) {
        channel->since_hvp++;
    }
    if (!wl_hvp_add(&short_windows, short_hvp_of(settings, flagger, index), halves, &window) ||
        (channel->good & SHORT_WINDOW_SECONDS) != SHORT_WINDOW_SECONDS) {
        return;
    }
    const uint32_t sd = window.sd >> 5 < UINT16_MAX ? window.sd >> 5 : UINT16_MAX;
    if (flagger->calibrated == 0) {
        wl_baseline_add_sd(channel, sd);
    } else if (sd > channel->sd_threshold) {
        channel->since_hvp = 0;
    }
}

void wl_flags_add_second(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const int16_t *samples, const wl_moments *halves, bool good)
{
    const wl_flag_settings *flags = &settings->flags;
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    channel->good = channel->good << 1 | (good ? 1u : 0u);
    watch_variability(flags, flagger, index, halves);
    if (!good || (flagger->calibrated != 0 && channel->windows == 0)) {
        channel->quiet = 0;
        return;
    }
    flagger->totals.good++;
    flagger->totals.without_hvp += channel->since_hvp >= (uint32_t)flags->hvp_gone_s ? 1u : 0u;
    flagger->totals.suppressed += wl_suppressed_share(
        &channel->quiet, samples, (size_t)settings->rate_hz, (uint32_t)flags->suppression_limit);
}

/* A window arrives after the second that follows it has been judged, and before the next. */
void wl_flags_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const wl_band_window *window)
{
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    const uint32_t seconds = (2u << (settings->bands.window_steps * settings->bands.step_s)) - 2u;
    if ((channel->good & seconds) != seconds) {
        return;
    }
    int32_t sums[WL_FLAGS];
    wl_model_sums(settings->flags.models, window, sums);
    if (flagger->calibrated == 0) {
        wl_baseline_add_window(channel, sums);
    } else if (channel->windows != 0) {
        for (size_t flag = 0; flag < WL_FLAGS; flag++) {
            flagger->totals.changes[flag] += sums[flag] - channel->baseline[flag];
        }
        flagger->totals.changed++;
    }
}

static uint32_t mean_change(const wl_flag_totals *totals, size_t flag)
{
    const int32_t mean = totals->changes[flag] / (int32_t)totals->changed;
    return (uint32_t)(wl_clamp(mean, -MAX_CHANGE, MAX_CHANGE) + CHANGE_BIAS);
}

void wl_flags_end_window(const wl_flag_settings *settings, wl_flagger *flagger)
{
    if (flagger->calibrated == 0) {
        if (settings->calibration_windows != 0 && flagger->calibration_asked == 0 &&
            wl_baseline_finish(settings, flagger, (uint32_t)settings->calibration_windows)) {
            begin_deciding(settings, flagger, NO_CHANGE);
            flagger->baseline_is_new = 1;
        }
        return;
    }
    wl_flag_totals *totals = &flagger->totals;
    uint32_t *recent = recent_windows(settings, flagger);
    for (int32_t i = settings->smoothing_windows - 1; i > 0; i--) {
        recent[i] = recent[i - 1];
    }
    recent[0] = totals->changed == 0
                    ? BAD_WINDOW
                    : mean_change(totals, WL_ANESTHESIA) | mean_change(totals, WL_DROWSINESS) << 16;
    clear_changes(totals);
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

static wl_flag decide(const wl_flag_model *model, uint32_t *on, uint32_t score)
{
    wl_flag flag = {(uint16_t)score, WL_FLAG_UNKNOWN};
    if (score != WL_NO_VALUE) {
        *on = score >= (uint32_t)(*on != 0 ? model->off : model->on) ? 1u : 0u;
        flag.state = *on != 0 ? WL_FLAG_ON : WL_FLAG_OFF;
    }
    return flag;
}

/* A score that keeps the flag on, and rises with the suppression ratio. */
static uint32_t held_on(const wl_flag_model *model, uint32_t score, uint32_t ratio)
{
    const uint32_t least = (uint32_t)model->on + (WL_ONE - (uint32_t)model->on) * ratio / WL_ONE;
    return score == WL_NO_VALUE || score < least ? least : score;
}

/* Suppression keeps the flags on under anesthesia, and raises that flag if there are bursts too.
 * Without either, a still signal may as well be a loose lead, so nothing is decided. */
static void decide_both(const wl_flag_settings *settings, wl_flagger *flagger,
                        wl_suppression_reading reading, wl_flags *out)
{
    const wl_flag_model *models = settings->models;
    uint32_t anesthesia = score_of(settings, flagger, WL_ANESTHESIA);
    uint32_t drowsiness = score_of(settings, flagger, WL_DROWSINESS);
    if (reading.ratio != WL_NO_VALUE &&
        reading.ratio >= flagger->baseline_suppression + (uint32_t)settings->suppression_on) {
        if (flagger->on[WL_ANESTHESIA] == 0 && reading.bursts < MIN_BURSTS) {
            anesthesia = drowsiness = WL_NO_VALUE;
        } else {
            anesthesia = held_on(&models[WL_ANESTHESIA], anesthesia, reading.ratio);
            if (flagger->on[WL_DROWSINESS] != 0) {
                drowsiness = held_on(&models[WL_DROWSINESS], drowsiness, reading.ratio);
            }
        }
    }
    out->anesthesia = decide(&models[WL_ANESTHESIA], &flagger->on[WL_ANESTHESIA], anesthesia);
    out->drowsiness = decide(&models[WL_DROWSINESS], &flagger->on[WL_DROWSINESS], drowsiness);
}

static wl_suppression_reading read_suppression(wl_flagger *flagger)
{
    const wl_flag_totals *totals = &flagger->totals;
    if (totals->good == 0) {
        flagger->bad_seconds += flagger->bad_seconds <= MAX_BAD_SECONDS ? 1u : 0u;
        return wl_suppression_add(&flagger->suppression, WL_SUPPRESSION_UNSEEN);
    }
    const uint32_t share = (totals->suppressed + totals->good / 2u) / totals->good;
    flagger->bad_seconds = 0;
    if (flagger->calibrated == 0 && flagger->baseline_seconds < MAX_COUNTED_S) {
        flagger->baseline_suppression += share;
        flagger->baseline_seconds++;
    }
    return wl_suppression_add(&flagger->suppression, share);
}

void wl_flags_end_second(const wl_flag_settings *settings, wl_flagger *flagger, wl_flags *out)
{
    wl_flag_totals *totals = &flagger->totals;
    const wl_suppression_reading reading = read_suppression(flagger);
    if (flagger->calibration_asked != 0) {
        flagger->calibration_asked = 0;
        wl_baseline_forget(settings, flagger);
    }

    const uint8_t undecided = flagger->calibrated != 0 ? WL_FLAG_UNKNOWN : WL_FLAG_CALIBRATING;
    out->anesthesia.score = out->drowsiness.score = WL_NO_VALUE;
    out->anesthesia.state = out->drowsiness.state = out->hvp_gone = undecided;
    out->suppression_ratio = (uint16_t)reading.ratio;
    out->new_baseline = flagger->baseline_is_new != 0 && flagger->calibrated != 0;
    if (flagger->calibrated != 0 && flagger->bad_seconds <= MAX_BAD_SECONDS) {
        decide_both(settings, flagger, reading, out);
    }
    if (flagger->calibrated != 0 && totals->good != 0) {
        out->hvp_gone = 2u * totals->without_hvp > totals->good ? WL_FLAG_ON : WL_FLAG_OFF;
    }
    flagger->baseline_is_new = 0;
    totals->suppressed = totals->good = totals->without_hvp = 0;
}
