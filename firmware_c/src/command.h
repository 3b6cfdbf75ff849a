/* Finds the host's commands in a byte stream. They have the envelope of every other frame. */
#ifndef WL_COMMAND_H
#define WL_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WL_FRAME_STATUS 16 /* the headset's answer, and its heartbeat */
#define WL_COMMAND_STATUS 17
#define WL_COMMAND_DESCRIBE 18
#define WL_COMMAND_RESEND 19
#define WL_COMMAND_START 20
#define WL_COMMAND_STOP 21
#define WL_COMMAND_RAW 22
#define WL_COMMAND_CALIBRATE 23
#define WL_COMMAND_RESTORE 24
#define WL_COMMAND_RECALL 25
#define WL_COMMAND_DROP_BASELINE 26

/* Bits of a status command that confirms bytes. */
#define WL_CONFIRM_ANSWER 0x01  /* send a status, as for one that does not */
#define WL_CONFIRM_SILENCE 0x02 /* nothing has come for a while, so what is unconfirmed is lost */

#define WL_COMMAND_BYTES 220 /* the most, with header and CRC, once COBS is undone */

/* All zero is ready for the first byte. */
typedef struct {
    uint16_t damaged; /* frames that were too long, too short or failed their CRC; wraps */
    uint16_t used;    /* stops one past the most */
    uint8_t run;      /* bytes before the next COBS code */
    bool started;
    uint8_t body[WL_COMMAND_BYTES];
} wl_command_parser;

typedef struct {
    uint32_t version; /* the rest means nothing unless this is WL_PROTOCOL_VERSION */
    uint32_t type;
    uint32_t boot_id;
    uint32_t tag;
    const uint8_t *payload; /* valid until the parser's next byte */
    size_t bytes;
} wl_command;

/* True if `byte` ends an intact frame, which `command` then describes. */
bool wl_command_parse(wl_command_parser *parser, uint8_t byte, wl_command *command);

#endif
