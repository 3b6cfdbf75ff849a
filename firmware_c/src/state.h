/* A pipeline's state, and where it lies in the caller's memory. */
#ifndef WL_STATE_H
#define WL_STATE_H

#include "bands.h"
#include "bridge.h"
#include "fir.h"
#include "flags.h"
#include "hum.h"
#include "hvp.h"
#include "intensity.h"
#include "preprocess.h"
#include "tsallis.h"
#include "waveform.h"

/* Room for 64-bit pointers, so that a size worked out on a PC holds on an MCU. Generated headers
 * hold sizes that rest on it, so it cannot grow. A wl_preprocessor a channel comes next. */
#define WL_PIPELINE_BYTES 168u

/* Byte offsets from the start of the pipeline; the last two are from the start of a channel. */
typedef struct {
    uint32_t results;     /* a wl_channel_second a channel */
    uint32_t history;     /* WL_HISTORY_BLOCKS blocks of samples a channel */
    uint32_t scratch;     /* shared, as one stage runs at a time */
    uint32_t scratch_end; /* the flags come next, if they are on */
    uint32_t bridge;      /* 0 if it is off, like the next */
    uint32_t hum;
    uint32_t channels;
    uint32_t channel_bytes;
    uint32_t total;
    uint32_t tsallis;
    uint32_t smoother;
} wl_layout;

/* Followed in memory by its wl_hvp, then by the other stages that are on. */
typedef struct {
    wl_tally tally;     /* of the latest whole second */
    uint16_t large;     /* a bit a block in the filters' reach, the newest lowest */
    uint8_t marks;      /* WL_QUALITY_* bits from outside the quality stage, for this second */
    uint8_t last_marks; /* and for the latest whole one */
    uint32_t bands;     /* offset of its wl_bands, whose size differs between channels */
} wl_channel;

/* Where measuring stands since the start or the latest gap. */
typedef struct {
    bool started;
    bool second_waiting; /* a second ended in the block being written */
    bool second_due;     /* a second ended in the block being served */
    uint8_t blocks;      /* written; stops counting once the filters are full */
    uint16_t lost;       /* rows that wait for the next one, to be bridged */
    uint16_t write;      /* where in the history the next sample goes */
    uint32_t in_block;
    uint32_t unserved;  /* channels that have not yet had their turn at the latest block */
    uint32_t block_end; /* in the history, in blocks */
    uint32_t block_end_sample;
    uint32_t second_end; /* in the history, in samples */
} wl_progress;

struct wl_pipeline {
    const wl_config *config;
    wl_listener listener;
    wl_second second;
    wl_layout layout;
    wl_progress progress;
    uint32_t sample;    /* fed or skipped, modulo 2^32 */
    uint32_t in_second; /* `sample` modulo the rate, which stays right when `sample` wraps */
};

/* Defines wl_NAME_of(pipeline, c): channel c's TYPE, which lies at OFFSET from the pipeline. */
#define WL_PER_CHANNEL(NAME, TYPE, OFFSET)                                                         \
    static inline TYPE *wl_##NAME##_of(wl_pipeline *pipeline, size_t c)                            \
    {                                                                                              \
        const wl_layout *layout = &pipeline->layout;                                               \
        (void)layout;                                                                              \
        WL_ASSERT(c < (size_t)pipeline->config->settings.channels && (OFFSET) < layout->total);    \
        return wl_at(pipeline, OFFSET);                                                            \
    }
#define WL_CHANNEL_OFFSET (layout->channels + c * layout->channel_bytes)
#define WL_HISTORY_SAMPLES(pipeline)                                                               \
    (WL_HISTORY_BLOCKS * (size_t)(pipeline)->config->settings.block)

WL_PER_CHANNEL(preprocessor, wl_preprocessor, WL_PIPELINE_BYTES + c * sizeof(wl_preprocessor))
WL_PER_CHANNEL(result, wl_channel_second, layout->results + c * sizeof(wl_channel_second))
WL_PER_CHANNEL(history, int16_t, layout->history + c * WL_HISTORY_SAMPLES(pipeline) * 2u)
WL_PER_CHANNEL(channel, wl_channel, WL_CHANNEL_OFFSET)
WL_PER_CHANNEL(hvp, wl_hvp, WL_CHANNEL_OFFSET + sizeof(wl_channel))
WL_PER_CHANNEL(tsallis, wl_tsallis, WL_CHANNEL_OFFSET + layout->tsallis)
WL_PER_CHANNEL(smoother, wl_smoother, WL_CHANNEL_OFFSET + layout->smoother)

static inline wl_bands *wl_bands_of(wl_pipeline *pipeline, const wl_channel *channel)
{
    return wl_at(pipeline, channel->bands);
}

/* With the bands on, these lie just before the scratch memory. */
static inline wl_slot_weights *wl_slot_weights_of(wl_pipeline *pipeline)
{
    return wl_at(pipeline, pipeline->layout.scratch - sizeof(wl_slot_weights));
}

static inline void *wl_scratch_of(wl_pipeline *pipeline)
{
    return wl_at(pipeline, pipeline->layout.scratch);
}

/* Each of these is null when its stage is off. */
static inline wl_bridge *wl_bridge_of(wl_pipeline *pipeline)
{
    return pipeline->layout.bridge != 0 ? wl_at(pipeline, pipeline->layout.bridge) : NULL;
}

static inline wl_hum *wl_hum_of(wl_pipeline *pipeline)
{
    return pipeline->layout.hum != 0 ? wl_at(pipeline, pipeline->layout.hum) : NULL;
}

static inline wl_flagger *wl_flagger_of(wl_pipeline *pipeline)
{
    return pipeline->second.has_flags ? wl_at(pipeline, pipeline->layout.scratch_end) : NULL;
}

static inline bool wl_can_bridge(const wl_pipeline *pipeline, uint32_t more_rows)
{
    const uint32_t longest = (uint32_t)pipeline->config->settings.bridge.longest;
    return pipeline->progress.started && more_rows <= longest - pipeline->progress.lost;
}

/* While a second is measured, the scratch memory holds this grid, and then the samples. */
static inline size_t wl_grid_bytes(const wl_settings *settings)
{
    return wl_has_depth(settings) ? WL_GRID_VALUES * sizeof(int32_t) : 0;
}

wl_status wl_validate(const wl_config *config);

/* Plans the memory for valid settings. With a `pipeline`, also tells its channels their places. */
void wl_plan(const wl_settings *settings, wl_layout *layout, wl_pipeline *pipeline);

#endif
