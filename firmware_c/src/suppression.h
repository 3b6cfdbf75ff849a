/* The burst-suppression ratio: the share of the last 63 s spent within +/-5 uV for over 0.5 s. */
#ifndef WL_SUPPRESSION_H
#define WL_SUPPRESSION_H

#include <stddef.h>
#include <stdint.h>

#define WL_SUPPRESSION_WHOLE 128  /* a second that is all suppression */
#define WL_SUPPRESSION_UNSEEN 255 /* a second with no good channel */

/* A byte a second, the newest lowest. */
typedef struct {
    uint32_t seconds[16];
} wl_suppression;

typedef struct {
    uint32_t ratio;  /* Q15, of the good seconds; WL_NO_VALUE unless those are the most */
    uint32_t bursts; /* returns from suppression to activity */
} wl_suppression_reading;

/* The suppressed share of one good second. `run` carries the quiet samples before it. A run counts
 * from its start once it is long enough, so a share can reach 1.5 seconds. */
uint32_t wl_suppressed_share(uint32_t *run, const int16_t *samples, size_t rate, uint32_t limit);

void wl_suppression_clear(wl_suppression *history);

wl_suppression_reading wl_suppression_add(wl_suppression *history, uint32_t share);

#endif
