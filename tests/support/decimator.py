"""The core's decimator, on the host."""

import numpy as np

from wakeline.core._native import ffi, lib


class Decimator:
    def __init__(self, channels, factor):
        self._memory, made = ffi.new("uint64_t[]", 1024), ffi.new("wl_decimator **")
        assert lib.wl_decimator_init(made, channels, factor, self._memory, 8192) == lib.WL_OK
        self._state = made[0]

    def feed(self, counts):
        """Channels x samples, in and out."""
        rows = np.array(np.transpose(counts), np.int32, order="C")
        pointers = (ffi.from_buffer("int32_t[]", row) for row in rows)
        return rows[[lib.wl_decimator_feed(self._state, row, row) for row in pointers]].T

    def skip(self, rows):
        return lib.wl_decimator_skip(self._state, rows)
