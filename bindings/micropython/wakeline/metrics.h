/* The latest value of each metric, kept for Python to read between feeds. */
#ifndef WL_MPY_METRICS_H
#define WL_MPY_METRICS_H

#include "wakeline/link.h"

#define WL_METRIC_NONE (-1)

/* SI and SIS have a value for each band, so they come last. */
enum {
    WL_METRIC_QUALITY,
    WL_METRIC_SD,
    WL_METRIC_THRESHOLD,
    WL_METRIC_HVP,
    WL_METRIC_TSALLIS,
    WL_METRIC_TCBE,
    WL_METRIC_TCBE_ALL,
    WL_METRIC_SI,
    WL_METRIC_SIS
};

typedef int32_t wl_metric_row[WL_METRIC_SI + 2 * WL_BANDS];

typedef struct {
    wl_listener encoder;
    uint32_t seconds;
    size_t channels;
    wl_metric_row rows[];
} wl_metrics;

/* Listens in on the pipeline of a new link. `metrics` has room for a row a channel. */
void wl_metrics_attach(wl_metrics *metrics, wl_link *link);
/* Forgets every value, unless the gap is bridged. */
void wl_metrics_after_skip(wl_metrics *metrics, wl_link *link);
int32_t wl_metrics_get(const wl_metrics *metrics, size_t metric, size_t channel, size_t band);

#endif
