/* Listens for mains hum in one channel at a time, a quarter second each, so that signal with no hum
 * costs next to nothing. It stays with a channel while that hums. */
#ifndef WL_HUM_SEARCH_H
#define WL_HUM_SEARCH_H

#include "wakeline/pipeline.h"

/* All zero is ready to start. */
typedef struct {
    uint32_t channel;
    uint32_t hits;      /* quarter seconds in a row with a steady tone */
    uint32_t tone;      /* which one that is */
    uint32_t last_size; /* and its size in the latest of them */
    uint32_t samples;   /* in this quarter second */
    uint32_t squares;   /* their sum, over 128 */
    int32_t resonators[2][2];
} wl_hum_search;

/* Takes the step from that channel's last count to this one, in Q6. True when `tone` has been
 * steady for a second. */
bool wl_hum_search_add(const wl_settings *settings, wl_hum_search *search, int32_t difference);

#endif
