"""Cuts windows of whole seconds out of a stretch that arrives in pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.support.arrays import Floats, Integers


class SlidingWindows:
    def __init__(self, start_s: int, channels: int, rate: int, window_s: int, step_s: int) -> None:
        self._rate, self._window_s, self._step_s = rate, window_s, step_s
        self.rest: Floats = np.empty((channels, 0))
        self.rest_start_s = start_s

    def add(self, piece: Floats) -> tuple[Integers, Floats]:
        """The start in seconds of each window that is now whole, and windows x channels x
        samples."""
        held = np.hstack([self.rest, piece])
        length, step = self._window_s * self._rate, self._step_s * self._rate
        if held.shape[1] < length:
            cut = np.empty((0, len(held), length))
        else:
            cut = sliding_window_view(held, length, axis=1)[:, ::step].swapaxes(0, 1)
        starts = self.rest_start_s + self._step_s * np.arange(len(cut))
        self.rest = held[:, len(cut) * step :]
        self.rest_start_s += len(cut) * self._step_s
        return starts, cut
