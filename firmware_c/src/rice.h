/* Lossless packing of raw counts: predicted differences in adaptive Rice codes. */
#ifndef WL_RICE_H
#define WL_RICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WL_RICE_ESCAPE 16     /* a quotient this large is followed by the whole value instead */
#define WL_RICE_VALUE_BITS 26 /* of such a value */
#define WL_RICE_WIDTH_BITS 5

typedef struct {
    int32_t previous;
    uint32_t activity; /* 16 times the running mean of the coded values */
} wl_rice_channel;

typedef struct {
    uint32_t bits;    /* not yet written, in the low `pending` */
    uint32_t pending; /* under 8 */
    uint32_t used;    /* bytes */
    uint32_t rows;
} wl_rice_packer;

/* How many low bits of a value are sent as they are. */
uint32_t wl_rice_width(uint32_t activity);

/* The most bytes that one more row can add. */
size_t wl_rice_row_bytes(size_t channels);

/* Appends a row to `out`. A zeroed packer starts a payload that decodes by itself. */
void wl_rice_pack(wl_rice_packer *packer, wl_rice_channel *states, size_t channels,
                  const int32_t *counts, uint8_t *out);

/* Pads the last byte, and returns the bytes used. */
size_t wl_rice_finish(wl_rice_packer *packer, uint8_t *out);

#endif
