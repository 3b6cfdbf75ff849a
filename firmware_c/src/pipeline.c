/* Each sample is only preprocessed and stored. The rest is done a block at a time, and the channels
 * take turns at it while the next block arrives, so no call does the work of all of them. */
#include "wakeline/pipeline.h"

#include "arith.h"
#include "baseline.h"
#include "quality.h"
#include "state.h"

/* Blocks from the newest sample back to the newest intensity. */
#define BANK_DELAY (WL_KERNEL_BLOCKS + WL_SMOOTHER_HALF - 1u)

static const wl_settings *settings_of(const wl_pipeline *pipeline)
{
    return &pipeline->config->settings;
}

size_t wl_pipeline_bytes(const wl_config *config)
{
    if (wl_validate(config) != WL_OK) {
        return 0;
    }
    wl_layout layout;
    wl_plan(&config->settings, &layout, NULL);
    return layout.total;
}

wl_status wl_pipeline_init(wl_pipeline **pipeline, const wl_config *config,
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
    if (made->second.has_flags) {
        wl_flags_restart(&config->settings.flags, wl_flagger_of(made));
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
        wl_flags_end_window(&settings->flags, flagger);
    }
    if (pipeline->listener.on_bands != NULL) {
        pipeline->listener.on_bands(pipeline->listener.context, window);
    }
}

static void deliver_second(wl_pipeline *pipeline)
{
    if (pipeline->second.has_flags) {
        wl_flags_end_second(&settings_of(pipeline)->flags, wl_flagger_of(pipeline),
                            &pipeline->second.flags);
    }
    if (pipeline->listener.on_second != NULL) {
        pipeline->listener.on_second(pipeline->listener.context, &pipeline->second);
    }
}

static void measure_block(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const wl_progress *progress = &pipeline->progress;
    const size_t block = (size_t)settings->block;
    wl_channel *channel = wl_channel_of(pipeline, c);
    wl_bands *bands = wl_bands_of(pipeline, channel);
    wl_smoother *smoother = wl_smoother_of(pipeline, c);
    void *scratch = wl_scratch_of(pipeline);

    int32_t filtered[2 * WL_BANDS];
    int32_t intensities[WL_BANDS];
    const int16_t *history = wl_history_of(pipeline, c);
    const size_t newest = (progress->block_end != 0 ? progress->block_end : WL_HISTORY_BLOCKS) - 1u;
    const size_t centre = newest >= WL_KERNEL_BLOCKS - 1u ? newest - (WL_KERNEL_BLOCKS - 1u)
                                                          : newest + WL_KERNEL_BLOCKS + 2u;
    const unsigned too_large = wl_fir_can_fold(history + newest * block, block) ? 0 : 1;
    channel->unfoldable = (uint16_t)((unsigned)channel->unfoldable << 1 | too_large);
    wl_fir(pipeline->config->kernels, block, history, centre, channel->unfoldable == 0, scratch,
           filtered);
    wl_intensity(settings->bands.smoother, smoother, filtered, intensities);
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

/* The latest whole second of a channel, copied out of its ring. */
static const int16_t *latest_second(wl_pipeline *pipeline, size_t c)
{
    const size_t rate = (size_t)settings_of(pipeline)->rate_hz;
    const size_t end = pipeline->progress.second_end;
    const int16_t *history = wl_history_of(pipeline, c);
    if (end >= rate) {
        return history + end - rate;
    }
    int16_t *samples = wl_scratch_of(pipeline);
    const size_t wrapped = rate - end;
    const int16_t *older = history + WL_HISTORY_SAMPLES(pipeline) - wrapped;
    for (size_t i = 0; i < wrapped; i++) {
        samples[i] = older[i];
    }
    for (size_t i = 0; i < end; i++) {
        samples[wrapped + i] = history[i];
    }
    return samples;
}

static void measure_second(wl_pipeline *pipeline, size_t c)
{
    const wl_settings *settings = settings_of(pipeline);
    const size_t rate = (size_t)settings->rate_hz;
    const int16_t *samples = latest_second(pipeline, c);
    const wl_tally *tally = &wl_channel_of(pipeline, c)->tally;
    wl_channel_second *result = wl_result_of(pipeline, c);
    wl_second *second = &pipeline->second;

    wl_moments halves[2];
    wl_moments_of(samples, rate / 2u, &halves[0]);
    wl_moments_of(samples + rate / 2u, rate - rate / 2u, &halves[1]);
    result->quality = wl_quality(&settings->quality, tally, halves, samples, rate);
    second->has_sd = settings->hvp.window_hops != 0 &&
                     wl_hvp_add(&settings->hvp, wl_hvp_of(pipeline, c), halves, result);
    second->has_tsallis = settings->tsallis.window_steps != 0 &&
                          wl_tsallis_add(&settings->tsallis, wl_tsallis_of(pipeline, c), samples,
                                         rate, &result->tsallis);

    if (feeds_flags(settings, c)) {
        wl_flags_add_second(settings, wl_flagger_of(pipeline), wl_flags_index(&settings->flags, c),
                            samples, halves, result->quality == 0);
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
            measure_block(pipeline, c);
        }
        if (progress->second_due) {
            measure_second(pipeline, c);
        }
    }
}

static void end_second(wl_pipeline *pipeline)
{
    for (size_t c = 0; c < (size_t)settings_of(pipeline)->channels; c++) {
        wl_tally *tally = &wl_preprocessor_of(pipeline, c)->tally;
        wl_channel_of(pipeline, c)->tally = *tally;
        tally->saturated = tally->railed = tally->held = tally->repeats = 0;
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

static void take_row(wl_pipeline *pipeline, const int32_t *counts)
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

void wl_pipeline_feed(wl_pipeline *pipeline, const int32_t *counts, size_t samples)
{
    const size_t channels = (size_t)settings_of(pipeline)->channels;
    for (size_t n = 0; n < samples; n++) {
        take_row(pipeline, counts + n * channels);
    }
}

void wl_pipeline_flush(wl_pipeline *pipeline)
{
    serve(pipeline, 0);
    if (pipeline->progress.second_waiting) {
        pipeline->progress.second_waiting = false;
        for (size_t c = 0; c < (size_t)settings_of(pipeline)->channels; c++) {
            measure_second(pipeline, c);
        }
    }
}

static void forget_windows(wl_pipeline *pipeline)
{
    const wl_settings *settings = settings_of(pipeline);
    for (size_t c = 0; c < (size_t)settings->channels; c++) {
        wl_zero(wl_history_of(pipeline, c), WL_HISTORY_SAMPLES(pipeline) * sizeof(int16_t));
        if (settings->hvp.window_hops != 0) {
            wl_hvp_restart(&settings->hvp, wl_hvp_of(pipeline, c));
        }
        if (settings->tsallis.window_steps != 0) {
            wl_zero(wl_tsallis_of(pipeline, c), sizeof(wl_tsallis));
        }
    }
    if (pipeline->second.has_flags) {
        wl_flags_restart(&settings->flags, wl_flagger_of(pipeline));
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
    if (pipeline->progress.started) {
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
    return flagger != NULL && wl_flags_accept(&settings_of(pipeline)->flags, flagger);
}

size_t wl_pipeline_save(wl_pipeline *pipeline, uint8_t *saved)
{
    wl_flagger *flagger = wl_flagger_of(pipeline);
    return flagger == NULL || flagger->calibrated == 0
               ? 0
               : wl_baseline_save(&settings_of(pipeline)->flags, flagger, saved);
}

bool wl_pipeline_restore(wl_pipeline *pipeline, const uint8_t *saved, size_t bytes)
{
    wl_flagger *flagger = wl_flagger_of(pipeline);
    return flagger != NULL &&
           wl_flags_restore(&settings_of(pipeline)->flags, flagger, saved, bytes);
}
