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

#define WL_MICROVOLT 1024     /* one microvolt in sd, threshold, si and sis */
#define WL_ONE 32768          /* 1.0 in entropies, scores and ratios */
#define WL_NO_VALUE 0xFFFF    /* in their place, where there is none */
#define WL_BASELINE_BYTES 199 /* the most that a saved baseline takes */

/* Bits of wl_channel_second.quality; 0 is good signal. */
#define WL_QUALITY_CLIPPED 0x01
#define WL_QUALITY_FLAT 0x02  /* or disconnected */
#define WL_QUALITY_SPIKE 0x04 /* or movement */
#define WL_QUALITY_MAINS 0x08
#define WL_QUALITY_MUSCLE 0x10
#define WL_QUALITY_LOST 0x20      /* too many of the latest rows were lost and filled in */
#define WL_QUALITY_LEAD_OFF 0x40  /* this and the next come from wl_pipeline_mark */
#define WL_QUALITY_ANNOTATED 0x80 /* bad by the word of a person or another sensor */

/* Values of wl_channel_second.hvp. */
#define WL_HVP_LOW 0
#define WL_HVP_HIGH 1
#define WL_HVP_LEARNING 2 /* the baseline is not over, so there is no threshold yet */

/* States of a flag. Bad signal gives unknown, never off. */
#define WL_FLAG_CALIBRATING 0
#define WL_FLAG_UNKNOWN 1
#define WL_FLAG_OFF 2
#define WL_FLAG_ON 3

/* Values of wl_flags.reason: why a flag is not plainly decided. */
#define WL_REASON_NONE 0
#define WL_REASON_CALIBRATING 1
#define WL_REASON_STARTING 2 /* too little has been measured since the start or a gap */
#define WL_REASON_GAP 3
#define WL_REASON_NO_CONTACT 4 /* this and the next four name the signal's latest fault */
#define WL_REASON_HUM 5
#define WL_REASON_MOVEMENT 6
#define WL_REASON_LOST_SAMPLES 7
#define WL_REASON_ANNOTATED 8
#define WL_REASON_FAINT 9             /* so still that it may be a loose lead */
#define WL_REASON_BASELINE_REFUSED 10 /* it did not look awake, so the flags go on without one */
#define WL_REASON_NO_BASELINE 11      /* by wl_pipeline_drop_baseline */
#define WL_REASON_NO_WEIGHTS 12       /* none fit the profile's amplifier */
#define WL_REASON_UNFAMILIAR 13       /* the signal is unlike any that the weights were fitted on */
#define WL_REASON_NOISY 14            /* the amplifier's noise hides it */
#define WL_REASON_BASELINE_KEPT 15    /* for one second: the new one was refused, the old is back */

typedef struct {
    uint16_t score; /* higher means more so; WL_NO_VALUE unless the state is off or on */
    uint8_t state;
} wl_flag;

typedef struct {
    wl_flag anesthesia;
    wl_flag drowsiness;
    uint16_t suppression_ratio;
    uint8_t hvp_gone;  /* the HVP paper's own indicator, as a flag's state */
    bool new_baseline; /* a calibration has just ended by itself: time to save it */
    /* The first generation of the flags has none of these, and gives no reason but a gap. */
    uint16_t depth; /* from 0 to WL_ONE, which is awake; or WL_NO_VALUE */
    uint8_t reason;
    uint8_t calibration_left_s; /* of good signal; at most 255 */
} wl_flags;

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
    bool has_flags;
    wl_flags flags;
    const wl_channel_second *channels;
    uint16_t filled;       /* rows of this second that were lost and bridged */
    uint16_t hum_centi_hz; /* the hum that is being cancelled, or 0 */
    uint16_t hum_uv;       /* its largest amplitude in any channel */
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
 * callback returns, and of the calls below a callback may only use wl_pipeline_save. */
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

/* Reports that `samples` rows were lost. A run of up to `bridge.longest` is filled by a straight
 * line when the next row comes, in a call that then does the work of all those rows. No window
 * spans a longer gap: measuring starts afresh at the next whole second, and keeps its baselines. */
void wl_pipeline_skip(wl_pipeline *pipeline, uint32_t samples);

/* Marks the second that the next row belongs to as bad, in each channel whose bit is set.
 * `quality` is WL_QUALITY_LEAD_OFF, WL_QUALITY_ANNOTATED or both. A host that feeds it another
 * recorder's samples adds WL_QUALITY_CLIPPED; a headset gives its rails in the config. */
void wl_pipeline_mark(wl_pipeline *pipeline, uint32_t channels, uint8_t quality);

/* Work on each sample is spread over the next `block` calls. At the end of a recording, this does
 * what is still due. */
void wl_pipeline_flush(wl_pipeline *pipeline);

/* Drops the flags' baseline and learns a new one from the next second on, as after init. The wearer
 * must be awake. With guard.keeps_baseline, the old one comes back if the new one is refused, and
 * an anesthesia flag that is on stays on meanwhile. */
void wl_pipeline_calibrate(wl_pipeline *pipeline);

/* Ends a calibration now. False if none is under way, or it has too little good signal; or if it
 * does not look awake, and then the flags go on without a baseline until one does. */
bool wl_pipeline_accept(wl_pipeline *pipeline);

/* Goes on with no baseline, until the next calibrate or restore. Anesthesia and depth are still
 * given, but drowsiness is only ever on or unknown. False for the flags' first generation. */
bool wl_pipeline_drop_baseline(wl_pipeline *pipeline);

/* Writes the baseline to `saved`, which has room for WL_BASELINE_BYTES, and returns its size; 0
 * while there is none. */
size_t wl_pipeline_save(wl_pipeline *pipeline, uint8_t *saved);

/* Takes a saved baseline in place of calibrating, so that a reset under anesthesia does not learn
 * that as awake. False, with nothing changed, unless it was saved with the same channels, rate and
 * weights. It is stored with only a weak checksum, or in version 1 with none; one that ends in
 * erased flash is refused. wakeline/store.h keeps it safely. */
bool wl_pipeline_restore(wl_pipeline *pipeline, const uint8_t *saved, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
