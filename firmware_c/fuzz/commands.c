/* A libFuzzer target: any bytes from the host, between samples and pulls, must be safe.
 *
 * Random bytes almost never pass the CRC, so a record can ask to be sealed as a proper frame. A
 * record is a byte for what to do, a byte for its length, and that many bytes. */
#include <stdlib.h>
#include <string.h>

#include "frame.h"
#include "wakeline/link.h"

#include HEADSET_HEADER

#define BOOT_ID 7u

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void receive_sealed(wl_link *link, const uint8_t *bytes, size_t count)
{
    uint8_t frame[256 + WL_FRAME_OVERHEAD];
    const wl_frame_header header = {bytes[0] % 32u, BOOT_ID, 0, 0};
    memcpy(frame + WL_FRAME_PAYLOAD, bytes + 1, count - 1);
    wl_link_receive(link, frame,
                    wl_frame_seal(frame, &header, frame + WL_FRAME_PAYLOAD + count - 1));
}

static void feed(wl_link *link, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        int32_t counts[WL_HEADSET_CHANNELS];
        for (size_t c = 0; c < WL_HEADSET_CHANNELS; c++) {
            counts[c] = (bytes[i] - 128) * (1 << (bytes[(i + c) % count] % 24));
        }
        wl_link_feed(link, counts, 1);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const wl_link_options options = {BOOT_ID, 256, 512, 512};
    const size_t bytes = wl_link_bytes(&wl_headset_config, &options);
    void *memory = malloc(bytes);
    wl_link *link;
    if (wl_link_init(&link, &wl_headset_config, &options, memory, bytes) != WL_OK) {
        abort();
    }
    wl_link_set_window(link, size % 2u * 300u);
    while (size > 2) {
        const uint8_t *record = data + 2;
        const size_t count = data[1] % (size - 2) + 1u;
        uint8_t out[256];
        switch (data[0] % 4u) {
        case 0:
            wl_link_receive(link, record, count);
            break;
        case 1:
            receive_sealed(link, record, count);
            break;
        case 2:
            feed(link, record, count);
            break;
        default:
            wl_link_pull(link, out, record[0]);
            if (wl_link_in_flight(link) > 300u) {
                abort();
            }
        }
        data += 2 + count;
        size -= 2 + count;
    }
    free(memory);
    return 0;
}
