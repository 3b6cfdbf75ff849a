/* Fills a short run of lost rows with a straight line, and keeps count of what it has filled. */
#ifndef WL_BRIDGE_H
#define WL_BRIDGE_H

#include "preprocess.h"
#include "wakeline/pipeline.h"

#define WL_BRIDGE_MEMORY_S 5

/* Followed in memory by one row of counts. */
typedef struct {
    uint32_t filled[WL_BRIDGE_MEMORY_S]; /* rows in each of the latest seconds, this one first */
} wl_bridge;

bool wl_bridge_valid(const wl_settings *settings);

/* 0 if bridging is off. */
size_t wl_bridge_bytes(const wl_settings *settings);

/* The next row on the line from the inputs' last counts to `target`, which is `rows` away. */
const int32_t *wl_bridge_row(wl_bridge *bridge, const wl_preprocessor *inputs, size_t channels,
                             const int32_t *target, uint32_t rows);

/* Sets `filled`, and returns whether this second must be marked as lost. The last second with any
 * filling in a 5 s window sees all of that window's, so no window passes the limit unmarked. */
bool wl_bridge_end_second(const wl_bridge_settings *settings, wl_bridge *bridge, wl_second *out);

#endif
