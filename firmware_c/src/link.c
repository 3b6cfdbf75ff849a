/* Builds a link, and chooses what it sends next. */
#include "wakeline/link.h"

#include "arith.h"
#include "baseline_age.h"
#include "frame.h"
#include "link_state.h"
#include "state.h"

/* Room for 64-bit pointers, so that a size worked out on a PC holds on an MCU. */
#define LINK_BYTES 552u
typedef char link_fits[sizeof(struct wl_link) <= LINK_BYTES ? 1 : -1];

/* Raw frames that fall behind catch up. Otherwise a slow link would always be sending the frame
 * whose room is needed next, and none would arrive whole. */
static void keep_frame(void *context, wl_lane lane, const uint8_t *frame, size_t bytes)
{
    wl_link *link = context;
    if (lane != WL_LANE_REPLIES) {
        wl_backlog_add(link->lanes[lane], frame, bytes, lane == WL_LANE_RAW);
        return;
    }
    for (size_t i = 0; i < bytes; i++) {
        link->reply[i] = frame[i];
    }
    link->reply_bytes = (uint16_t)bytes;
}

static bool backlogs_valid(const wl_link_options *options)
{
    return options != NULL && options->measure_backlog_bytes >= WL_MEASURE_FRAME_BYTES &&
           options->measure_backlog_bytes <= WL_MAX_BACKLOG_BYTES &&
           options->raw_backlog_bytes / 2u >= options->raw_frame_bytes &&
           options->raw_backlog_bytes <= (options->raw_frame_bytes == 0 ? 0 : WL_MAX_BACKLOG_BYTES);
}

static size_t backlog_bytes(uint32_t capacity)
{
    return wl_align8(sizeof(wl_backlog) + capacity);
}

size_t wl_link_bytes(const wl_config *config, const wl_link_options *options)
{
    const size_t encoder =
        backlogs_valid(options) ? wl_encoder_bytes(config, options->raw_frame_bytes) : 0;
    if (encoder == 0) {
        return 0;
    }
    return LINK_BYTES + wl_align8(encoder) + backlog_bytes(options->measure_backlog_bytes) +
           backlog_bytes(options->raw_backlog_bytes);
}

static wl_backlog *make_backlog(void *memory, uint32_t capacity)
{
    wl_backlog *backlog = memory;
    wl_zero(backlog, sizeof *backlog);
    backlog->capacity = capacity;
    return backlog;
}

wl_status wl_link_init(wl_link **link, const wl_config *config, const wl_link_options *options,
                       void *memory, size_t bytes)
{
    const size_t needed = wl_link_bytes(config, options);
    if (link == NULL || needed == 0) {
        const wl_status status = wl_validate(config);
        return status == WL_OK ? WL_BAD_ARGUMENT : status;
    }
    if (!wl_memory_fits(memory, bytes, needed)) {
        return WL_BAD_MEMORY;
    }
    wl_link *made = memory;
    const wl_encoder_options encoding = {keep_frame, made, options->boot_id,
                                         options->raw_frame_bytes};
    const size_t encoder_bytes = wl_align8(wl_encoder_bytes(config, options->raw_frame_bytes));
    uint8_t *encoder = (uint8_t *)memory + LINK_BYTES;
    uint8_t *measures = encoder + encoder_bytes;
    wl_zero(made, LINK_BYTES);
    made->lanes[WL_LANE_MEASURES] = make_backlog(measures, options->measure_backlog_bytes);
    made->lanes[WL_LANE_RAW] = make_backlog(
        measures + backlog_bytes(options->measure_backlog_bytes), options->raw_backlog_bytes);
    made->boot_id = options->boot_id;
    made->rate_hz = (uint16_t)config->settings.rate_hz;
    made->sending = true;
    made->raw_on = options->raw_frame_bytes != 0;
    made->status_due = true;
    *link = made;
    const wl_status status =
        wl_encoder_init(&made->encoder, config, &encoding, encoder, encoder_bytes);
    if (status == WL_OK) {
        wl_encoder_limit_checkpoints(made->encoder,
                                     options->raw_backlog_bytes - 2u * options->raw_frame_bytes);
    }
    return status;
}

wl_encoder *wl_link_encoder(wl_link *link)
{
    return link->encoder;
}

void wl_link_feed(wl_link *link, const int32_t *counts, size_t samples)
{
    link->sample += (uint32_t)samples;
    wl_encoder_feed(link->encoder, counts, samples);
}

void wl_link_skip(wl_link *link, uint32_t samples)
{
    link->sample += samples;
    wl_encoder_skip(link->encoder, samples);
}

void wl_link_mark(wl_link *link, uint32_t channels, uint8_t quality)
{
    wl_encoder_mark(link->encoder, channels, quality);
}

void wl_link_flush(wl_link *link)
{
    wl_encoder_flush(link->encoder);
}

void wl_link_set_read_only(wl_link *link, bool read_only)
{
    link->read_only = read_only;
}

void wl_link_set_device_id(wl_link *link, const uint8_t *id)
{
    for (size_t i = 0; i < WL_DEVICE_ID_BYTES; i++) {
        link->device_id[i] = id[i];
    }
}

void wl_link_set_fault(wl_link *link, uint8_t fault)
{
    link->status_due = link->status_due || fault != link->fault;
    link->fault = fault;
}

void wl_link_set_window(wl_link *link, uint32_t bytes)
{
    link->window = (uint16_t)wl_smaller(bytes, WL_MAX_WINDOW_BYTES);
}

size_t wl_link_in_flight(const wl_link *link)
{
    return (uint16_t)(link->position - link->confirmed);
}

/* Each part is left out while it and all after it are zero, as earlier releases have none. */
static uint8_t *put_device(const wl_link *link, uint8_t *at)
{
    uint8_t any = at[0] = link->fault;
    for (size_t i = 0; i < WL_DEVICE_ID_BYTES; i++) {
        any |= at[1 + i] = link->device_id[i];
    }
    if (any == 0 && link->window == 0) {
        return at;
    }
    const wl_baseline_age *age = wl_encoder_baseline_age(link->encoder);
    at = wl_put(wl_put(at + 1 + WL_DEVICE_ID_BYTES, age->origin, 1), age->sample, 4);
    return link->window == 0 ? at : wl_put(at, link->window | (uint32_t)link->position << 16, 4);
}

/* Made as it is sent, so that its sample tells the host the headset's time. */
static void make_status(wl_link *link)
{
    uint8_t *at = wl_put(
        link->reply + WL_FRAME_PAYLOAD,
        (link->sending ? WL_STATUS_SENDING : 0u) | (link->raw_on ? WL_STATUS_RAW : 0u) |
            (link->refused ? WL_STATUS_REFUSED : 0u) | (link->read_only ? WL_STATUS_READ_ONLY : 0u),
        1);
    at = wl_put(at, link->parts_left != 0, 1);
    at = wl_put(at, link->parser.damaged, 2);
    for (size_t lane = 0; lane < WL_NUMBERED_LANES; lane++) {
        const wl_backlog *backlog = link->lanes[lane];
        at = wl_put(at, backlog->oldest.sequence, 4);
        at = wl_put(at, backlog->unsent.sequence, 4);
        at = wl_put(at, backlog->next.sequence, 4);
        at = wl_put(at, backlog->overrun, 4);
        at = wl_put(at, link->resend_tags[lane], 1);
        at = wl_put(at, link->resending[lane], 1);
    }
    at = put_device(link, at);
    const wl_frame_header header = {WL_FRAME_STATUS, link->boot_id, link->order_tag, link->sample};
    link->reply_bytes = (uint16_t)wl_frame_seal(link->reply, &header, at);
    link->status_sample = link->sample;
    link->status_due = false;
}

static bool open_status(wl_link *link)
{
    for (size_t lane = 0; lane < WL_NUMBERED_LANES; lane++) {
        if (link->resending[lane] && !wl_backlog_is_wanted(link->lanes[lane])) {
            link->resending[lane] = false;
            link->status_due = true;
        }
    }
    if (!link->status_due &&
        !(link->sending && link->sample - link->status_sample >= link->rate_hz)) {
        return false;
    }
    make_status(link);
    return true;
}

static bool open_descriptor(wl_link *link)
{
    if (link->parts_left == 0) {
        return false;
    }
    link->parts_left--;
    if (!wl_encoder_describe(link->encoder, link->part++)) {
        link->parts_left = 0;
    }
    link->status_due = link->parts_left == 0;
    return true;
}

/* Old measures go before new ones, as they are the next to be lost. Old raw frames only get what
 * room is left, or on a slow link they would crowd out the new ones for good. The second look at
 * the status ends a request of which nothing was left to send. */
static bool open_frame(wl_link *link)
{
    wl_backlog *measures = link->lanes[WL_LANE_MEASURES];
    wl_backlog *raw = link->lanes[WL_LANE_RAW];
    link->reply_bytes = 0;
    link->reply_read = 0;
    return open_status(link) || wl_backlog_open_wanted(measures) ||
           (link->sending && wl_backlog_open_unsent(measures)) || open_descriptor(link) ||
           (link->sending && wl_backlog_open_unsent(raw)) || wl_backlog_open_wanted(raw) ||
           open_status(link);
}

/* At most one frame is open at a time. */
static size_t read_frame(wl_link *link, uint8_t *out, size_t capacity)
{
    size_t count = 0;
    for (; link->reply_read < link->reply_bytes && count < capacity; count++) {
        out[count] = link->reply[link->reply_read++];
    }
    for (size_t lane = 0; lane < WL_NUMBERED_LANES && count == 0; lane++) {
        count = wl_backlog_read(link->lanes[lane], out, capacity);
    }
    return count;
}

size_t wl_link_pull(wl_link *link, uint8_t *out, size_t capacity)
{
    const bool is_limited = link->window != 0 && !link->is_old_host;
    if (is_limited) {
        const size_t in_flight = wl_smaller(wl_link_in_flight(link), link->window);
        capacity = wl_smaller(capacity, link->window - in_flight);
    }
    size_t used = 0;
    while (used < capacity) {
        const size_t count = read_frame(link, out + used, capacity - used);
        if (count == 0 && !open_frame(link)) {
            break;
        }
        used += count;
        link->position = (uint16_t)(link->position + count);
    }
    link->confirmed = is_limited ? link->confirmed : link->position;
    return used;
}
