#include "metrics.h"

/* By path, as firmware builds share one include path among all modules. */
#include "../../../firmware_c/src/checkpoint.h"
#include "../../../firmware_c/src/state.h"

static int32_t unless_missing(uint16_t value)
{
    return value == WL_NO_VALUE ? WL_METRIC_NONE : value;
}

static void keep_second(void *context, const wl_second *second)
{
    wl_metrics *metrics = context;
    for (size_t c = 0; c < metrics->channels; c++) {
        const wl_channel_second *result = &second->channels[c];
        int32_t *row = metrics->rows[c];
        row[WL_METRIC_QUALITY] = result->quality;
        if (second->has_sd) {
            const bool learning = result->hvp == WL_HVP_LEARNING;
            row[WL_METRIC_SD] = (int32_t)result->sd;
            row[WL_METRIC_THRESHOLD] = learning ? WL_METRIC_NONE : (int32_t)result->threshold;
            row[WL_METRIC_HVP] = learning ? WL_METRIC_NONE : result->hvp;
        }
        if (second->has_tsallis) {
            row[WL_METRIC_TSALLIS] = unless_missing(result->tsallis);
        }
    }
    metrics->seconds++;
    metrics->encoder.on_second(metrics->encoder.context, second);
}

static void keep_bands(void *context, const wl_band_window *window)
{
    wl_metrics *metrics = context;
    int32_t *row = metrics->rows[window->channel];
    row[WL_METRIC_TCBE] = unless_missing(window->tcbe);
    row[WL_METRIC_TCBE_ALL] = unless_missing(window->tcbe_all);
    for (size_t band = 0; band < WL_BANDS; band++) {
        row[WL_METRIC_SI + band] = (int32_t)window->si[band];
        row[WL_METRIC_SI + WL_BANDS + band] =
            window->tcbe == WL_NO_VALUE ? WL_METRIC_NONE : (int32_t)window->sis[band];
    }
    metrics->encoder.on_bands(metrics->encoder.context, window);
}

static void forget(wl_metrics *metrics)
{
    for (size_t c = 0; c < metrics->channels; c++) {
        for (size_t i = 0; i < sizeof(wl_metric_row) / sizeof(int32_t); i++) {
            metrics->rows[c][i] = WL_METRIC_NONE;
        }
    }
}

void wl_metrics_attach(wl_metrics *metrics, wl_link *link)
{
    wl_pipeline *pipeline = wl_encoder_pipeline(wl_link_encoder(link));
    metrics->encoder = pipeline->listener;
    metrics->seconds = 0;
    metrics->channels = (size_t)pipeline->config->settings.channels;
    forget(metrics);
    pipeline->listener.on_second = keep_second;
    pipeline->listener.on_bands = keep_bands;
    pipeline->listener.context = metrics;
}

void wl_metrics_after_skip(wl_metrics *metrics, wl_link *link)
{
    if (!wl_encoder_pipeline(wl_link_encoder(link))->progress.started) {
        forget(metrics);
    }
}

int32_t wl_metrics_get(const wl_metrics *metrics, size_t metric, size_t channel, size_t band)
{
    return metrics
        ->rows[channel][band + (metric == WL_METRIC_SIS ? WL_METRIC_SI + WL_BANDS : metric)];
}
