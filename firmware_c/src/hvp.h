/* High Variability Periods: windowed SD against the lower quartile of a baseline. */
#ifndef WL_HVP_H
#define WL_HVP_H

#include "moments.h"
#include "wakeline/pipeline.h"

/* Followed in memory by a wl_moments for each hop of the window, then by the baseline's lowest
 * SDs in rising order. The last of those is the threshold. */
typedef struct {
    uint16_t baseline_seen;
    uint8_t halves;    /* half seconds in the hop being summed */
    uint8_t hop;       /* which hop that is */
    uint32_t complete; /* hops summed, up to a window's worth */
} wl_hvp;

bool wl_hvp_valid(const wl_hvp_settings *settings);

/* Zeroed memory of this size is a fresh wl_hvp. */
size_t wl_hvp_bytes(const wl_hvp_settings *settings);

uint32_t *wl_hvp_lowest(const wl_hvp_settings *settings, wl_hvp *hvp);
size_t wl_hvp_lowest_bytes(const wl_hvp_settings *settings);

/* Forgets the window and keeps the baseline. */
void wl_hvp_restart(const wl_hvp_settings *settings, wl_hvp *hvp);

/* Takes one second as two halves. If a window ends in it, sets sd, threshold and hvp in `out` and
 * returns true. */
bool wl_hvp_add(const wl_hvp_settings *settings, wl_hvp *hvp, const wl_moments *halves,
                wl_channel_second *out);

#endif
