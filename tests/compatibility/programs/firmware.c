/* A firmware written against release 0.1.0, which must compile as it stands.
 *
 * firmware LAYER JOB WIRE: LAYER is pipeline, encoder, raw_encoder, link or raw_link. It follows
 * the steps in JOB (see c_core.py), writes frames to WIRE, and prints what the calls give. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include HEADSET_HEADER
#include "wakeline/link.h"

#define BOOT_ID 0x57414B45
#define BACKLOG_BYTES 16384
#define FENCE_BYTES 4096
#define FENCE 0xA5

static wl_pipeline *pipeline;
static wl_encoder *encoder;
static wl_link *link;
static FILE *wire;
static uint8_t saved[WL_BASELINE_BYTES];
static size_t saved_bytes;

static void check(bool holds, const char *fault)
{
    if (!holds) {
        fprintf(stderr, "%s\n", fault);
        exit(1);
    }
}

static void print_flags(const wl_flags *flags)
{
    printf("flags %d %d %d %d %d %d %d\n", flags->anesthesia.state, flags->anesthesia.score,
           flags->drowsiness.state, flags->drowsiness.score, flags->suppression_ratio,
           flags->hvp_gone, flags->new_baseline);
}

static void on_second(void *context, const wl_second *second)
{
    (void)context;
    for (int c = 0; c < WL_HEADSET_CHANNELS; c++) {
        const wl_channel_second *channel = &second->channels[c];
        printf("quality %" PRIu32 " %d\n", second->end_sample, channel->quality);
        if (second->has_sd) {
            printf("hvp %" PRIu32 " %" PRIu32 " %d\n", channel->sd, channel->threshold,
                   channel->hvp);
        }
        if (second->has_tsallis) {
            printf("tsallis %d\n", channel->tsallis);
        }
    }
    if (second->has_flags) {
        print_flags(&second->flags);
    }
}

static void on_bands(void *context, const wl_band_window *window)
{
    (void)context;
    printf("bands %" PRIu32 " %d %d %d", window->end_sample, window->channel, window->tcbe,
           window->tcbe_all);
    for (int band = 0; band < WL_BANDS; band++) {
        printf(" %" PRIu32 " %" PRIu32, window->si[band], window->sis[band]);
    }
    printf("\n");
}

static void on_frame(void *context, wl_lane lane, const uint8_t *frame, size_t bytes)
{
    printf("lane %d\n", (int)lane);
    fwrite(frame, 1, bytes, context);
}

/* Gives the layer exactly the memory that the header states, and returns the fence behind it. */
static const uint8_t *start(const char *layer)
{
    static uint64_t memory[(WL_HEADSET_RAW_LINK_BYTES + 2 * BACKLOG_BYTES + FENCE_BYTES) / 8];
    const bool raw = strstr(layer, "raw") != NULL;
    const uint32_t frame_bytes = raw ? WL_MAX_FRAME_BYTES : 0;
    size_t bytes;
    wl_status status;

    memset(memory, FENCE, sizeof memory);
    if (strstr(layer, "link")) {
        const wl_link_options options = {.boot_id = BOOT_ID,
                                         .raw_frame_bytes = frame_bytes,
                                         .measure_backlog_bytes = BACKLOG_BYTES,
                                         .raw_backlog_bytes = raw ? BACKLOG_BYTES : 0};
        bytes = (raw ? WL_HEADSET_RAW_LINK_BYTES + BACKLOG_BYTES : WL_HEADSET_LINK_BYTES) +
                BACKLOG_BYTES;
        status = wl_link_init(&link, &wl_headset_config, &options, memory, bytes);
        encoder = status == WL_OK ? wl_link_encoder(link) : NULL;
    } else if (strstr(layer, "encoder")) {
        const wl_encoder_options options = {.on_frame = on_frame,
                                            .context = wire,
                                            .boot_id = BOOT_ID,
                                            .raw_frame_bytes = frame_bytes};
        bytes = raw ? WL_HEADSET_RAW_ENCODER_BYTES : WL_HEADSET_ENCODER_BYTES;
        status = wl_encoder_init(&encoder, &wl_headset_config, &options, memory, bytes);
        for (uint32_t part = 0; status == WL_OK && wl_encoder_describe(encoder, part); part++) {
        }
    } else {
        const wl_listener listener = {.on_second = on_second, .on_bands = on_bands};
        bytes = WL_HEADSET_PIPELINE_BYTES;
        status = wl_pipeline_init(&pipeline, &wl_headset_config, &listener, memory, bytes);
    }
    check(status != WL_BAD_MEMORY, "The memory that the header states is no longer enough.");
    check(status == WL_OK, "The header's config is refused.");
    return (const uint8_t *)memory + bytes;
}

/* Before its first second and after a gap, the first release gave scores that it did not have. */
static size_t rows_since_gap;

static void feed(const int32_t *counts, size_t rows)
{
    if (link) {
        wl_link_feed(link, counts, rows);
    } else if (encoder) {
        wl_encoder_feed(encoder, counts, rows);
    } else {
        wl_pipeline_feed(pipeline, counts, rows);
    }
    rows_since_gap += rows;
    if (encoder && rows_since_gap > 3u * WL_HEADSET_RATE_HZ) {
        print_flags(wl_encoder_flags(encoder));
    }
}

static void save(void)
{
    saved_bytes = encoder ? wl_encoder_save(encoder, saved) : wl_pipeline_save(pipeline, saved);
    printf("saved ");
    for (size_t i = 0; i < saved_bytes; i++) {
        printf("%02x", saved[i]);
    }
    printf("\n");
}

static void restore(const uint8_t *baseline, size_t bytes)
{
    printf("restored %d\n", encoder ? wl_encoder_restore(encoder, baseline, bytes)
                                    : wl_pipeline_restore(pipeline, baseline, bytes));
}

static void follow(uint32_t step, const int32_t *words, size_t bytes)
{
    switch (step) {
    case 'F':
        feed(words, bytes / sizeof *words / WL_HEADSET_CHANNELS);
        break;
    case 'K':
        rows_since_gap = 0;
        link      ? wl_link_skip(link, (uint32_t)*words)
        : encoder ? wl_encoder_skip(encoder, (uint32_t)*words)
                  : wl_pipeline_skip(pipeline, (uint32_t)*words);
        break;
    case 'E':
        link      ? wl_link_flush(link)
        : encoder ? wl_encoder_flush(encoder)
                  : wl_pipeline_flush(pipeline);
        break;
    case 'C':
        encoder ? wl_encoder_calibrate(encoder) : wl_pipeline_calibrate(pipeline);
        break;
    case 'A':
        printf("accepted %d\n",
               encoder ? wl_encoder_accept(encoder) : wl_pipeline_accept(pipeline));
        break;
    case 'S':
        save();
        break;
    case 'R':
        restore(bytes ? (const uint8_t *)words : saved, bytes ? bytes : saved_bytes);
        break;
    case 'H':
        if (link) {
            wl_link_receive(link, (const uint8_t *)words, bytes);
        }
        break;
    default:
        check(false, "The job has an unknown step.");
    }
}

int main(int count, char **arguments)
{
    static int32_t words[1 << 14];
    uint8_t packet[244];
    uint32_t head[2]; /* the step, and the bytes that follow it */

    check(count == 4, "Give LAYER JOB WIRE.");
    FILE *job = fopen(arguments[2], "rb");
    wire = fopen(arguments[3], "wb");
    check(job && wire, "A file does not open.");
    const uint8_t *fence = start(arguments[1]);

    while (fread(head, sizeof head, 1, job)) {
        check(head[1] <= sizeof words && fread(words, 1, head[1], job) == head[1], "A bad job.");
        follow(head[0], words, head[1]);
        for (size_t bytes; link && (bytes = wl_link_pull(link, packet, sizeof packet)) != 0;) {
            fwrite(packet, 1, bytes, wire);
        }
    }
    for (size_t i = 0; i < FENCE_BYTES; i++) {
        check(fence[i] == FENCE, "The core wrote past its memory.");
    }
    return fclose(wire);
}
