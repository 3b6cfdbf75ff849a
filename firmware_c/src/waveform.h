/* What the filter bank does not see of one channel: slow waves of 0.5 to 1.5 Hz, and the
 * permutation entropy of order 3. Both are taken on a grid of 128 values a second, low-passed at 42
 * Hz, so that neither the sample rate nor faint hum changes them. */
#ifndef WL_WAVEFORM_H
#define WL_WAVEFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#define WL_MAX_GRID_TAPS 48
#define WL_GRID_VALUES 132 /* four spare, as the last comparisons reach past the end */

/* In Q11. */
typedef struct {
    int16_t log2_slow;    /* of the slow band's mean size in 1/1024 uV, less 16 */
    int16_t entropies[2]; /* times 16, at lags of 1 and 2 */
} wl_waveform_measures;

/* All zero is ready to start. */
typedef struct {
    uint32_t slow_total;     /* of the slow band's sizes, in 1/24 uV */
    uint16_t patterns[2][6]; /* how often each order of three values came, at each lag */
    int16_t eighths[6];      /* the means of the latest eighths of a second, the newest first */
    wl_waveform_measures latest;
    wl_waveform_measures second_ago; /* for a band window, which comes that much later */
    uint32_t in_step;                /* seconds */
} wl_waveform;

bool wl_waveform_valid(const wl_model_settings *model, const int16_t *filter);

/* Takes a second of samples, which `grid_taps` earlier ones precede in memory. `scratch` has room
 * for WL_GRID_VALUES. At the end of each band step it sets `latest`. */
void wl_waveform_add(const wl_settings *settings, const int16_t *filter, wl_waveform *waveform,
                     const int16_t *samples, int32_t *scratch);

#endif
