/* The core through its public headers, in memory of exactly the size it asks for, so that the
 * sanitizers see any step outside. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "epoc.h"
#include "wakeline/link.h"

#define CHECK(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))
#define WORDS (sizeof(wl_settings) / sizeof(int32_t))

static void fail(const char *condition, int line)
{
    fprintf(stderr, "line %d: %s\n", line, condition);
    exit(1);
}

static uint32_t draw(void)
{
    static uint32_t state = 1;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static wl_status try_init(const wl_config *config, size_t offset, size_t bytes)
{
    static uint64_t memory[WL_HEADSET_PIPELINE_BYTES / 8 + 1];
    const wl_listener nobody = {NULL, NULL, NULL};
    wl_pipeline *pipeline;
    return wl_pipeline_init(&pipeline, config, &nobody, (char *)memory + offset, bytes);
}

#define REFUSED(field, value, status)                                                              \
    do {                                                                                           \
        wl_config config = wl_headset_config;                                                      \
        config.field = value;                                                                      \
        CHECK(try_init(&config, 0, WL_HEADSET_PIPELINE_BYTES) == (status));                        \
        CHECK(wl_pipeline_bytes(&config) == 0);                                                    \
    } while (0)

static void init_names_what_is_wrong(void)
{
    CHECK(wl_pipeline_bytes(&wl_headset_config) == WL_HEADSET_PIPELINE_BYTES);
    CHECK(try_init(&wl_headset_config, 0, WL_HEADSET_PIPELINE_BYTES) == WL_OK);
    CHECK(try_init(&wl_headset_config, 0, WL_HEADSET_PIPELINE_BYTES - 1) == WL_BAD_MEMORY);
    CHECK(try_init(&wl_headset_config, 4, WL_HEADSET_PIPELINE_BYTES) == WL_BAD_MEMORY);
    CHECK(try_init(NULL, 0, WL_HEADSET_PIPELINE_BYTES) == WL_BAD_ARGUMENT);
    REFUSED(settings.channels, 33, WL_BAD_SHAPE);
    REFUSED(settings.rate_hz, 99, WL_BAD_SHAPE);
    REFUSED(settings.block, 13, WL_BAD_SHAPE);
    REFUSED(settings.preprocess.gain, 0, WL_BAD_PREPROCESS);
    REFUSED(settings.hvp.window_hops, 13, WL_BAD_HVP);
    REFUSED(settings.bands.smoother[0], 1, WL_BAD_BANDS);
    REFUSED(kernels, NULL, WL_BAD_BANDS);
    REFUSED(settings.tsallis.q, 6, WL_BAD_TSALLIS);
    REFUSED(settings.quality.lag, 0, WL_BAD_QUALITY);
    REFUSED(settings.flags.channels, 1u << 14, WL_BAD_FLAGS);
    REFUSED(settings.bands.tcbe_all, 0, WL_BAD_FLAGS);
}

static int32_t count_of(size_t channel, uint32_t n)
{
    switch (channel % 7) {
    case 0:
        return INT32_MIN;
    case 1:
        return n / 25 % 2 ? INT32_MAX : INT32_MIN;
    case 2:
        return n % 2 ? 8388607 : -8388608;
    case 3:
        return (int32_t)(draw() >> 8) - 8388608;
    case 4:
        return (int32_t)(draw() % 2);
    default:
        return (int32_t)(draw() % 100);
    }
}

/* Returns the bytes sent. */
static size_t run(const wl_config *config, uint32_t samples)
{
    const wl_link_options options = {1, 256 + draw() % 769, 256 + draw() % 4000, 8192};
    const size_t bytes = wl_link_bytes(config, &options);
    void *memory = malloc(bytes);
    wl_link *link;
    size_t sent = 0;
    CHECK(wl_link_init(&link, config, &options, memory, bytes) == WL_OK);
    for (uint32_t n = 0; n < samples; n++) {
        int32_t counts[WL_MAX_CHANNELS];
        uint8_t out[WL_BASELINE_BYTES];
        for (size_t c = 0; c < WL_MAX_CHANNELS; c++) {
            counts[c] = count_of(c, n);
        }
        wl_link_feed(link, counts, 1);
        sent += wl_link_pull(link, out, sizeof out);
        if (draw() % 6000 == 0) {
            wl_link_skip(link, draw() >> draw() % 32);
        }
        if (draw() % 3000 == 0) {
            wl_encoder *encoder = wl_link_encoder(link);
            wl_encoder_accept(encoder);
            const size_t saved = wl_encoder_save(encoder, out);
            CHECK(wl_encoder_restore(encoder, out, saved) == (saved != 0));
        }
    }
    wl_link_flush(link);
    free(memory);
    return sent;
}

static int32_t odd_value(void)
{
    static const int32_t edges[] = {INT32_MIN, -1, 0, 1, 2, 60, 32767, 1 << 29, 1 << 30, INT32_MAX};
    return draw() % 2 ? edges[draw() % 10] : (int32_t)(draw() >> 1 >> draw() % 31);
}

/* Whatever init accepts must run safely, however little sense it makes. */
static void any_accepted_settings_are_safe(int rounds)
{
    for (int round = 0; round < rounds; round++) {
        wl_config config = wl_headset_config;
        config.settings.channels = 7;
        config.settings.flags.channels = 0x7F;
        for (int change = 0; change < 60; change++) {
            wl_config changed = config;
            const int32_t value = odd_value();
            memcpy((char *)&changed.settings + draw() % WORDS * 4, &value, 4);
            /* The kernels' length follows the block, and only the caller can know it. */
            if (changed.settings.block == config.settings.block && wl_pipeline_bytes(&changed)) {
                config = changed;
            }
        }
        CHECK(run(&config, 9000) > 0);
    }
}

int main(int argc, char **argv)
{
    init_names_what_is_wrong();
    CHECK(run(&wl_headset_config, 200 * WL_HEADSET_RATE_HZ) > 100000);
    any_accepted_settings_are_safe(argc > 1 ? atoi(argv[1]) : 40);
    return 0;
}
