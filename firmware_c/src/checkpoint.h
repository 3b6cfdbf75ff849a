/* The state that a pipeline remembers for longer than a window, as 32-bit words. With it, a host
 * that lacks the earlier samples can go on recomputing. It is taken just after a second ends.
 *
 * The words are the core's own structs as they lie in memory, and logs store them. So the layout of
 * each struct that checkpoint.c names, and of each within those, is a stored format: no field may
 * be added, moved or resized. New state goes in a new region, which a zero setting leaves empty. */
#ifndef WL_CHECKPOINT_H
#define WL_CHECKPOINT_H

#include "wakeline/encoder.h"

#define WL_CHECKPOINT_PERIOD_S 40
#define WL_CHECKPOINT_PART_WORDS 55

/* All zero is before the first word. */
typedef struct {
    void *word;
    uint32_t left;   /* words in its region, from this one on */
    uint32_t region; /* the next one */
    bool narrow;     /* the word is a uint16_t in memory */
} wl_checkpoint_cursor;

/* So that the host can load a checkpoint into an encoder of its own. */
wl_pipeline *wl_encoder_pipeline(wl_encoder *encoder);

size_t wl_checkpoint_words(wl_pipeline *pipeline);

/* Moves to the next word; false after the last. */
bool wl_checkpoint_next(wl_pipeline *pipeline, wl_checkpoint_cursor *cursor);

/* Writes the next words, up to a part's worth, and returns the place after them. */
uint8_t *wl_checkpoint_write(wl_pipeline *pipeline, wl_checkpoint_cursor *cursor, uint8_t *at);

#endif
