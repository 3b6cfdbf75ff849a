/* A link's state, shared by the side that sends and the side that obeys. */
#ifndef WL_LINK_STATE_H
#define WL_LINK_STATE_H

#include "backlog.h"
#include "command.h"
#include "wakeline/link.h"

#define WL_NUMBERED_LANES 2
#define WL_REPLY_BYTES 250 /* a part of the descriptor takes 249 on the wire */

/* Bits of a status frame's state. */
#define WL_STATUS_SENDING 0x01
#define WL_STATUS_RAW 0x02
#define WL_STATUS_REFUSED 0x04 /* the latest order */
#define WL_STATUS_READ_ONLY 0x08

/* Followed in memory by the encoder, then by each lane's backlog. */
struct wl_link {
    wl_encoder *encoder;
    wl_backlog *lanes[WL_NUMBERED_LANES];
    uint32_t boot_id;
    uint32_t sample;
    uint32_t status_sample; /* when the latest status was made */
    uint32_t order_tag;     /* of the latest command that changes the headset's state */
    uint16_t rate_hz;
    uint8_t resend_tags[WL_NUMBERED_LANES];
    bool resending[WL_NUMBERED_LANES];
    uint16_t part; /* of the descriptor, to be sent next */
    uint16_t parts_left;
    uint16_t reply_bytes;
    uint16_t reply_read;
    uint16_t window;    /* 0 for no flow control */
    uint16_t position;  /* in the stream of all bytes pulled; wraps */
    uint16_t confirmed; /* the position up to which the host has them, or never will */
    bool is_old_host;   /* it asks for a status, and confirms nothing */
    bool sending;
    bool raw_on;
    bool refused;
    bool status_due;
    bool read_only;
    uint8_t fault;
    uint8_t device_id[WL_DEVICE_ID_BYTES];
    wl_command_parser parser;
    uint8_t reply[WL_REPLY_BYTES];
};

#endif
