/* The envelope of every frame: header, CRC-32, COBS and delimiters. */
#ifndef WL_FRAME_H
#define WL_FRAME_H

#include <stddef.h>
#include <stdint.h>

#define WL_FRAME_DESCRIPTOR 1
#define WL_FRAME_QUALITY 2
#define WL_FRAME_HVP 3
#define WL_FRAME_BANDS 4
#define WL_FRAME_TSALLIS 5
#define WL_FRAME_GAP 6
#define WL_FRAME_RAW 7
#define WL_FRAME_FLAGS 8
#define WL_FRAME_BASELINE 9
#define WL_FRAME_ACTION 10
#define WL_FRAME_CHECKPOINT 12
#define WL_FRAME_REPAIRS 13
#define WL_FRAME_DEPTH 14

/* What an action frame says was done to the baseline. */
#define WL_ACTION_CALIBRATE 1
#define WL_ACTION_ACCEPT 2
#define WL_ACTION_RESTORE 3
#define WL_ACTION_RECALL 4
#define WL_ACTION_DROP 5
#define WL_ACTION_NOT_ACCEPTED 6

/* Where in a buffer the payload goes, which leaves room to encode in place; and a buffer's size
 * less the most payload that it holds. */
#define WL_FRAME_PAYLOAD 20
#define WL_FRAME_OVERHEAD 25

typedef struct {
    uint32_t type;
    uint32_t boot_id;
    uint32_t sequence;
    uint32_t sample;
} wl_frame_header;

/* The CRC-32 of zlib and Ethernet. */
uint32_t wl_crc32(const uint8_t *bytes, size_t count);

/* Writes the low `bytes` of `value`, least first, and returns the place after them. */
uint8_t *wl_put(uint8_t *at, uint32_t value, size_t bytes);

/* The number in `bytes` bytes, least first. */
uint32_t wl_get(const uint8_t *at, size_t bytes);

/* Turns the payload from buffer + WL_FRAME_PAYLOAD up to `end` into a frame that starts at
 * `buffer`, and returns the frame's size. */
size_t wl_frame_seal(uint8_t *buffer, const wl_frame_header *header, uint8_t *end);

#endif
