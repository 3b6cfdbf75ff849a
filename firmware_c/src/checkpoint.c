#include "checkpoint.h"

#include "arith.h"
#include "flags_gen2.h"
#include "frame.h"
#include "state.h"

/* Each channel's regions, in order. After the last channel's come as many that all share: those of
 * the flags, the bridge and the hum. The flags' guard lies at the end of their region. */
enum {
    FILTERS,
    HVP_SEEN,
    HVP_LOWEST,
    REGIONS
};

static void point(wl_checkpoint_cursor *cursor, void *start, size_t bytes)
{
    cursor->word = start;
    cursor->narrow = bytes == sizeof(uint16_t);
    cursor->left = (uint32_t)((bytes + 3u) / 4u);
}

/* A region may be empty. A preprocessor's tally is left out: it is 0 when a second has ended. */
static bool open_region(wl_pipeline *pipeline, wl_checkpoint_cursor *cursor)
{
    const wl_settings *settings = &pipeline->config->settings;
    const size_t channels = (size_t)settings->channels;
    const size_t c = cursor->region / REGIONS;
    const size_t kind = cursor->region % REGIONS;
    if (c > channels) {
        return false;
    }
    cursor->region++;
    cursor->left = 0;
    if (c == channels && kind == 1) {
        point(cursor, wl_bridge_of(pipeline),
              wl_bridge_of(pipeline) == NULL ? 0 : sizeof(wl_bridge));
    } else if (c == channels && kind == 2) {
        point(cursor, wl_hum_of(pipeline), wl_hum_bytes(settings));
    } else if (c == channels) {
        wl_flagger *flagger = wl_flagger_of(pipeline);
        point(cursor, flagger,
              flagger == NULL ? 0 : 4u * wl_flags_words(settings) + wl_guard_bytes(settings));
    } else if (kind == FILTERS) {
        point(cursor, wl_preprocessor_of(pipeline, c), offsetof(wl_preprocessor, tally));
    } else if (settings->hvp.window_hops != 0) {
        wl_hvp *hvp = wl_hvp_of(pipeline, c);
        if (kind == HVP_SEEN) {
            point(cursor, &hvp->baseline_seen, sizeof hvp->baseline_seen);
        } else {
            point(cursor, wl_hvp_lowest(&settings->hvp, hvp), wl_hvp_lowest_bytes(&settings->hvp));
        }
    }
    return true;
}

size_t wl_checkpoint_words(wl_pipeline *pipeline)
{
    wl_checkpoint_cursor cursor;
    wl_zero(&cursor, sizeof cursor);
    size_t words = 0;
    while (open_region(pipeline, &cursor)) {
        words += cursor.left;
    }
    return words;
}

bool wl_checkpoint_next(wl_pipeline *pipeline, wl_checkpoint_cursor *cursor)
{
    if (cursor->left > 1u) {
        cursor->left--;
        cursor->word = (uint32_t *)cursor->word + 1;
        return true;
    }
    do {
        if (!open_region(pipeline, cursor)) {
            return false;
        }
    } while (cursor->left == 0);
    return true;
}

uint8_t *wl_checkpoint_write(wl_pipeline *pipeline, wl_checkpoint_cursor *cursor, uint8_t *at)
{
    for (size_t i = 0; i < WL_CHECKPOINT_PART_WORDS && wl_checkpoint_next(pipeline, cursor); i++) {
        at = wl_put(at, cursor->narrow ? *(uint16_t *)cursor->word : *(uint32_t *)cursor->word, 4);
    }
    return at;
}
