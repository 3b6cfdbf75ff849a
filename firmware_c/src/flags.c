#include "flags.h"

#include "baseline.h"
#include "flags_gen1.h"
#include "flags_gen2.h"
#include "hvp.h"
#include "model.h"

#define MAX_WINDOW_S 30 /* wl_flag_channel.good holds a window and the second after it */
#define MAX_COUNTED_S 0xFFFFu

/* The paper's window for anesthesia: 3 s, half overlapping. Only its SD is used. */
static const wl_hvp_settings short_windows = {3, 2, 1};
#define SHORT_WINDOW_SECONDS 0xFu /* the good bits of the four seconds that one can touch */

static const int16_t *grid_filter(const wl_config *config)
{
    return config->kernels + (size_t)config->settings.block * 2u * WL_BANDS * WL_KERNEL_BLOCKS;
}

static bool model_valid(const wl_config *config)
{
    const wl_model_settings *model = &config->settings.model;
    return model->grid_taps == 0 ||
           (model->grid_taps <= config->settings.rate_hz / 8 &&
            wl_waveform_valid(model, grid_filter(config)) && wl_model_settings_valid(model) &&
            wl_guard_valid(&config->settings.guard));
}

bool wl_flags_valid(const wl_config *config)
{
    const wl_settings *settings = &config->settings;
    const wl_flag_settings *flags = &settings->flags;
    const wl_band_settings *bands = &settings->bands;
    return (flags->channels == 0 && settings->model.grid_taps == 0) ||
           (flags->channels != 0 && flags->channels >> (settings->channels - 1) <= 1u &&
            bands->window_steps != 0 && bands->window_steps * bands->step_s <= MAX_WINDOW_S &&
            (flags->channels & ~bands->tcbe_all) == 0 &&
            wl_within(flags->calibration_windows, 0, 3600) &&
            wl_within(flags->least_calibration_windows, 1, 3600) &&
            wl_within(flags->smoothing_windows, 1, 120) &&
            wl_within(flags->least_windows, 1, flags->smoothing_windows) &&
            wl_within(flags->suppression_limit, 0, INT16_MAX) &&
            wl_within(flags->suppression_on, 1, WL_ONE) && wl_within(flags->hvp_gone_s, 1, 3600) &&
            wl_model_valid(&flags->models[WL_ANESTHESIA]) &&
            wl_model_valid(&flags->models[WL_DROWSINESS]) && model_valid(config));
}

size_t wl_flags_words(const wl_settings *settings)
{
    const wl_flag_settings *flags = &settings->flags;
    const size_t own = wl_has_depth(settings) ? wl_gen2_bytes(flags)
                                              : (size_t)flags->smoothing_windows * sizeof(uint32_t);
    return (sizeof(wl_flagger) + wl_flags_count(flags) * sizeof(wl_flag_channel) + own) /
           sizeof(uint32_t);
}

static size_t short_windows_offset(const wl_settings *settings, size_t index)
{
    return wl_align8(wl_flags_words(settings) * sizeof(uint32_t) + wl_guard_bytes(settings)) +
           index * wl_hvp_bytes(&short_windows);
}

static wl_hvp *short_hvp_of(const wl_settings *settings, wl_flagger *flagger, size_t index)
{
    WL_ASSERT(index < wl_flags_count(&settings->flags));
    return wl_at(flagger, short_windows_offset(settings, index));
}

size_t wl_flags_bytes(const wl_settings *settings)
{
    const size_t count = wl_flags_count(&settings->flags);
    return count == 0 ? 0 : short_windows_offset(settings, count);
}

/* Until a second has been judged, nothing is known. */
static void leave_undecided(const wl_settings *settings, wl_flagger *flagger, wl_flags *out)
{
    const bool calibrating =
        flagger->calibrated == 0 && settings->guard.no_weights == 0 &&
        !(wl_has_depth(settings) && wl_gen2_stands_in(&settings->flags, flagger));
    out->anesthesia.score = out->drowsiness.score = out->depth = WL_NO_VALUE;
    out->anesthesia.state = out->drowsiness.state = out->hvp_gone =
        calibrating ? WL_FLAG_CALIBRATING : WL_FLAG_UNKNOWN;
    out->reason = WL_REASON_NONE;
}

void wl_flags_restart(const wl_settings *settings, wl_flagger *flagger, uint8_t reason,
                      wl_flags *out)
{
    for (size_t i = 0; i < wl_flags_count(&settings->flags); i++) {
        wl_flag_channel *channel = wl_flags_channel(flagger, i);
        channel->good = 0;
        channel->quiet = 0;
        wl_hvp_restart(&short_windows, short_hvp_of(settings, flagger, i));
    }
    if (wl_has_depth(settings)) {
        wl_gen2_restart(&settings->flags, flagger);
    } else {
        wl_gen1_restart(&settings->flags, flagger);
    }
    wl_suppression_clear(&flagger->suppression);
    leave_undecided(settings, flagger, out);
    out->suppression_ratio = WL_NO_VALUE;
    out->reason = reason;
}

static void forget_kept(const wl_settings *settings, wl_flagger *flagger)
{
    wl_guard *guard = wl_guard_of(settings, flagger);
    if (guard != NULL) {
        guard->kept_bytes = 0;
    }
}

static void begin_deciding(const wl_settings *settings, wl_flagger *flagger, bool just_learnt)
{
    forget_kept(settings, flagger);
    for (size_t i = 0; i < wl_flags_count(&settings->flags); i++) {
        wl_flags_channel(flagger, i)->since_hvp = 0;
    }
    if (wl_has_depth(settings)) {
        wl_gen2_begin(&settings->flags, flagger);
    } else {
        wl_gen1_begin(&settings->flags, flagger, just_learnt);
    }
    flagger->calibration_asked = 0;
}

/* Ends the calibration if some channel has `windows` good ones, and they look awake. */
static bool finish_calibration(const wl_settings *settings, wl_flagger *flagger, int32_t windows)
{
    if (flagger->calibrated != 0 || flagger->calibration_asked != 0 ||
        wl_baseline_windows(&settings->flags, flagger) < (uint32_t)windows ||
        (wl_has_depth(settings) && !wl_gen2_check_baseline(&settings->flags, flagger))) {
        return false;
    }
    wl_baseline_finish(&settings->flags, flagger);
    begin_deciding(settings, flagger, true);
    return true;
}

bool wl_flags_accept(const wl_settings *settings, wl_flagger *flagger)
{
    return finish_calibration(settings, flagger, settings->flags.least_calibration_windows);
}

bool wl_flags_restore(const wl_settings *settings, wl_flagger *flagger, const uint8_t *saved,
                      size_t bytes)
{
    if (!wl_baseline_load(settings, flagger, saved, bytes)) {
        return false;
    }
    begin_deciding(settings, flagger, false);
    return true;
}

static void watch_variability(const wl_settings *settings, wl_flagger *flagger, size_t index,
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

void wl_flags_add_second(const wl_config *config, wl_flagger *flagger, size_t index,
                         const wl_flag_second *second)
{
    const wl_settings *settings = &config->settings;
    const bool good = second->quality == 0;
    const wl_flag_settings *flags = &settings->flags;
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    channel->good = channel->good << 1 | (good ? 1u : 0u);
    watch_variability(settings, flagger, index, second->halves);
    const bool counts = good && (flagger->calibrated == 0 || channel->windows != 0);
    if (wl_has_depth(settings)) {
        wl_waveform_add(settings, grid_filter(config), wl_gen2_waveform(flags, flagger, index),
                        second->samples, second->scratch);
        wl_gen2_add_second(flags, flagger, counts ? second->halves : NULL, second->quality);
    }
    if (!counts) {
        channel->quiet = 0;
        return;
    }
    flagger->totals.good++;
    flagger->totals.without_hvp += channel->since_hvp >= (uint32_t)flags->hvp_gone_s ? 1u : 0u;
    flagger->totals.suppressed +=
        wl_suppressed_share(&channel->quiet, second->samples, (size_t)settings->rate_hz,
                            (uint32_t)flags->suppression_limit);
}

void wl_flags_add_window(const wl_settings *settings, wl_flagger *flagger, size_t index,
                         const wl_band_window *window)
{
    wl_flag_channel *channel = wl_flags_channel(flagger, index);
    const uint32_t seconds = wl_window_seconds(&settings->bands);
    if ((channel->good & seconds) != seconds || window->tcbe == WL_NO_VALUE ||
        (flagger->calibrated != 0 && channel->windows == 0)) {
        return;
    }
    if (wl_has_depth(settings)) {
        wl_gen2_add_window(settings, flagger, index, window);
    } else {
        wl_gen1_add_window(&settings->flags, flagger, channel, window);
    }
}

void wl_flags_end_window(const wl_settings *settings, wl_flagger *flagger)
{
    int32_t windows = settings->flags.calibration_windows;
    if (wl_has_depth(settings)) {
        wl_gen2_end_window(settings, flagger);
        windows = wl_gen2_windows_needed(&settings->flags, flagger);
    } else if (flagger->calibrated != 0) {
        wl_gen1_end_window(&settings->flags, flagger);
    }
    if (windows != 0 && finish_calibration(settings, flagger, windows)) {
        flagger->baseline_is_new = 1;
    }
}

static uint32_t suppressed_share(wl_flagger *flagger)
{
    const wl_flag_totals *totals = &flagger->totals;
    if (totals->good == 0) {
        flagger->bad_seconds += flagger->bad_seconds <= WL_MAX_BAD_SECONDS ? 1u : 0u;
        return WL_SUPPRESSION_UNSEEN;
    }
    flagger->bad_seconds = 0;
    return (totals->suppressed + totals->good / 2u) / totals->good;
}

/* Keeps the baseline as a calibration starts. True when it has come back, as that was refused. */
static bool mind_kept(const wl_settings *settings, wl_flagger *flagger)
{
    wl_guard *guard = wl_guard_of(settings, flagger);
    if (guard == NULL) {
        return false;
    }
    uint8_t *kept = (uint8_t *)(guard + 1);
    if (flagger->calibration_asked != 0) {
        if (flagger->calibrated != 0) {
            guard->kept_bytes = (uint32_t)wl_baseline_save(settings, flagger, kept);
        }
        return false;
    }
    return guard->kept_bytes != 0 && wl_gen2_stands_in(&settings->flags, flagger) &&
           wl_flags_restore(settings, flagger, kept, guard->kept_bytes);
}

void wl_flags_end_second(const wl_settings *settings, wl_flagger *flagger, wl_flags *out)
{
    wl_flag_totals *totals = &flagger->totals;
    const uint32_t share = suppressed_share(flagger);
    const wl_suppression_reading reading = wl_suppression_add(&flagger->suppression, share);
    const bool is_back = mind_kept(settings, flagger);
    if (flagger->calibration_asked != 0) {
        flagger->calibration_asked = 0;
        wl_baseline_forget(&settings->flags, flagger, true);
        if (wl_has_depth(settings)) {
            wl_gen2_calibrate(&settings->flags, flagger);
        }
    } else if (!wl_has_depth(settings) && totals->good != 0) {
        wl_baseline_add_suppression(flagger, share);
    }

    leave_undecided(settings, flagger, out);
    out->suppression_ratio = (uint16_t)reading.ratio;
    out->new_baseline = is_back || (flagger->baseline_is_new != 0 && flagger->calibrated != 0);
    if (wl_has_depth(settings)) {
        wl_gen2_decide(settings, flagger, share, out);
        out->reason = is_back ? WL_REASON_BASELINE_KEPT : out->reason;
    } else if (flagger->calibrated != 0 && flagger->bad_seconds <= WL_MAX_BAD_SECONDS) {
        wl_gen1_decide(&settings->flags, flagger, reading, out);
    }
    if (flagger->calibrated != 0 && totals->good != 0) {
        out->hvp_gone = 2u * totals->without_hvp > totals->good ? WL_FLAG_ON : WL_FLAG_OFF;
    }
    flagger->baseline_is_new = 0;
    totals->suppressed = totals->good = totals->without_hvp = 0;
}

bool wl_flags_drop_baseline(const wl_settings *settings, wl_flagger *flagger)
{
    if (wl_has_depth(settings)) {
        forget_kept(settings, flagger);
        wl_gen2_drop_baseline(&settings->flags, flagger);
    }
    return wl_has_depth(settings);
}
