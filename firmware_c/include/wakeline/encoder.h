/* ADC counts in, frames out: a pipeline with the wire protocol of docs/protocol.md around it. */
#ifndef WAKELINE_ENCODER_H
#define WAKELINE_ENCODER_H

#include "wakeline/pipeline.h"

#ifdef __cplusplus
extern "C" {
#endif

#define WL_PROTOCOL_VERSION 1
#define WL_MAX_FRAME_BYTES 1024    /* on the wire */
#define WL_MEASURE_FRAME_BYTES 256 /* the most for any frame but a raw one */

/* Measures and raw samples are numbered apart, so that losing raw frames hides nothing else. */
typedef enum {
    WL_LANE_MEASURES = 0,
    WL_LANE_RAW,
    WL_LANE_REPLIES /* not numbered */
} wl_lane;

typedef struct {
    /* Gets each whole frame, ready for the wire and valid until it returns. It must not call the
     * encoder. */
    void (*on_frame)(void *context, wl_lane lane, const uint8_t *frame, size_t bytes);
    void *context;
    uint32_t boot_id; /* must differ after each reset: a random number or a stored counter */
    /* The largest raw frame, from WL_MEASURE_FRAME_BYTES to WL_MAX_FRAME_BYTES; it costs that much
     * memory, and large frames pack best. 0 never sends raw samples. */
    uint32_t raw_frame_bytes;
} wl_encoder_options;

typedef struct wl_encoder wl_encoder;

/* The memory needed, pipeline included; 0 if an argument is not valid. */
size_t wl_encoder_bytes(const wl_config *config, uint32_t raw_frame_bytes);

/* As wl_pipeline_init. Sends nothing yet. */
wl_status wl_encoder_init(wl_encoder **encoder, const wl_config *config,
                          const wl_encoder_options *options, void *memory, size_t bytes);

/* Sends one part of the descriptor, which the host needs to read all other frames. Count `part`
 * from 0, and go on while this returns true. */
bool wl_encoder_describe(wl_encoder *encoder, uint32_t part);

/* Raw frames start on, if the options gave them memory. Returns whether they are on now. */
bool wl_encoder_set_raw(wl_encoder *encoder, bool on);

/* With raw frames goes a checkpoint every 40 s, a burst of about 300 bytes a channel, from which
 * `wakeline verify` resumes after a loss. None is sent if it would take more than `bytes`. */
void wl_encoder_limit_checkpoints(wl_encoder *encoder, size_t bytes);

/* As the pipeline's calls of the same names. */
void wl_encoder_feed(wl_encoder *encoder, const int32_t *counts, size_t samples);
void wl_encoder_skip(wl_encoder *encoder, uint32_t samples);
void wl_encoder_mark(wl_encoder *encoder, uint32_t channels, uint8_t quality);
void wl_encoder_flush(wl_encoder *encoder);
void wl_encoder_calibrate(wl_encoder *encoder);
bool wl_encoder_accept(wl_encoder *encoder);
bool wl_encoder_drop_baseline(wl_encoder *encoder);
size_t wl_encoder_save(wl_encoder *encoder, uint8_t *saved);
bool wl_encoder_restore(wl_encoder *encoder, const uint8_t *saved, size_t bytes);

/* True once after each baseline that is learnt, accepted or restored: time to store it. Poll this,
 * not wl_flags.new_baseline, which stands for a whole second and misses the last two. */
bool wl_encoder_take_new_baseline(wl_encoder *encoder);

/* Sends the baseline again, for a host that came late. False while there is none. */
bool wl_encoder_recall(wl_encoder *encoder);

/* The latest second's flags, for a light or a pin; calibrating until the first second ends, and
 * unknown as soon as a gap is too long to bridge. */
const wl_flags *wl_encoder_flags(const wl_encoder *encoder);

#ifdef __cplusplus
}
#endif

#endif
