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


def rank(knots, block, first_band=0):
    """The pattern at each sample between `knots`, which is 12 x (blocks + 1)."""
    ranker, patterns = ffi.new("wl_ranker *"), ffi.new("uint32_t[]", block + 1)
    lib.wl_rank_start(ranker, first_band)
    out = []
    for column in knots.T.tolist():
        lib.wl_rank(ranker, column, block, patterns)
        out += list(patterns)[:block]
    return np.array(out[block:])


def between(knots, block):
    """The straight lines that the core ranks, times 2 x block so that they are whole."""
    weight = np.tile(2 * np.arange(block) + 1, knots.shape[1] - 1)
    last, following = (np.repeat(part, block, axis=1) for part in (knots[:, :-1], knots[:, 1:]))
    return (last * (2 * block - weight) + following * weight).astype(float)


def count_patterns(patterns):
    patterns = np.asarray(patterns)
    sums = ffi.new("wl_pattern_sum[2]")
    _, scratch = kept = memory("void *", lib.wl_tcbe_scratch_bytes(len(patterns)))
    low, high = (patterns & 0xFFFF).tolist(), (patterns >> 16).tolist()
    lib.wl_count_patterns(low, high, len(patterns), scratch, sums)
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
