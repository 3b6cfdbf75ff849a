/* Each sample is only preprocessed and stored. The rest is done a block at a time, and the channels
 * take turns at it while the next block arrives, so no call does the work of all of them. */
#include "hot.h"

#include "wakeline/pipeline.h"

#include "arith.h"
#include "baseline.h"
#include "dsp.h"
#include "quality.h"
#include "state.h"

/* Blocks from the newest sample back to the newest intensity. */
#define BANK_DELAY (WL_KERNEL_BLOCKS + WL_SMOOTHER_HALF - 1u)
#define ALL_CHANNELS UINT32_MAX

static const wl_settings *settings_of(const wl_pipeline *pipeline)
{
    return &pipeline->config->settings;
}

WL_COLD size_t wl_pipeline_bytes(const wl_config *config)
{
    if (wl_validate(config) != WL_OK) {
        return 0;
    }
    wl_layout layout;
    wl_plan(&config->settings, &layout, NULL);
    return layout.total;
}

WL_COLD wl_status wl_pipeline_init(wl_pipeline **pipeline, const wl_config *config,
                                   const wl_listener *listener, void *memory, size_t bytes)
{
    const wl_status status =
        pipeline == NULL || listener == NULL ? WL_BAD_ARGUMENT : wl_validate(config);
    if (status != WL_OK) {
        return status;
    }
    const size_t needed = wl_pipeline_bytes(config);
    if (!wl_memory_fits(memory, bytes, needed)) {
        return WL_BAD_MEMORY;
    }
    wl_pipeline *made = memory;
    wl_zero(made, needed);
    made->config = config;
    made->listener = *listener;
    wl_plan(&config->settings, &made->layout, made);
    made->second.channels = wl_result_of(made, 0);
    made->second.has_flags = config->settings.flags.channels != 0;
    made->second.flags.depth = WL_NO_VALUE;
    if (made->second.has_flags) {
        wl_flags_restart(&config->settings, wl_flagger_of(made), WL_REASON_CALIBRATING,
                         &made->second.flags);
    }
    if (wl_hum_of(made) != NULL) {
        wl_hum_start(&config->settings, wl_hum_of(made), config->settings.hum.start_phase_step,
                     ALL_CHANNELS);
    }
    *pipeline = made;
    return WL_OK;
}

static bool feeds_flags(const wl_settings *settings, size_t c)
{
    return (settings->flags.channels >> c & 1u) != 0;
}

static bool is_last(const wl_settings *settings, size_t c)
{
    return c + 1u == (size_t)settings->channels;
}

static void deliver_window(wl_pipeline *pipeline, const wl_band_window *window)
{
    const wl_settings *settings = settings_of(pipeline);
    const size_t c = window->channel;
    wl_flagger *flagger = wl_flagger_of(pipeline);
    if (feeds_flags(settings, c)) {
        wl_flags_add_window(settings, flagger, wl_flags_index(&settings->flags, c), window);
    }
    if (flagger != NULL && is_last(settings, c)) {
        wl_flags_end_window(settings, flagger);
    }
    if (pipeline->listener.on_bands != NULL) {
        pipeline->listener.on_bands(pipeline->listener.context, window);
    }
}

static void deliver_second(wl_pipeline *pipeline)
{
    if (pipeline->second.has_flags) {
        wl_flags_end_second(settings_of(pipeline), wl_flagger_of(pipeline),
                            &pipeline->second.flags);
    }
    if (pipeline->listener.on_second != NULL) {
        pipeline->listener.on_second(pipeline->listener.context, &pipeline->second);
    }
}

/* The latest block lies within this second and the one before. */
static bool may_wrap(wl_pipeline *pipeline, size_t c)
{
    wl_channel *channel = wl_channel_of(pipeline, c);
    const unsigned seen = wl_preprocessor_of(pipeline, c)->tally.seen | channel->tally.seen;
    channel->large = (uint16_t)((unsigned)channel->large << 1 | (seen & WL_SEEN_LARGE ? 1u : 0u));
    return channel->large != 0;
}

/* An even channel's turn filters the next one too, as some cores do two faster than one by one. */
static WL_NOINLINE void filter_pair(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const int16_t *kernels = pipeline->config->kernels;
    const size_t block = (size_t)settings->block;
    const size_t end = pipeline->progress.block_end;
    const size_t centre =
        end >= WL_KERNEL_BLOCKS ? end - WL_KERNEL_BLOCKS : end + WL_KERNEL_BLOCKS + 1u;
    const size_t count = is_last(settings, c) ? 1u : 2u;
    const size_t room = pipeline->layout.scratch_end - pipeline->layout.scratch;
    const size_t at_once = room >= 2u * wl_fir_scratch_bytes(block) ? count : 1u;
    int32_t filtered[2 * 2 * WL_BANDS];
    for (size_t i = 0; i < count; i++) {
        const int16_t *history = wl_history_of(pipeline, c + i);
        int32_t *own = filtered + i * 2u * WL_BANDS;
        if (i == 0 || at_once == 1) {
            wl_fir(kernels, block, history, centre, at_once, wl_scratch_of(pipeline), own);
        }
        if (may_wrap(pipeline, c + i)) {
            wl_fir_unwrap(kernels, block, history, centre, wl_scratch_of(pipeline), own);
        }
        wl_smoother_add(wl_smoother_of(pipeline, c + i), own);
    }
}

static WL_NOINLINE void measure_block(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const wl_progress *progress = &pipeline->progress;
    const size_t block = (size_t)settings->block;
    wl_bands *bands = wl_bands_of(pipeline, wl_channel_of(pipeline, c));
    void *scratch = wl_scratch_of(pipeline);

    int32_t intensities[WL_BANDS];
    if (c == 0) {
        wl_weights_by_slot(settings->bands.smoother, wl_smoother_of(pipeline, 0)->newest,
                           wl_slot_weights_of(pipeline));
    }
    wl_intensities(wl_slot_weights_of(pipeline), wl_smoother_of(pipeline, c), intensities);
    if (progress->blocks == BANK_DELAY) {
        wl_bands_start(settings, bands, (settings->bands.tcbe_all >> c & 1u) != 0, intensities,
                       scratch);
    }
    if (progress->blocks <= BANK_DELAY) {
        return;
    }

    wl_band_window window;
    const size_t taken = wl_bands_add(settings, bands, intensities, scratch, &window);
    if (taken != 0) {
        window.end_sample =
            progress->block_end_sample - (uint32_t)((BANK_DELAY + 1u) * block - taken);
        window.channel = (uint8_t)c;
        deliver_window(pipeline, &window);
    }
}

/* The latest whole second of a channel, with the samples before it that the grid's filter needs. If
 * they wrap around the ring, they are copied out of it. */
static const int16_t *latest_second(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const size_t lead = (size_t)settings->model.grid_taps;
    const size_t count = lead + (size_t)settings->rate_hz;
    const size_t end = pipeline->progress.second_end;
    const int16_t *history = wl_history_of(pipeline, c);
    if (end >= count) {
        return history + end - count + lead;
    }
    int16_t *samples = (int16_t *)wl_scratch_of(pipeline) + wl_grid_bytes(settings) / 2u;
    const size_t wrapped = count - end;
    const int16_t *older = history + WL_HISTORY_SAMPLES(pipeline) - wrapped;
    wl_copy_samples(samples, older, wrapped);
    wl_copy_samples(samples + wrapped, history, end);
    return samples + lead;
}

static WL_COLD void measure_second(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const size_t rate = (size_t)settings->rate_hz;
    const int16_t *samples = latest_second(pipeline, c);
    const wl_channel *channel = wl_channel_of(pipeline, c);
    wl_channel_second *result = wl_result_of(pipeline, c);
    wl_second *second = &pipeline->second;

    wl_moments halves[2];
    wl_moments_of(samples, rate / 2u, &halves[0]);
    wl_moments_of(samples + rate / 2u, rate - rate / 2u, &halves[1]);
    result->quality = wl_quality(settings, &channel->tally, halves, samples) | channel->last_marks;
    second->has_sd = settings->hvp.window_hops != 0 &&
                     wl_hvp_add(&settings->hvp, wl_hvp_of(pipeline, c), halves, result);
    second->has_tsallis =
        settings->tsallis.window_steps != 0 &&
        wl_tsallis_add(settings, wl_tsallis_of(pipeline, c), samples, &result->tsallis);

    if (feeds_flags(settings, c)) {
        const wl_flag_second own = {samples, halves, wl_scratch_of(pipeline), result->quality};
        wl_flags_add_second(pipeline->config, wl_flagger_of(pipeline),
                            wl_flags_index(&settings->flags, c), &own);
    }
    if (is_last(settings, c)) {
        deliver_second(pipeline);
    }
}

/* Gives channels their turn until only `left` wait. */
static void serve(wl_pipeline *pipeline, uint32_t left)
{
    const wl_settings *settings = settings_of(pipeline);
    wl_progress *progress = &pipeline->progress;
    for (; progress->unserved > left; progress->unserved--) {
        const size_t c = (size_t)settings->channels - progress->unserved;
        if (settings->bands.window_steps != 0) {
            if (c % 2u == 0) {
                filter_pair(pipeline, c);
            }
            measure_block(pipeline, c);
        }
        if (progress->second_due) {
            measure_second(pipeline, c);
        }
    }
}

static WL_COLD void mark(wl_pipeline *pipeline, uint32_t channels, uint8_t quality)
{
    for (size_t c = 0; c < (size_t)settings_of(pipeline)->channels; c++) {
        if ((channels >> c & 1u) != 0) {
            wl_channel_of(pipeline, c)->marks |= quality;
        }
    }
}

static WL_COLD void end_second(wl_pipeline *pipeline)
{
    const wl_settings *settings = settings_of(pipeline);
    wl_bridge *bridge = wl_bridge_of(pipeline);
    if (bridge != NULL && wl_bridge_end_second(&settings->bridge, bridge, &pipeline->second)) {
        mark(pipeline, ALL_CHANNELS, WL_QUALITY_LOST);
    }
    if (wl_hum_of(pipeline) != NULL) {
        wl_hum_report(settings, wl_hum_of(pipeline), &pipeline->second);
    }
    for (size_t c = 0; c < (size_t)settings->channels; c++) {
        wl_channel *channel = wl_channel_of(pipeline, c);
        wl_tally *tally = &wl_preprocessor_of(pipeline, c)->tally;
        channel->tally = *tally;
        channel->last_marks = channel->marks;
        channel->marks = tally->seen = tally->repeats = 0;
        tally->held = tally->held_far = tally->railed = 0;
    }
    pipeline->second.end_sample = pipeline->sample;
    pipeline->progress.second_end = pipeline->progress.write;
    pipeline->progress.second_waiting = true;
}

static void end_block(wl_pipeline *pipeline)
{
    wl_progress *progress = &pipeline->progress;
    progress->in_block = 0;
    progress->block_end = (progress->block_end + 1u) % WL_HISTORY_BLOCKS;
    progress->block_end_sample = pipeline->sample;
    if (progress->block_end == 0) {
        progress->write = 0;
    }
    if (progress->blocks <= BANK_DELAY) {
        progress->blocks++;
    }
    WL_ASSERT(progress->unserved == 0);
    progress->unserved = (uint32_t)settings_of(pipeline)->channels;
    progress->second_due = progress->second_waiting;
    progress->second_waiting = false;
}

/* `coasting` holds the mean waves of the hum for a row on a bridge, and is null otherwise. */
static void take_row(wl_pipeline *pipeline, const int32_t *counts, const wl_phasor *coasting)
{
    const wl_settings *settings = settings_of(pipeline);
    const uint32_t channels = (uint32_t)settings->channels;
    const uint32_t block = (uint32_t)settings->block;
    wl_progress *progress = &pipeline->progress;
    wl_preprocessor *inputs = wl_preprocessor_of(pipeline, 0);

    if (!progress->started && pipeline->in_second == 0) {
        wl_preprocess_start(inputs, channels, counts);
        progress->started = true;
    }
    pipeline->sample++;
    if (++pipeline->in_second == (uint32_t)settings->rate_hz) {
        pipeline->in_second = 0;
    }
    if (!progress->started) {
        return;
    }

    wl_hum *hum = wl_hum_of(pipeline);
    const uint32_t settling = hum == NULL ? 0
                              : coasting != NULL
                                  ? wl_hum_coast(settings, hum, inputs, counts, coasting)
                                  : wl_hum_cancel(settings, hum, inputs, counts);
    if (settling != 0) {
        mark(pipeline, settling, WL_QUALITY_MAINS);
    }
    WL_ASSERT(progress->write < WL_HISTORY_SAMPLES(pipeline));
    wl_preprocess(&settings->preprocess, inputs, channels, counts,
                  wl_history_of(pipeline, 0) + progress->write, WL_HISTORY_SAMPLES(pipeline));
    progress->write++;
    if (pipeline->in_second == 0) {
        end_second(pipeline);
    }
    if (++progress->in_block == block) {
        end_block(pipeline);
    }
    serve(pipeline, (block - 1u - progress->in_block) * channels / block);
}

/* The skip has counted the lost rows already, so the count goes back to before them. */
static WL_COLD void bridge_to(wl_pipeline *pipeline, const int32_t *counts)
{
    const wl_settings *settings = settings_of(pipeline);
    const uint32_t rate = (uint32_t)settings->rate_hz;
    const uint32_t lost = pipeline->progress.lost;
    wl_hum *hum = wl_hum_of(pipeline);
    wl_phasor waves[WL_HUM_WAVES];
    const wl_phasor *coasting = hum != NULL && hum->phase_step != 0 ? waves : NULL;
    if (coasting != NULL) {
        wl_hum_mean_waves(hum, lost + 1u, waves);
    }
    pipeline->progress.lost = 0;
    pipeline->sample -= lost;
    pipeline->in_second = (pipeline->in_second + rate - lost) % rate;
    for (uint32_t rows = lost + 1u; rows > 1u; rows--) {
        take_row(pipeline,
                 wl_bridge_row(wl_bridge_of(pipeline), wl_preprocessor_of(pipeline, 0),
                               (size_t)settings->channels, counts, rows),
                 coasting);
    }
    take_row(pipeline, counts, coasting);
}

void wl_pipeline_feed(wl_pipeline *pipeline, const int32_t *counts, size_t samples)
{
    for (; samples != 0; samples--, counts += settings_of(pipeline)->channels) {
        if (pipeline->progress.lost != 0) {
            bridge_to(pipeline, counts);
        } else {
            take_row(pipeline, counts, NULL);
        }
    }
}

void wl_pipeline_mark(wl_pipeline *pipeline, uint32_t channels, uint8_t quality)
{
    if (pipeline->progress.started || pipeline->in_second == 0) {
        mark(pipeline, channels,
             quality & (WL_QUALITY_LEAD_OFF | WL_QUALITY_ANNOTATED | WL_QUALITY_CLIPPED));
    }
}

WL_COLD void wl_pipeline_flush(wl_pipeline *pipeline)
{
    serve(pipeline, 0);
    if (pipeline->progress.second_waiting) {
        pipeline->progress.second_waiting = false;
        for (size_t c = 0; c < (size_t)settings_of(pipeline)->channels; c++) {
            measure_second(pipeline, c);
        }
    }
}

static WL_COLD void forget_windows(wl_pipeline *pipeline)
{
    const wl_settings *settings = settings_of(pipeline);
    for (size_t c = 0; c < (size_t)settings->channels; c++) {
        wl_channel_of(pipeline, c)->marks = 0;
        wl_zero(wl_history_of(pipeline, c), WL_HISTORY_SAMPLES(pipeline) * sizeof(int16_t));
        if (settings->hvp.window_hops != 0) {
            wl_hvp_restart(&settings->hvp, wl_hvp_of(pipeline, c));
        }
        if (settings->tsallis.window_steps != 0) {
            wl_zero(wl_tsallis_of(pipeline, c), sizeof(wl_tsallis));
        }
    }
    if (pipeline->second.has_flags) {
        wl_flags_restart(settings, wl_flagger_of(pipeline), WL_REASON_GAP, &pipeline->second.flags);
    }
    if (wl_bridge_of(pipeline) != NULL) {
        wl_zero(wl_bridge_of(pipeline), sizeof(wl_bridge));
    }
    wl_hum *hum = wl_hum_of(pipeline);
    if (hum != NULL) {
        wl_hum_start(settings, hum, hum->phase_step, hum->humming);
    }
    /* The smoother needs no reset: all its slots are written again before one is used. */
    wl_zero(&pipeline->progress, sizeof pipeline->progress);
}

void wl_pipeline_skip(wl_pipeline *pipeline, uint32_t samples)
{
    const uint32_t rate = (uint32_t)settings_of(pipeline)->rate_hz;
    if (samples == 0) {
        return;
    }
    if (wl_can_bridge(pipeline, samples)) {
        pipeline->progress.lost = (uint16_t)(pipeline->progress.lost + samples);
    } else if (pipeline->progress.started) {
        wl_pipeline_flush(pipeline);
        forget_windows(pipeline);
    }
    pipeline->sample += samples;
    pipeline->in_second = (pipeline->in_second + samples % rate) % rate;
}

void wl_pipeline_calibrate(wl_pipeline *pipeline)
{
    if (pipeline->second.has_flags) {
        wl_flagger_of(pipeline)->calibration_asked = 1;
    }
}

bool wl_pipeline_accept(wl_pipeline *pipeline)
{
    wl_flagger *flagger = wl_flagger_of(pipeline);
    return flagger != NULL && wl_flags_accept(settings_of(pipeline), flagger);
}

bool wl_pipeline_drop_baseline(wl_pipeline *pipeline)
{
    return wl_flags_drop_baseline(settings_of(pipeline), wl_flagger_of(pipeline));
}

size_t wl_pipeline_save(wl_pipeline *pipeline, uint8_t *saved)
{
    wl_flagger *flagger = wl_flagger_of(pipeline);
    return flagger == NULL || flagger->calibrated == 0
               ? 0
               : wl_baseline_save(settings_of(pipeline), flagger, saved);
}

bool wl_pipeline_restore(wl_pipeline *pipeline, const uint8_t *saved, size_t bytes)
{
    wl_flagger *flagger = wl_flagger_of(pipeline);
    return flagger != NULL && wl_flags_restore(settings_of(pipeline), flagger, saved, bytes);
}
