/* ADC counts in, measures out.
 *
 * The pipeline uses no heap, no floating point and no static state. Its results do not depend on
 * how the samples are split into calls. Calls on one pipeline must not overlap. */
#ifndef WAKELINE_PIPELINE_H
#define WAKELINE_PIPELINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define WL_MICROVOLT 1024    /* one microvolt in sd, threshold, si and sis */
#define WL_ENTROPY_ONE 32768 /* 1.0 in tcbe, tcbe_all and tsallis */
#define WL_NO_ENTROPY 0xFFFF /* tcbe_all on a channel that does not compute it */

/* Bits of wl_channel_second.quality; 0 is good signal. */
#define WL_QUALITY_CLIPPED 0x01

/* Values of wl_channel_second.hvp. */
#define WL_HVP_LOW 0
#define WL_HVP_HIGH 1
#define WL_HVP_LEARNING 2 /* the baseline is not over, so there is no threshold yet */

typedef struct {
    uint32_t sd; /* this, threshold and hvp hold when wl_second.has_sd */
    uint32_t threshold;
    uint16_t tsallis; /* holds when wl_second.has_tsallis */
    uint8_t hvp;
    uint8_t quality;
} wl_channel_second;

/* One second of all channels, with the windows that ended in it. */
typedef struct {
    uint32_t end_sample; /* samples from the start to this second's end, modulo 2^32 */
    bool has_sd;
    bool has_tsallis;
    const wl_channel_second *channels;
} wl_second;

/* One window of one channel's filter bank. It arrives about 1.5 s after it ends. */
typedef struct {
    uint32_t end_sample;
    uint32_t si[WL_BANDS];
    uint32_t sis[WL_BANDS];
    uint16_t tcbe;
    uint16_t tcbe_all;
    uint8_t channel;
} wl_band_window;

/* Called from inside feed, skip and flush; either may be null. A result is valid only until the
 * callback returns, and a callback must not call the pipeline. */
typedef struct {
    void (*on_second)(void *context, const wl_second *second);
    void (*on_bands)(void *context, const wl_band_window *window);
    void *context;
} wl_listener;

typedef struct wl_pipeline wl_pipeline;

/* The memory that `config` needs, the same on every platform; 0 if `config` is not valid. */
size_t wl_pipeline_bytes(const wl_config *config);

/* Builds a pipeline in `memory`, which is aligned to 8 bytes. `config` and `memory` must outlive
 * it; `listener` is copied. After WL_OK, no call below can fail. */
wl_status wl_pipeline_init(wl_pipeline **pipeline, const wl_config *config,
                           const wl_listener *listener, void *memory, size_t bytes);

/* Takes `samples` rows of one count for each channel. Counts beyond 24 bits saturate. */
void wl_pipeline_feed(wl_pipeline *pipeline, const int32_t *counts, size_t samples);

/* Reports that `samples` rows were lost. No window spans the gap: measuring starts afresh at the
 * next whole second, and keeps what was learnt from the baseline. */
void wl_pipeline_skip(wl_pipeline *pipeline, uint32_t samples);

/* Work on each sample is spread over the next `block` calls. At the end of a recording, this does
 * what is still due. */
void wl_pipeline_flush(wl_pipeline *pipeline);

#ifdef __cplusplus
}
#endif

#endif
