/* A ring of one lane's latest frames, with what is still to be sent and sent again. */
#ifndef WL_BACKLOG_H
#define WL_BACKLOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WL_RESEND_RANGES 4

/* A frame in the ring. There, its size in 16 bits takes the place of its two delimiters. */
typedef struct {
    uint32_t sequence;
    uint32_t offset;
} wl_ring_position;

typedef struct {
    uint32_t first;
    uint32_t count;
} wl_range;

/* Followed in memory by `capacity` bytes. All zero but for `capacity` is an empty ring. */
typedef struct {
    uint32_t capacity;
    uint32_t used;
    uint32_t overrun; /* frames whose turn never came */
    wl_ring_position oldest;
    wl_ring_position unsent;
    wl_ring_position next;    /* where the next frame will go */
    wl_ring_position current; /* the frame that is being read, or was read last */
    uint32_t unread;          /* its bytes that are left; 0 between frames */
    wl_range wanted[WL_RESEND_RANGES];
} wl_backlog;

/* Adds a frame of at most `capacity` bytes in place of the oldest ones. A frame that is being read
 * is cut short if its room is needed. If frames go unsent, sending goes on from the oldest that is
 * left or, with `catch_up`, from this one. */
void wl_backlog_add(wl_backlog *backlog, const uint8_t *frame, size_t bytes, bool catch_up);

/* Each makes a frame the current one, or returns false if none is due. Of the wanted frames, those
 * that are gone or have not had their turn are passed over. */
bool wl_backlog_open_unsent(wl_backlog *backlog);
bool wl_backlog_open_wanted(wl_backlog *backlog);

bool wl_backlog_is_wanted(const wl_backlog *backlog);

/* Copies more of the current frame, as it goes on the wire, and returns how many bytes. */
size_t wl_backlog_read(wl_backlog *backlog, uint8_t *out, size_t capacity);

#endif
