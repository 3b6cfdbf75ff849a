/* An application of each package. It prints the version and how many seconds were measured. */
#include <stdio.h>

#include "epoc.h"
#include "wakeline/ads1299.h"
#include "wakeline/pipeline.h"

static uint64_t memory[WL_HEADSET_PIPELINE_BYTES / 8];

static void count_second(void *seconds, const wl_second *second)
{
    *(uint32_t *)seconds = second->end_sample / WL_HEADSET_RATE_HZ;
}

int main(void)
{
    static const int32_t counts[3 * WL_HEADSET_RATE_HZ * WL_HEADSET_CHANNELS];
    static wl_ads1299 never_started;
    uint32_t seconds = 0;
    const wl_listener listener = {count_second, NULL, &seconds};
    wl_pipeline *pipeline;
    if (wl_pipeline_init(&pipeline, &wl_headset_config, &listener, memory, sizeof memory) !=
        WL_OK) {
        return 1;
    }
    wl_pipeline_feed(pipeline, counts, 3 * WL_HEADSET_RATE_HZ);
    wl_pipeline_flush(pipeline);
    printf("%d.%d.%d %u", WL_VERSION_MAJOR, WL_VERSION_MINOR, WL_VERSION_PATCH, (unsigned)seconds);
    return wl_ads1299_has_rows(&never_started);
}
