/* The reference firmware: samples in, frames out, commands in, and a pin for each flag. */
#include "board.h"
#include "wakeline/link.h"

#include HEADSET_HEADER /* from `wakeline profile header NAME --name headset` */

#ifndef MEASURE_BACKLOG_BYTES
#define MEASURE_BACKLOG_BYTES 8192
#endif
#ifndef RAW_BACKLOG_BYTES
#define RAW_BACKLOG_BYTES 8192
#endif

#if RAW_BACKLOG_BYTES > 0
#define RAW_FRAME_BYTES WL_MAX_FRAME_BYTES
#define CORE_BYTES WL_HEADSET_RAW_LINK_BYTES
#else
#define RAW_FRAME_BYTES 0
#define CORE_BYTES WL_HEADSET_LINK_BYTES
#endif

static uint64_t memory[(CORE_BYTES + MEASURE_BACKLOG_BYTES + RAW_BACKLOG_BYTES) / 8];

/* Bytes that were pulled from the link, and that the UART has not taken yet. */
typedef struct {
    uint8_t bytes[32];
    size_t sent;
    size_t count;
} outbox;

static void send_some(wl_link *link, outbox *out)
{
    if (out->sent == out->count) {
        out->count = wl_link_pull(link, out->bytes, sizeof out->bytes);
        out->sent = 0;
    }
    out->sent += board_send(out->bytes + out->sent, out->count - out->sent);
}

static void receive_some(wl_link *link)
{
    uint8_t bytes[16];
    wl_link_receive(link, bytes, board_receive(bytes, sizeof bytes));
}

static void measure_some(wl_link *link)
{
    static int32_t counts[WL_HEADSET_CHANNELS];
    if (board_read_samples(counts, WL_HEADSET_CHANNELS)) {
        wl_link_feed(link, counts, 1);
        const wl_flags *flags = wl_encoder_flags(wl_link_encoder(link));
        board_show_flags(flags->anesthesia.state == WL_FLAG_ON,
                         flags->drowsiness.state == WL_FLAG_ON);
    }
}

int main(void)
{
    static outbox out;
    const wl_link_options options = {board_init(WL_HEADSET_RATE_HZ), RAW_FRAME_BYTES,
                                     MEASURE_BACKLOG_BYTES, RAW_BACKLOG_BYTES};
    wl_link *link;
    const wl_status status =
        wl_link_init(&link, &wl_headset_config, &options, memory, sizeof memory);
    if (status != WL_OK) {
        return (int)status;
    }
    for (;;) {
        measure_some(link);
        receive_some(link);
        send_some(link, &out);
    }
}
