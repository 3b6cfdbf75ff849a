#include "kernel.h"

const wl_kernel WL_BUILT(wl_kernel) = {
    .find_extrema = WL_BUILT(wl_find_extrema),
    .subtract_mean = WL_BUILT(wl_subtract_mean),
    .find_range = WL_BUILT(wl_find_range),
    .count_bins = WL_BUILT(wl_count_bins),
};
