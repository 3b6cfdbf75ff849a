/* The descriptor: a config as bytes, from which the host can decode and recompute. */
#ifndef WL_DESCRIPTOR_H
#define WL_DESCRIPTOR_H

#include <stddef.h>
#include <stdint.h>

#include "wakeline/config.h"

/* How many values wl_config.kernels must hold. */
size_t wl_kernel_taps(const wl_settings *settings);

size_t wl_descriptor_bytes(const wl_config *config);

/* Writes its bytes from `first` up to `end`, and returns the place after them. The descriptor is
 * never whole in RAM. */
uint8_t *wl_descriptor_write(const wl_config *config, size_t first, size_t end, uint8_t *at);

#endif
