/* Takes an ADC's rows down to the profile's rate, by 2 or by 4. Feed its rows to a pipeline, an
 * encoder or a link; raw frames then hold them too, so a log verifies.
 *
 * For 250 Hz out, it is flat to 70 Hz within 0.01%, and all that would fold onto that range is at
 * least 88 dB down. It delays the signal by 5.5 output rows at a factor of 2, and 8.25 at 4. */
#ifndef WAKELINE_DECIMATOR_H
#define WAKELINE_DECIMATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The memory needed, a multiple of 8, for a `factor` of 2 or 4. */
#define WL_DECIMATOR_BYTES(channels, factor) (24u + 48u * (channels) * (factor))

typedef struct wl_decimator wl_decimator;

/* Builds a decimator in `memory`, which is aligned to 8 bytes. */
wl_status wl_decimator_init(wl_decimator **decimator, uint32_t channels, uint32_t factor,
                            void *memory, size_t bytes);

/* Takes one row. Each `factor`th time it writes a row to `out`, which may be `counts`, and returns
 * true. Counts beyond 24 bits saturate, and a constant passes unchanged, so a rail stays one. */
bool wl_decimator_feed(wl_decimator *decimator, const int32_t *counts, int32_t *out);

/* Reports that `rows` of the ADC's were lost, and returns how many output rows to report as lost:
 * each that lacks any of its `factor` rows. */
uint32_t wl_decimator_skip(wl_decimator *decimator, uint32_t rows);

#ifdef __cplusplus
}
#endif

#endif
