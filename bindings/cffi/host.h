/* What the Python binding needs beside the core: a place to collect frames without calling back
 * into Python, and the unpacking of raw frames and checkpoints, which no headset does. */
#ifndef WL_HOST_H
#define WL_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/encoder.h"

typedef struct {
    uint8_t *bytes;
    size_t capacity;
    size_t used;
    bool overflowed;
} wl_host_buffer;

/* An on_frame callback whose context is a wl_host_buffer. */
void wl_host_collect(void *context, wl_lane lane, const uint8_t *frame, size_t bytes);

/* Unpacks `rows` rows of counts. False, for any bytes, unless they hold exactly that. */
bool wl_host_unpack(const uint8_t *packed, size_t bytes, size_t channels, size_t rows,
                    int32_t *counts);

/* Sets a checkpoint's words. False if they are not as many as this encoder's, or hold what no core
 * could; the encoder is then of no use. */
bool wl_host_load_checkpoint(wl_encoder *encoder, const uint32_t *words, size_t count);

/* Whether the flags go on without a baseline, as they do once one was refused. A second's flags
 * say so too, but a recording may end before the next. */
bool wl_host_stands_in(wl_encoder *encoder);

/* Feeds `rows` rows, and gives the preprocessed rows that they led to: none before a whole second
 * has begun, and up to `bridge.longest` more after a loss. Returns how many. */
size_t wl_host_preprocess(wl_encoder *encoder, const int32_t *counts, size_t rows, int16_t *out);

#endif
