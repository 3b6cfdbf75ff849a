/* SI, TCBE and SIS of one channel's windows, from its band intensities. */
#ifndef WL_BANDS_H
#define WL_BANDS_H

#include "rank.h"
#include "wakeline/pipeline.h"

/* Followed in memory by each step's 12 intensity sums and wl_crossings. */
typedef struct {
    wl_ranker ranker;
    uint32_t pattern; /* at the ranker's intensities */
    uint16_t in_step; /* samples in the step being filled */
    uint8_t step;     /* which step that is */
    uint8_t complete; /* steps filled, up to a window's worth */
} wl_bands;

bool wl_bands_valid(const wl_settings *settings);

size_t wl_bands_bytes(const wl_settings *settings, bool tcbe_all);

size_t wl_bands_scratch_bytes(const wl_settings *settings);

/* Starts a window half a sample after `intensities`. */
void wl_bands_start(const wl_settings *settings, wl_bands *bands, bool tcbe_all,
                    const int32_t *intensities, void *scratch);

/* Takes the intensities one block later. If a window ends in the block, sets its measures in `out`
 * and returns how many of the block's samples it took; else returns 0. */
size_t wl_bands_add(const wl_settings *settings, wl_bands *bands, const int32_t *intensities,
                    void *scratch, wl_band_window *out);

#endif
