"""Single stages of the C core on arrays, to hold each against the float reference."""

import numpy as np

from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig, NativeConfig


def native(profile):
    return NativeConfig(CoreConfig.design(profile))


def memory(kind, size):
    """Zeroed memory, and a pointer into it that is valid while the first is kept."""
    block = ffi.new("uint64_t[]", size // 8 + 1)
    return block, ffi.cast(kind, block)


def preprocess(counts, profile):
    config = native(profile)
    state = ffi.new("wl_preprocessor *")
    source = ffi.new("int32_t[]", np.asarray(counts).tolist())
    out = ffi.new("int16_t[]", len(source))
    settings = ffi.addressof(config.pointer.settings, "preprocess")
    lib.wl_preprocess_start(state, 1, source)
    for n in range(len(source)):
        lib.wl_preprocess(settings, state, 1, source + n, out + n, 1)
    return np.array(list(out))


def sd(samples):
    moments = ffi.new("wl_moments *")
    lib.wl_moments_of(list(samples), len(samples), moments)
    return lib.wl_moments_sd(moments)


def histogram(samples, low, high, bins):
    counts = ffi.new("uint16_t[]", bins)
    lib.wl_histogram(list(samples), len(samples), low, high, bins, counts)
    return list(counts)


def own_histogram(samples, bins):
    counts = ffi.new("uint16_t[]", bins + 1)
    lib.wl_own_histogram(list(samples), len(samples), bins, counts)
    return list(counts)[:bins]


def streaming_histogram(pieces, bins):
    fine, counts = ffi.new("wl_fine_histogram *"), ffi.new("uint16_t[]", bins)
    for piece in pieces:
        lib.wl_fine_add(fine, list(piece), len(piece))
    lib.wl_fine_share_out(fine, bins, counts)
    return list(counts)


def rank(knots, block, first_band=0):
    """The pattern at each sample between `knots`, which is 12 x (blocks + 1)."""
    ranker, crossings = ffi.new("wl_ranker *"), ffi.new("uint16_t[]", lib.WL_MOST_CROSSINGS)
    lib.wl_rank_start(ranker, first_band)
    changes = np.zeros(knots.shape[1] * block + 1, np.int64)
    for k, column in enumerate(knots.T.tolist()):
        for i in range(lib.wl_rank(ranker, column, block, crossings)):
            change = lib.wl_crossings_add(ffi.new("wl_crossings *"), 0, crossings + i, 1, 0)
            changes[k * block + (crossings[i] >> lib.WL_CHANGE_BITS)] += change
        ranker.intensities = column
    return np.cumsum(changes)[block:-1] % 2**32


def between(knots, block):
    """The straight lines that the core ranks, times 2 x block so that they are whole."""
    weight = np.tile(2 * np.arange(block) + 1, knots.shape[1] - 1)
    last, following = (np.repeat(part, block, axis=1) for part in (knots[:, :-1], knots[:, 1:]))
    return (last * (2 * block - weight) + following * weight).astype(float)


def count_patterns(patterns):
    """Of the low halves, and of the whole. Each sample is given as a step with no crossing."""
    steps = ffi.new("wl_crossings[]", [[pattern] for pattern in np.asarray(patterns).tolist()])
    window = ffi.new("wl_pattern_window *", [steps, ffi.sizeof("wl_crossings"), len(steps), 1])
    sums = ffi.new("wl_pattern_sum[2]")
    _, scratch = kept = memory("void *", lib.wl_tcbe_scratch_bytes(len(steps)))
    for k, mask in enumerate((0xFFFF, 0xFFFFFFFF)):
        lib.wl_count_patterns(window, mask, scratch, sums + k)
    del kept
    return sums


def band_windows(knots, profile):
    """(si, sis, tcbe, tcbe_all) of each window, in the core's units."""
    config = native(profile)
    settings = ffi.addressof(config.pointer, "settings")
    state = memory("wl_bands *", lib.wl_bands_bytes(settings, True))
    scratch = memory("void *", lib.wl_bands_scratch_bytes(settings))
    first, *rest = knots.T.tolist()
    lib.wl_bands_start(settings, state[1], True, first, scratch[1])
    out = ffi.new("wl_band_window *")
    return [
        (list(out.si), list(out.sis), out.tcbe, out.tcbe_all)
        for column in rest
        if lib.wl_bands_add(settings, state[1], column, scratch[1], out)
    ]
