/* What a link does on each of the host's commands. */
#include "frame.h"
#include "link_state.h"

#define RANGE_BYTES 8u
#define CONFIRM_BYTES 3u

/* A position is believed only inside what is in flight, so a late or repeated one does no harm.
 * After a loss the host's count is behind, until the next status tells it the position. */
static void confirm(wl_link *link, const wl_command *command)
{
    link->is_old_host = command->bytes < CONFIRM_BYTES;
    const uint32_t flags =
        link->is_old_host ? WL_CONFIRM_ANSWER | WL_CONFIRM_SILENCE : command->payload[2];
    const uint16_t position = (uint16_t)wl_get(command->payload, 2);
    if (command->boot_id == link->boot_id &&
        (uint16_t)(position - link->confirmed) <= wl_link_in_flight(link)) {
        link->confirmed = position;
    }
    const bool is_lost = (flags & WL_CONFIRM_SILENCE) != 0 && link->confirmed != link->position;
    if (is_lost) {
        link->confirmed = link->position;
    }
    if (is_lost || (flags & WL_CONFIRM_ANSWER) != 0 || command->boot_id != link->boot_id) {
        link->status_due = true;
    }
}

static void describe(wl_link *link, const wl_command *command)
{
    if (command->bytes == 4) {
        link->part = (uint16_t)wl_get(command->payload, 2);
        link->parts_left = (uint16_t)wl_get(command->payload + 2, 2);
    }
}

/* Replaces the lane's earlier request. */
static void resend(wl_link *link, const wl_command *command)
{
    const size_t ranges = command->bytes / RANGE_BYTES;
    if (command->bytes % RANGE_BYTES != 1 || ranges > WL_RESEND_RANGES ||
        command->payload[0] >= WL_NUMBERED_LANES) {
        return;
    }
    const size_t lane = command->payload[0];
    for (size_t i = 0; i < WL_RESEND_RANGES; i++) {
        wl_range *range = &link->lanes[lane]->wanted[i];
        range->count = 0;
        if (i < ranges) {
            range->first = wl_get(command->payload + 1 + i * RANGE_BYTES, 4);
            range->count = wl_get(command->payload + 5 + i * RANGE_BYTES, 4);
        }
    }
    link->resend_tags[lane] = (uint8_t)command->tag;
    link->resending[lane] = true;
}

static bool set_raw(wl_link *link, const wl_command *command)
{
    if (command->bytes != 1) {
        return false;
    }
    const bool on = command->payload[0] != 0;
    link->raw_on = wl_encoder_set_raw(link->encoder, on);
    return link->raw_on == on;
}

/* A host that joins late has no use for what is queued, and would have to wait behind it. */
static bool start(wl_link *link, const wl_command *command)
{
    if (command->bytes != 1) {
        return false;
    }
    for (size_t lane = 0; lane < WL_NUMBERED_LANES && command->payload[0] != 0; lane++) {
        link->lanes[lane]->unsent = link->lanes[lane]->next;
    }
    link->sending = true;
    return true;
}

static bool change_baseline(wl_link *link, const wl_command *order)
{
    if (link->read_only && order->type != WL_COMMAND_RECALL) {
        return false;
    }
    if (order->type == WL_COMMAND_CALIBRATE) {
        wl_encoder_calibrate(link->encoder);
        return true;
    }
    if (order->type == WL_COMMAND_RESTORE) {
        return wl_encoder_restore(link->encoder, order->payload, order->bytes);
    }
    if (order->type == WL_COMMAND_DROP_BASELINE) {
        return wl_encoder_drop_baseline(link->encoder);
    }
    return order->type == WL_COMMAND_RECALL && wl_encoder_recall(link->encoder);
}

static bool carry_out(wl_link *link, const wl_command *order)
{
    if (order->type == WL_COMMAND_START) {
        return start(link, order);
    }
    if (order->type == WL_COMMAND_STOP) {
        link->sending = false;
        return true;
    }
    return order->type == WL_COMMAND_RAW ? set_raw(link, order) : change_baseline(link, order);
}

/* A command meant for another boot or version only gets a status, which tells the host why. The
 * host repeats an order until a status shows its tag, so a repeat is not carried out again. */
static void obey(wl_link *link, const wl_command *command)
{
    if (command->version == WL_PROTOCOL_VERSION && command->type == WL_COMMAND_STATUS) {
        confirm(link, command);
    } else if (command->version != WL_PROTOCOL_VERSION || command->boot_id != link->boot_id) {
        link->status_due = true;
    } else if (command->type == WL_COMMAND_DESCRIBE) {
        describe(link, command);
    } else if (command->type == WL_COMMAND_RESEND) {
        resend(link, command);
    } else if (command->type >= WL_COMMAND_START) {
        if (command->tag != link->order_tag) {
            link->order_tag = command->tag;
            link->refused = !carry_out(link, command);
        }
        link->status_due = true;
    }
}

void wl_link_receive(wl_link *link, const uint8_t *bytes, size_t count)
{
    wl_command command;
    for (size_t i = 0; i < count; i++) {
        if (wl_command_parse(&link->parser, bytes[i], &command)) {
            obey(link, &command);
        }
    }
}
