/* The reference firmware: samples in, frames out, commands in, and a pin for each flag. */
#include "board.h"
#include "wakeline/decimator.h"
#include "wakeline/link.h"

#include HEADSET_HEADER /* from `wakeline profile header NAME --name headset` */

#ifndef MEASURE_BACKLOG_BYTES
#define MEASURE_BACKLOG_BYTES 8192
#endif
#ifndef RAW_BACKLOG_BYTES
#define RAW_BACKLOG_BYTES 8192
#endif
#ifndef WL_HEADSET_ADC_RATE_HZ
#define WL_HEADSET_ADC_RATE_HZ WL_HEADSET_RATE_HZ
#endif

#if RAW_BACKLOG_BYTES > 0
#define RAW_FRAME_BYTES WL_MAX_FRAME_BYTES
#define CORE_BYTES WL_HEADSET_RAW_LINK_BYTES
#else
#define RAW_FRAME_BYTES 0
#define CORE_BYTES WL_HEADSET_LINK_BYTES
#endif

#define WORDS(bytes) (((bytes) + 7) / 8)
#define DECIMATION (WL_HEADSET_ADC_RATE_HZ / WL_HEADSET_RATE_HZ)

static uint64_t memory[WORDS(CORE_BYTES) + WORDS(MEASURE_BACKLOG_BYTES) + WORDS(RAW_BACKLOG_BYTES)];
static wl_link *link;
static wl_decimator *decimator;

/* Bytes that were pulled from the link, and that the UART has not taken yet. */
typedef struct {
    uint8_t bytes[32];
    size_t sent;
    size_t count;
} outbox;

/* This and the next two return whether they did anything. */
static bool send_some(outbox *out)
{
    if (out->sent == out->count) {
        out->count = wl_link_pull(link, out->bytes, sizeof out->bytes);
        out->sent = 0;
    }
    const size_t sent = board_send(out->bytes + out->sent, out->count - out->sent);
    out->sent += sent;
    return sent != 0;
}

static bool receive_some(void)
{
    uint8_t bytes[16];
    const size_t count = board_receive(bytes, sizeof bytes);
    wl_link_receive(link, bytes, count);
    return count != 0;
}

#ifdef BOARD_HAS_STORAGE
static bool is_stored;

static void restore_baseline(void)
{
    uint8_t saved[WL_BASELINE_BYTES];
    const size_t bytes = wl_store_load(board_flash(), saved, sizeof saved);
    is_stored = wl_encoder_restore(wl_link_encoder(link), saved, bytes);
}

/* It also looks once a second whether a calibration has dropped the baseline, and then forgets the
 * stored one: a reset must not bring back the last wearer's. */
static void store_baseline(void)
{
    static uint32_t rows;
    const bool is_new = wl_encoder_take_new_baseline(wl_link_encoder(link));
    if (is_new || (is_stored && ++rows % WL_HEADSET_RATE_HZ == 0)) {
        uint8_t saved[WL_BASELINE_BYTES];
        const size_t bytes = wl_encoder_save(wl_link_encoder(link), saved);
        if (is_new || bytes == 0) {
            wl_store_save(board_flash(), saved, bytes);
            is_stored = bytes != 0;
        }
    }
}
#endif

static void show_states(uint8_t anesthesia, uint8_t drowsiness)
{
    board_show_flags(anesthesia == WL_FLAG_ON, drowsiness == WL_FLAG_ON);
#ifdef BOARD_HAS_FLAG_STATES
    board_show_states(anesthesia, drowsiness);
#endif
}

static bool measure_some(void)
{
    static int32_t counts[WL_HEADSET_CHANNELS];
    const wl_flags *flags = wl_encoder_flags(wl_link_encoder(link));
    const bool has_row = board_read_samples(counts, WL_HEADSET_CHANNELS);
#ifdef BOARD_HAS_ADC_REPORT
    const board_adc_report report = board_report_adc();
    wl_link_set_fault(link, report.fault);
    if (report.lost_rows != 0) {
        wl_link_skip(link, DECIMATION > 1 ? wl_decimator_skip(decimator, report.lost_rows)
                                          : report.lost_rows);
    }
    if (report.fault != WL_FAULT_NONE) {
        show_states(WL_FLAG_UNKNOWN, WL_FLAG_UNKNOWN);
    }
    if (report.lead_off != 0) {
        wl_link_mark(link, report.lead_off, WL_QUALITY_LEAD_OFF);
    }
#endif
    if (has_row && (DECIMATION == 1 || wl_decimator_feed(decimator, counts, counts))) {
        wl_link_feed(link, counts, 1);
        show_states(flags->anesthesia.state, flags->drowsiness.state);
#ifdef BOARD_HAS_STORAGE
        store_baseline();
#endif
    }
    return has_row;
}

static wl_status start(void)
{
    const wl_link_options options = {board_init(WL_HEADSET_ADC_RATE_HZ), RAW_FRAME_BYTES,
                                     MEASURE_BACKLOG_BYTES, RAW_BACKLOG_BYTES};
    const wl_status status =
        wl_link_init(&link, &wl_headset_config, &options, memory, sizeof memory);
    if (status != WL_OK) {
        return status;
    }
#ifdef READ_ONLY_LINK
    wl_link_set_read_only(link, true);
#endif
#ifdef SEND_WINDOW_BYTES
    wl_link_set_window(link, SEND_WINDOW_BYTES);
#endif
#ifdef BOARD_HAS_DEVICE_ID
    uint8_t id[WL_DEVICE_ID_BYTES];
    board_device_id(id);
    wl_link_set_device_id(link, id);
#endif
#ifdef BOARD_HAS_STORAGE
    restore_baseline();
#endif
#if DECIMATION > 1
    static uint64_t rings[WORDS(WL_DECIMATOR_BYTES(WL_HEADSET_CHANNELS, DECIMATION))];
    return wl_decimator_init(&decimator, WL_HEADSET_CHANNELS, DECIMATION, rings, sizeof rings);
#else
    return WL_OK;
#endif
}

int main(void)
{
    static outbox out;
    const wl_status status = start();
    while (status == WL_OK) {
#ifdef BOARD_HAS_BUTTON
        if (board_button_pressed()) {
            wl_encoder_calibrate(wl_link_encoder(link));
        }
#endif
        const bool measured = measure_some();
        const bool received = receive_some();
        if (!send_some(&out) && !measured && !received) {
#ifdef BOARD_HAS_SLEEP
            board_sleep();
#endif
        }
    }
    return (int)status;
}
