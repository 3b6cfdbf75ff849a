/* Sequence numbers wrap, so they are only compared as distances from the oldest frame. */
#include "backlog.h"

#include "inline.h"

#define SIZE_BYTES 2u
#define MOST_BEHIND 0x7FFFFFFFu /* a number further behind the oldest is ahead of it */

static uint8_t *ring_of(wl_backlog *backlog)
{
    return (uint8_t *)(backlog + 1);
}

/* `bytes` is at most the capacity, which is under 2^31. */
static uint32_t ahead(const wl_backlog *backlog, uint32_t offset, uint32_t bytes)
{
    offset += bytes;
    return offset < backlog->capacity ? offset : offset - backlog->capacity;
}

static uint32_t size_at(wl_backlog *backlog, uint32_t offset)
{
    const uint8_t *ring = ring_of(backlog);
    return ring[offset] | (uint32_t)ring[ahead(backlog, offset, 1)] << 8;
}

static void step(wl_backlog *backlog, wl_ring_position *place)
{
    place->offset = ahead(backlog, place->offset, size_at(backlog, place->offset));
    place->sequence++;
}

static void copy(uint8_t *to, const uint8_t *from, uint32_t bytes)
{
    for (const uint8_t *end = from + bytes; from != end;) {
        *to++ = *from++;
    }
}

static void drop_oldest(wl_backlog *backlog)
{
    if (backlog->current.sequence == backlog->oldest.sequence) {
        backlog->unread = 0;
        step(backlog, &backlog->current);
    }
    if (backlog->unsent.sequence == backlog->oldest.sequence) {
        backlog->overrun++;
        step(backlog, &backlog->unsent);
    }
    backlog->used -= size_at(backlog, backlog->oldest.offset);
    step(backlog, &backlog->oldest);
}

void wl_backlog_add(wl_backlog *backlog, const uint8_t *frame, size_t bytes, bool catch_up)
{
    const uint32_t size = (uint32_t)bytes;
    const uint32_t overrun = backlog->overrun;
    while (backlog->capacity - backlog->used < size) {
        drop_oldest(backlog);
    }
    if (catch_up && backlog->overrun != overrun) {
        backlog->overrun += backlog->next.sequence - backlog->unsent.sequence;
        backlog->unsent = backlog->next;
    }

    uint8_t *ring = ring_of(backlog);
    const uint32_t start = ahead(backlog, backlog->next.offset, SIZE_BYTES);
    const uint32_t before_end = (uint32_t)wl_smaller(size - SIZE_BYTES, backlog->capacity - start);
    ring[backlog->next.offset] = (uint8_t)size;
    ring[ahead(backlog, backlog->next.offset, 1)] = (uint8_t)(size >> 8);
    copy(ring + start, frame + 1, before_end);
    copy(ring, frame + 1 + before_end, size - SIZE_BYTES - before_end);
    backlog->used += size;
    step(backlog, &backlog->next);
}

bool wl_backlog_open_unsent(wl_backlog *backlog)
{
    if (backlog->unsent.sequence == backlog->next.sequence) {
        return false;
    }
    backlog->current = backlog->unsent;
    backlog->unread = size_at(backlog, backlog->current.offset);
    step(backlog, &backlog->unsent);
    return true;
}

static void seek(wl_backlog *backlog, uint32_t sequence)
{
    const uint32_t oldest = backlog->oldest.sequence;
    if (backlog->current.sequence - oldest > sequence - oldest) {
        backlog->current = backlog->oldest;
    }
    while (backlog->current.sequence != sequence) {
        step(backlog, &backlog->current);
    }
}

bool wl_backlog_open_wanted(wl_backlog *backlog)
{
    const uint32_t oldest = backlog->oldest.sequence;
    for (size_t i = 0; i < WL_RESEND_RANGES; i++) {
        wl_range *range = &backlog->wanted[i];
        const uint32_t gone = oldest - range->first;
        if (gone < range->count && gone <= MOST_BEHIND) {
            range->first = oldest;
            range->count -= gone;
        }
        if (range->count != 0 && range->first - oldest < backlog->unsent.sequence - oldest) {
            seek(backlog, range->first++);
            range->count--;
            backlog->unread = size_at(backlog, backlog->current.offset);
            return true;
        }
        range->count = 0;
    }
    return false;
}

bool wl_backlog_is_wanted(const wl_backlog *backlog)
{
    uint32_t any = 0;
    for (size_t i = 0; i < WL_RESEND_RANGES; i++) {
        any |= backlog->wanted[i].count;
    }
    return any != 0;
}

size_t wl_backlog_read(wl_backlog *backlog, uint8_t *out, size_t capacity)
{
    if (backlog->unread == 0 || capacity == 0) {
        return 0;
    }
    const uint32_t done = size_at(backlog, backlog->current.offset) - backlog->unread;
    uint32_t count = 1;
    if (done == 0 || backlog->unread == 1) {
        *out = 0;
    } else {
        const uint32_t from = ahead(backlog, backlog->current.offset, SIZE_BYTES + done - 1u);
        count = (uint32_t)wl_smaller(wl_smaller(backlog->unread - 1u, backlog->capacity - from),
                                     capacity);
        copy(out, ring_of(backlog) + from, count);
    }
    backlog->unread -= count;
    return count;
}
