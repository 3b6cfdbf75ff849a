#include "state.h"

#include "quality.h"

typedef char pipeline_fits[sizeof(struct wl_pipeline) <= WL_PIPELINE_BYTES ? 1 : -1];

/* A block of 1/12 to 2/17 s keeps a whole second in the history, and makes a band window arrive
 * between one and two seconds after its end. */
static bool shape_valid(const wl_settings *settings)
{
    return wl_within(settings->channels, 1, WL_MAX_CHANNELS) &&
           wl_within(settings->rate_hz, WL_MIN_RATE_HZ, WL_MAX_RATE_HZ) &&
           wl_within(settings->block, (settings->rate_hz + 11) / 12,
                     2 * settings->rate_hz / WL_HISTORY_BLOCKS) &&
           settings->block % 2 == 0;
}

static bool bank_valid(const wl_config *config)
{
    const wl_settings *settings = &config->settings;
    return settings->bands.window_steps == 0 ||
           (wl_bands_valid(settings) && wl_smoother_valid(settings->bands.smoother) &&
            wl_fir_valid(config->kernels, (size_t)settings->block));
}

wl_status wl_validate(const wl_config *config)
{
    if (config == NULL) {
        return WL_BAD_ARGUMENT;
    }
    const wl_settings *settings = &config->settings;
    if (!shape_valid(settings)) {
        return WL_BAD_SHAPE;
    }
    if (!wl_preprocess_valid(&settings->preprocess)) {
        return WL_BAD_PREPROCESS;
    }
    if (!wl_hvp_valid(&settings->hvp)) {
        return WL_BAD_HVP;
    }
    if (!bank_valid(config)) {
        return WL_BAD_BANDS;
    }
    if (!wl_tsallis_valid(settings)) {
        return WL_BAD_TSALLIS;
    }
    if (!wl_quality_valid(settings)) {
        return WL_BAD_QUALITY;
    }
    if (!wl_bridge_valid(settings)) {
        return WL_BAD_BRIDGE;
    }
    if (!wl_hum_valid(settings)) {
        return WL_BAD_HUM;
    }
    return wl_flags_valid(config) ? WL_OK : WL_BAD_FLAGS;
}

static uint32_t take(uint32_t *used, size_t bytes)
{
    const uint32_t offset = *used;
    *used += (uint32_t)wl_align8(bytes);
    return bytes == 0 ? 0 : offset;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t scratch_bytes(const wl_settings *settings)
{
    const size_t second =
        (size_t)(settings->rate_hz + settings->model.grid_taps) * sizeof(int16_t) +
        wl_grid_bytes(settings);
    if (settings->bands.window_steps == 0) {
        return second;
    }
    return larger(second, larger(wl_fir_scratch_bytes((size_t)settings->block),
                                 wl_bands_scratch_bytes(settings)));
}

void wl_plan(const wl_settings *settings, wl_layout *layout, wl_pipeline *pipeline)
{
    const size_t channels = (size_t)settings->channels;
    const bool bands_on = settings->bands.window_steps != 0;

    uint32_t used = sizeof(wl_channel);
    take(&used, wl_hvp_bytes(&settings->hvp));
    layout->tsallis = take(&used, wl_tsallis_bytes(settings));
    layout->smoother = take(&used, bands_on ? sizeof(wl_smoother) : 0);
    layout->channel_bytes = used;

    used = WL_PIPELINE_BYTES;
    take(&used, channels * sizeof(wl_preprocessor));
    layout->results = take(&used, channels * sizeof(wl_channel_second));
    layout->history =
        take(&used, channels * WL_HISTORY_BLOCKS * (size_t)settings->block * sizeof(int16_t));
    take(&used, bands_on ? sizeof(wl_slot_weights) : 0);
    layout->scratch = take(&used, scratch_bytes(settings));
    layout->scratch_end = used;
    take(&used, wl_flags_bytes(settings));
    layout->bridge = take(&used, wl_bridge_bytes(settings));
    layout->hum = take(&used, wl_hum_bytes(settings));
    layout->channels = take(&used, channels * layout->channel_bytes);
    layout->total = used;
    for (size_t c = 0; bands_on && c < channels; c++) {
        const uint32_t offset = take(
            &layout->total, wl_bands_bytes(settings, (settings->bands.tcbe_all >> c & 1u) != 0));
        if (pipeline != NULL) {
            wl_channel_of(pipeline, c)->bands = offset;
        }
    }
}
