#include "wakeline/encoder.h"

#include "arith.h"
#include "baseline_age.h"
#include "checkpoint.h"
#include "descriptor.h"
#include "frame.h"
#include "rice.h"
#include "state.h"

#define DESCRIPTOR_PART_BYTES 224u
#define RAW_ROWS_BYTES 2u

/* Followed in memory by the pipeline and, for raw frames, a wl_rice_channel a channel and their
 * own buffer. */
struct wl_encoder {
    wl_encoder_options options;
    wl_pipeline *pipeline;
    wl_rice_channel *rice;
    uint8_t *raw_frame;
    wl_rice_packer packer;
    uint32_t raw_start;
    uint32_t descriptor_bytes;
    uint32_t sequences[2];
    uint32_t stretch_s; /* measured since the start or the latest gap */
    wl_baseline_age baseline_age;
    uint8_t since_checkpoint_s;
    bool checkpoints_on;
    bool raw_on;
    bool baseline_is_new;
    uint8_t frame[WL_MEASURE_FRAME_BYTES];
};

/* Room for 64-bit pointers, so that a size worked out on a PC holds on an MCU. */
#define ENCODER_BYTES 360u
typedef char encoder_fits[sizeof(struct wl_encoder) <= ENCODER_BYTES ? 1 : -1];

static size_t channels_of(const wl_encoder *encoder)
{
    return (size_t)encoder->pipeline->config->settings.channels;
}

static uint8_t *payload_of(wl_encoder *encoder)
{
    return encoder->frame + WL_FRAME_PAYLOAD;
}

static void send(wl_encoder *encoder, wl_lane lane, uint32_t type, uint32_t sample, uint8_t *end)
{
    uint8_t *frame = type == WL_FRAME_RAW ? encoder->raw_frame : encoder->frame;
    const uint32_t sequence = lane == WL_LANE_REPLIES ? 0 : encoder->sequences[lane]++;
    const wl_frame_header header = {type, encoder->options.boot_id, sequence, sample};
    const size_t bytes = wl_frame_seal(frame, &header, end);
    WL_ASSERT(type == WL_FRAME_RAW || bytes <= WL_MEASURE_FRAME_BYTES);
    encoder->options.on_frame(encoder->options.context, lane, frame, bytes);
}

static void send_baseline(wl_encoder *encoder, uint32_t sample)
{
    uint8_t *at = payload_of(encoder);
    send(encoder, WL_LANE_MEASURES, WL_FRAME_BASELINE, sample,
         at + wl_pipeline_save(encoder->pipeline, at));
}

static void date_baseline(wl_encoder *encoder, uint8_t origin, uint32_t sample)
{
    encoder->baseline_age.origin = origin;
    encoder->baseline_age.sample = sample;
}

static void send_flags(wl_encoder *encoder, const wl_second *second)
{
    const wl_flags *flags = &second->flags;
    if (flags->new_baseline) {
        const bool is_back = flags->reason == WL_REASON_BASELINE_KEPT;
        date_baseline(encoder, is_back ? WL_ORIGIN_RESTORED : WL_ORIGIN_LEARNT, second->end_sample);
        send_baseline(encoder, second->end_sample);
        encoder->baseline_is_new = true;
    }
    uint8_t *at = payload_of(encoder);
    if (wl_has_depth(&encoder->pipeline->config->settings)) {
        uint8_t *end = wl_put(wl_put(at, flags->depth, 2), flags->reason, 1);
        send(encoder, WL_LANE_MEASURES, WL_FRAME_DEPTH, second->end_sample,
             wl_put(end, flags->calibration_left_s, 1));
    }
    *at++ = flags->anesthesia.state;
    *at++ = flags->drowsiness.state;
    *at++ = flags->hvp_gone;
    at = wl_put(wl_put(at, flags->anesthesia.score, 2), flags->drowsiness.score, 2);
    at = wl_put(at, flags->suppression_ratio, 2);
    send(encoder, WL_LANE_MEASURES, WL_FRAME_FLAGS, second->end_sample, at);
}

static void send_second(void *context, const wl_second *second)
{
    wl_encoder *encoder = context;
    const wl_channel_second *results = second->channels;
    const size_t channels = channels_of(encoder);

    uint8_t *at = payload_of(encoder);
    if (second->filled != 0 || second->hum_centi_hz != 0) {
        uint8_t *end = wl_put(wl_put(at, second->filled, 2), second->hum_centi_hz, 2);
        send(encoder, WL_LANE_MEASURES, WL_FRAME_REPAIRS, second->end_sample,
             wl_put(end, second->hum_uv, 2));
    }
    for (size_t c = 0; c < channels; c++) {
        *at++ = results[c].quality;
    }
    send(encoder, WL_LANE_MEASURES, WL_FRAME_QUALITY, second->end_sample, at);
    if (second->has_sd) {
        at = payload_of(encoder);
        for (size_t c = 0; c < channels; c++) {
            at = wl_put(wl_put(at, results[c].sd, 3), results[c].threshold, 3);
            *at++ = results[c].hvp;
        }
        send(encoder, WL_LANE_MEASURES, WL_FRAME_HVP, second->end_sample, at);
    }
    if (second->has_tsallis) {
        at = payload_of(encoder);
        for (size_t c = 0; c < channels; c++) {
            at = wl_put(at, results[c].tsallis, 2);
        }
        send(encoder, WL_LANE_MEASURES, WL_FRAME_TSALLIS, second->end_sample, at);
    }
    if (second->has_flags) {
        send_flags(encoder, second);
    }
}

static void send_bands(void *context, const wl_band_window *window)
{
    wl_encoder *encoder = context;
    uint8_t *at = wl_put(payload_of(encoder), window->channel, 1);
    at = wl_put(wl_put(at, window->tcbe, 2), window->tcbe_all, 2);
    for (size_t band = 0; band < WL_BANDS; band++) {
        at = wl_put(at, window->si[band], 3);
    }
    for (size_t band = 0; band < WL_BANDS; band++) {
        at = wl_put(at, window->sis[band], 3);
    }
    send(encoder, WL_LANE_MEASURES, WL_FRAME_BANDS, window->end_sample, at);
}

static uint8_t *packed_rows(const wl_encoder *encoder)
{
    return encoder->raw_frame + WL_FRAME_PAYLOAD + RAW_ROWS_BYTES;
}

static void send_raw(wl_encoder *encoder)
{
    if (encoder->packer.rows == 0) {
        return;
    }
    uint8_t *rows =
        wl_put(encoder->raw_frame + WL_FRAME_PAYLOAD, encoder->packer.rows, RAW_ROWS_BYTES);
    send(encoder, WL_LANE_RAW, WL_FRAME_RAW, encoder->raw_start,
         rows + wl_rice_finish(&encoder->packer, rows));
    wl_zero(&encoder->packer, sizeof encoder->packer);
}

/* A raw frame ends when another row might not fit, and after a second at the latest. */
static void pack_row(wl_encoder *encoder, const int32_t *counts)
{
    wl_rice_packer *packer = &encoder->packer;
    const size_t channels = channels_of(encoder);
    const size_t room = encoder->options.raw_frame_bytes - WL_FRAME_OVERHEAD - RAW_ROWS_BYTES;
    if (packer->rows == 0) {
        encoder->raw_start = encoder->pipeline->sample;
    }
    wl_rice_pack(packer, encoder->rice, channels, counts, packed_rows(encoder));
    if (packer->used + wl_rice_row_bytes(channels) > room ||
        packer->rows == (uint32_t)encoder->pipeline->config->settings.rate_hz) {
        send_raw(encoder);
    }
}

static size_t checkpoint_parts(size_t words)
{
    return (words + WL_CHECKPOINT_PART_WORDS - 1u) / WL_CHECKPOINT_PART_WORDS;
}

/* It is of use only with the raw samples, so it goes in their lane and gives way with them. */
static void send_checkpoint(wl_encoder *encoder)
{
    wl_pipeline *pipeline = encoder->pipeline;
    const uint32_t parts = (uint32_t)checkpoint_parts(wl_checkpoint_words(pipeline));
    wl_checkpoint_cursor cursor;
    wl_zero(&cursor, sizeof cursor);
    for (uint32_t part = 0; part < parts; part++) {
        uint8_t *at = wl_put(wl_put(payload_of(encoder), part, 2), parts, 2);
        at = wl_checkpoint_write(pipeline, &cursor, wl_put(at, encoder->stretch_s, 4));
        send(encoder, WL_LANE_RAW, WL_FRAME_CHECKPOINT, pipeline->sample, at);
    }
}

/* A second that ended inside a bridge is already past, so a checkpoint waits for a later one. */
static void end_second(wl_encoder *encoder)
{
    encoder->stretch_s++;
    if (encoder->since_checkpoint_s < WL_CHECKPOINT_PERIOD_S) {
        encoder->since_checkpoint_s++;
    }
    if (encoder->since_checkpoint_s == WL_CHECKPOINT_PERIOD_S &&
        encoder->pipeline->in_second == 0) {
        encoder->since_checkpoint_s = 0;
        if (encoder->raw_on && encoder->checkpoints_on) {
            send_checkpoint(encoder);
        }
    }
}

static bool raw_size_valid(uint32_t bytes)
{
    return bytes == 0 || (bytes >= WL_MEASURE_FRAME_BYTES && bytes <= WL_MAX_FRAME_BYTES);
}

static size_t rice_bytes(const wl_config *config)
{
    return (size_t)config->settings.channels * sizeof(wl_rice_channel);
}

size_t wl_encoder_bytes(const wl_config *config, uint32_t raw_frame_bytes)
{
    const size_t pipeline = wl_pipeline_bytes(config);
    if (pipeline == 0 || !raw_size_valid(raw_frame_bytes)) {
        return 0;
    }
    return ENCODER_BYTES + pipeline +
           (raw_frame_bytes == 0 ? 0 : rice_bytes(config) + wl_align8(raw_frame_bytes));
}

wl_status wl_encoder_init(wl_encoder **encoder, const wl_config *config,
                          const wl_encoder_options *options, void *memory, size_t bytes)
{
    if (encoder == NULL || options == NULL || options->on_frame == NULL ||
        !raw_size_valid(options->raw_frame_bytes)) {
        return WL_BAD_ARGUMENT;
    }
    const size_t needed = wl_encoder_bytes(config, options->raw_frame_bytes);
    if (needed == 0) {
        return wl_validate(config);
    }
    if (!wl_memory_fits(memory, bytes, needed)) {
        return WL_BAD_MEMORY;
    }
    wl_encoder *made = memory;
    uint8_t *pipeline = (uint8_t *)memory + ENCODER_BYTES;
    const wl_listener listener = {send_second, send_bands, made};
    const size_t pipeline_bytes = wl_pipeline_bytes(config);
    wl_zero(made, needed);
    made->options = *options;
    made->descriptor_bytes = (uint32_t)wl_descriptor_bytes(config);
    if (options->raw_frame_bytes != 0) {
        made->raw_on = true;
        made->checkpoints_on = true;
        made->rice = (void *)(pipeline + pipeline_bytes);
        made->raw_frame = (uint8_t *)(made->rice + config->settings.channels);
    }
    *encoder = made;
    return wl_pipeline_init(&made->pipeline, config, &listener, pipeline, pipeline_bytes);
}

bool wl_encoder_describe(wl_encoder *encoder, uint32_t part)
{
    const uint32_t total = encoder->descriptor_bytes;
    const uint32_t parts = (total + DESCRIPTOR_PART_BYTES - 1u) / DESCRIPTOR_PART_BYTES;
    if (part >= parts) {
        return false;
    }
    const uint32_t first = part * DESCRIPTOR_PART_BYTES;
    uint8_t *at = wl_put(wl_put(payload_of(encoder), part, 2), parts, 2);
    const size_t end = wl_smaller(total, first + DESCRIPTOR_PART_BYTES);
    at = wl_descriptor_write(encoder->pipeline->config, first, end, at);
    send(encoder, WL_LANE_REPLIES, WL_FRAME_DESCRIPTOR, encoder->pipeline->sample, at);
    return part + 1u < parts;
}

bool wl_encoder_set_raw(wl_encoder *encoder, bool on)
{
    if (!on) {
        send_raw(encoder);
    }
    encoder->raw_on = on && encoder->raw_frame != NULL;
    return encoder->raw_on;
}

void wl_encoder_limit_checkpoints(wl_encoder *encoder, size_t bytes)
{
    const size_t parts = checkpoint_parts(wl_checkpoint_words(encoder->pipeline));
    encoder->checkpoints_on = parts * WL_MEASURE_FRAME_BYTES <= bytes;
}

void wl_encoder_feed(wl_encoder *encoder, const int32_t *counts, size_t samples)
{
    const size_t channels = channels_of(encoder);
    for (size_t n = 0; n < samples; n++) {
        if (encoder->raw_on) {
            pack_row(encoder, counts + n * channels);
        }
        const uint32_t bridged = encoder->pipeline->progress.lost;
        wl_pipeline_feed(encoder->pipeline, counts + n * channels, 1);
        if (encoder->pipeline->in_second <= bridged && encoder->pipeline->progress.started) {
            end_second(encoder);
        }
    }
}

void wl_encoder_flush(wl_encoder *encoder)
{
    send_raw(encoder);
    wl_pipeline_flush(encoder->pipeline);
}

void wl_encoder_skip(wl_encoder *encoder, uint32_t samples)
{
    if (samples == 0) {
        return;
    }
    send_raw(encoder);
    if (!wl_can_bridge(encoder->pipeline, samples)) {
        wl_pipeline_flush(encoder->pipeline);
        encoder->stretch_s = 0;
    }
    send(encoder, WL_LANE_MEASURES, WL_FRAME_GAP, encoder->pipeline->sample,
         wl_put(payload_of(encoder), samples, 4));
    wl_pipeline_skip(encoder->pipeline, samples);
}

void wl_encoder_mark(wl_encoder *encoder, uint32_t channels, uint8_t quality)
{
    wl_pipeline_mark(encoder->pipeline, channels, quality);
}

/* Tells the host between which samples the baseline changed, so that it can recompute. */
static bool announce(wl_encoder *encoder, uint32_t action, bool done)
{
    const uint32_t sample = encoder->pipeline->sample;
    if (done) {
        send(encoder, WL_LANE_MEASURES, WL_FRAME_ACTION, sample,
             wl_put(payload_of(encoder), action, 1));
    }
    if (done && (action == WL_ACTION_CALIBRATE || action == WL_ACTION_DROP)) {
        date_baseline(encoder, WL_ORIGIN_NONE, sample);
    } else if (done && (action == WL_ACTION_ACCEPT || action == WL_ACTION_RESTORE)) {
        const bool learnt = action == WL_ACTION_ACCEPT;
        date_baseline(encoder, learnt ? WL_ORIGIN_LEARNT : WL_ORIGIN_RESTORED, sample);
    }
    if (done && action >= WL_ACTION_ACCEPT && action <= WL_ACTION_RECALL) {
        send_baseline(encoder, sample);
        encoder->baseline_is_new |= action != WL_ACTION_RECALL;
    }
    return done;
}

void wl_encoder_calibrate(wl_encoder *encoder)
{
    wl_pipeline_calibrate(encoder->pipeline);
    announce(encoder, WL_ACTION_CALIBRATE, encoder->pipeline->second.has_flags);
}

bool wl_encoder_accept(wl_encoder *encoder)
{
    const bool accepted = wl_pipeline_accept(encoder->pipeline);
    /* A refusal changes the flags too, so a host that recomputes them must know of the attempt. */
    announce(encoder, accepted ? WL_ACTION_ACCEPT : WL_ACTION_NOT_ACCEPTED,
             accepted || wl_has_depth(&encoder->pipeline->config->settings));
    return accepted;
}

bool wl_encoder_drop_baseline(wl_encoder *encoder)
{
    return announce(encoder, WL_ACTION_DROP, wl_pipeline_drop_baseline(encoder->pipeline));
}

bool wl_encoder_take_new_baseline(wl_encoder *encoder)
{
    const bool is_new = encoder->baseline_is_new;
    encoder->baseline_is_new = false;
    return is_new;
}

size_t wl_encoder_save(wl_encoder *encoder, uint8_t *saved)
{
    return wl_pipeline_save(encoder->pipeline, saved);
}

bool wl_encoder_restore(wl_encoder *encoder, const uint8_t *saved, size_t bytes)
{
    return announce(encoder, WL_ACTION_RESTORE,
                    wl_pipeline_restore(encoder->pipeline, saved, bytes));
}

bool wl_encoder_recall(wl_encoder *encoder)
{
    return announce(encoder, WL_ACTION_RECALL, wl_encoder_save(encoder, payload_of(encoder)) != 0);
}

const wl_baseline_age *wl_encoder_baseline_age(const wl_encoder *encoder)
{
    return &encoder->baseline_age;
}

wl_pipeline *wl_encoder_pipeline(wl_encoder *encoder)
{
    return encoder->pipeline;
}

const wl_flags *wl_encoder_flags(const wl_encoder *encoder)
{
    return &encoder->pipeline->second.flags;
}
