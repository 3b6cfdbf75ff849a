#include "host.h"

#include <string.h>

#include "checkpoint.h"
#include "flags_gen2.h"
#include "inline.h"
#include "preprocess.h"
#include "rice.h"
#include "state.h"

#define MAX_WIDTH 25u

void wl_host_collect(void *context, wl_lane lane, const uint8_t *frame, size_t bytes)
{
    wl_host_buffer *buffer = context;
    (void)lane;
    if (bytes > buffer->capacity - buffer->used) {
        buffer->overflowed = true;
        return;
    }
    memcpy(buffer->bytes + buffer->used, frame, bytes);
    buffer->used += bytes;
}

/* Reads zeros past the end; the caller checks `position` when it is done. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
    size_t position; /* in bits */
} bit_reader;

static inline uint32_t peek(const bit_reader *reader, uint32_t count)
{
    const size_t first = reader->position / 8u;
    uint64_t window = 0;
    for (size_t i = first; i < first + 5u; i++) {
        window = window << 8 | (i < reader->size ? reader->bytes[i] : 0u);
    }
    return (uint32_t)(window >> (40u - reader->position % 8u - count)) & ((1u << count) - 1u);
}

static inline uint32_t take(bit_reader *reader, uint32_t count)
{
    const uint32_t value = peek(reader, count);
    reader->position += count;
    return value;
}

static uint32_t take_value(bit_reader *reader, uint32_t width)
{
    const uint32_t ahead = peek(reader, WL_RICE_ESCAPE);
    if (ahead == 0) {
        reader->position += WL_RICE_ESCAPE;
        return take(reader, WL_RICE_VALUE_BITS);
    }
    uint32_t quotient = 0;
    while ((ahead << quotient & 1u << (WL_RICE_ESCAPE - 1)) == 0) {
        quotient++;
    }
    reader->position += quotient + 1u;
    return quotient << width | take(reader, width);
}

bool wl_host_unpack(const uint8_t *packed, size_t bytes, size_t channels, size_t rows,
                    int32_t *counts)
{
    bit_reader reader = {packed, bytes, 0};
    uint32_t activity[WL_MAX_CHANNELS];
    if (channels > WL_MAX_CHANNELS || rows == 0) {
        return false;
    }
    for (size_t c = 0; c < channels; c++) {
        counts[c] = (int32_t)(take(&reader, 24) ^ 0x800000u) - 0x800000;
        const uint32_t width = take(&reader, WL_RICE_WIDTH_BITS);
        if (width > MAX_WIDTH) {
            return false;
        }
        activity[c] = 24u << width;
    }
    for (size_t row = 1; row < rows; row++) {
        const int32_t *previous = counts + (row - 1u) * channels;
        int32_t difference = 0;
        for (size_t c = 0; c < channels; c++) {
            const uint32_t value = take_value(&reader, wl_rice_width(activity[c]));
            const int32_t size = (int32_t)((value + 1u) / 2u);
            difference = difference / 2 + (value % 2u == 0 ? size : -size);
            const int32_t count = previous[c] + difference;
            if (count > WL_COUNT_MAX || count < -WL_COUNT_MAX - 1) {
                return false;
            }
            counts[row * channels + c] = count;
            activity[c] += value - (activity[c] >> 4);
        }
    }
    return (reader.position + 7u) / 8u == bytes;
}

static bool filters_possible(const wl_preprocessor *state)
{
    bool possible = wl_within(state->previous, -WL_COUNT_MAX - 1, WL_COUNT_MAX) &&
                    wl_abs(state->level) <= 1u << 30;
    for (size_t i = 0; i < 2; i++) {
        possible = possible && wl_abs(state->notch_in[i]) <= 1u << 27 &&
                   wl_abs(state->notch_out[i]) <= 1u << 29;
    }
    return possible;
}

/* The words that the flags use as an index or a divisor. */
static bool flags_possible(const wl_flag_settings *settings, wl_flagger *flagger)
{
    bool possible = flagger->totals.changed <= WL_MAX_CHANNELS;
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        const wl_flag_channel *channel = wl_flags_channel(flagger, i);
        possible = possible && channel->sds <= 4u * WL_LOWEST_SDS && channel->windows <= UINT16_MAX;
    }
    return possible;
}

static bool gen2_possible(const wl_flag_settings *settings, wl_flagger *flagger)
{
    const wl_gen2 *state = wl_generation_state(settings, flagger);
    bool possible = state->screened <= UINT16_MAX && state->lulls.active <= 64u;
    for (size_t i = 0; i < wl_flags_count(settings); i++) {
        const wl_waveform *waveform = wl_gen2_waveform(settings, flagger, i);
        for (size_t k = 0; k < 12; k++) {
            possible = possible && waveform->patterns[k / 6u][k % 6u] < 4096u;
        }
    }
    return possible;
}

static bool hum_possible(const wl_settings *settings, wl_hum *hum)
{
    const wl_hum_search *search = &hum->search;
    bool possible = search->channel < (uint32_t)settings->channels && search->tone < 2u &&
                    search->samples < (uint32_t)settings->rate_hz / 4u && hum->phase_step >= 0 &&
                    hum->age <= UINT16_MAX && hum->since_retuning < (uint32_t)settings->rate_hz;
    for (size_t i = 0; i < 4; i++) {
        possible = possible && wl_abs(search->resonators[i / 2u][i % 2u]) <= 1u << 26;
    }
    for (size_t c = 0; c < (size_t)settings->channels; c++) {
        const wl_hum_channel *channel = &wl_hum_channels(hum)[c];
        for (size_t i = 0; i < 2; i++) {
            possible = possible && wl_within(channel->harmonic_steps[i], 0, WL_HUM_MOST_STEP) &&
                       wl_abs(channel->earlier.part[i]) <= 1u << (WL_HUM_WEIGHT_BITS - 1);
            for (size_t k = 0; k <= WL_HUM_WAVES; k++) {
                possible = possible &&
                           wl_abs(channel->weights[k].part[i]) <= 1u << (WL_HUM_WEIGHT_BITS - 1);
            }
        }
    }
    return possible;
}

bool wl_host_load_checkpoint(wl_encoder *encoder, const uint32_t *words, size_t count)
{
    wl_pipeline *pipeline = wl_encoder_pipeline(encoder);
    if (count != wl_checkpoint_words(pipeline)) {
        return false;
    }
    for (wl_checkpoint_cursor at = {NULL, 0, 0, false}; wl_checkpoint_next(pipeline, &at);
         words++) {
        if (at.narrow) {
            *(uint16_t *)at.word = (uint16_t)*words;
        } else {
            *(uint32_t *)at.word = *words;
        }
    }
    const wl_settings *settings = &pipeline->config->settings;
    const wl_preprocessor *inputs = wl_preprocessor_of(pipeline, 0);
    wl_flagger *flagger = wl_flagger_of(pipeline);
    bool possible = flagger == NULL || flags_possible(&settings->flags, flagger);
    possible = possible && (!wl_has_depth(settings) || gen2_possible(&settings->flags, flagger));
    for (int32_t c = 0; c < settings->channels; c++) {
        possible = possible && filters_possible(&inputs[c]);
    }
    return possible && (wl_hum_of(pipeline) == NULL || hum_possible(settings, wl_hum_of(pipeline)));
}

bool wl_host_stands_in(wl_encoder *encoder)
{
    wl_pipeline *pipeline = wl_encoder_pipeline(encoder);
    const wl_settings *settings = &pipeline->config->settings;
    return wl_has_depth(settings) && wl_gen2_stands_in(&settings->flags, wl_flagger_of(pipeline));
}

size_t wl_host_preprocess(wl_encoder *encoder, const int32_t *counts, size_t rows, int16_t *out)
{
    wl_pipeline *pipeline = wl_encoder_pipeline(encoder);
    const size_t channels = (size_t)pipeline->config->settings.channels;
    const size_t ring = WL_HISTORY_SAMPLES(pipeline);
    size_t made = 0;
    for (size_t row = 0; row < rows; row++) {
        size_t at = pipeline->progress.write;
        wl_encoder_feed(encoder, counts + row * channels, 1);
        for (; at != pipeline->progress.write; at = (at + 1u) % ring, made++) {
            for (size_t c = 0; c < channels; c++) {
                out[made * channels + c] = wl_history_of(pipeline, c)[at];
            }
        }
    }
    return made;
}
