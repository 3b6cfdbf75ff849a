/* Tells the pauses of burst suppression from EEG that is merely faint. A lull is a second with an
 * SD under 4 uV that is also far stiller than the wearer's usual signal. */
#ifndef WL_LULLS_H
#define WL_LULLS_H

#include <stdbool.h>

#include "moments.h"
#include "suppression.h"

typedef struct {
    wl_suppression history; /* a whole share for each lull */
    uint32_t latest;        /* a bit a second, the newest lowest */
    int32_t usual;          /* the mean level of active seconds */
    uint32_t active;        /* how many of those it rests on, up to 64 */
} wl_lulls;

/* log2 of a second's SD in uV, in Q16. */
int32_t wl_level(const wl_moments *halves);

/* Takes a good second's level and suppressed share, or a bad second's WL_SUPPRESSION_UNSEEN. Under
 * anesthesia a smaller drop will do. */
wl_suppression_reading wl_lulls_add(wl_lulls *lulls, int32_t level, uint32_t share,
                                    bool anesthetized);

#endif
