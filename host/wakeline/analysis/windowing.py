"""Cuts windows out of a stretch that arrives in pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.support.arrays import Floats


class SlidingWindows:
    """A window that would start between two samples starts at the earlier, as in the reference."""

    def __init__(
        self, start_s: int, channels: int, rate: int, window_s: int, step_s: float
    ) -> None:
        self._rate, self._window_s, self._step_s = rate, window_s, step_s
        self._start_s, self._made = start_s, 0
        self.rest: Floats = np.empty((channels, 0))

    @property
    def rest_start_s(self) -> int:
        return int(self._start_s + self._made * self._step_s)

    def add(self, piece: Floats) -> tuple[np.ndarray, Floats]:
        """The start in seconds of each window that is now whole, and windows x channels x
        samples."""
        held = np.hstack([self.rest, piece])
        length, step = self._window_s * self._rate, self._step_s * self._rate
        numbers = self._made + np.arange(int(held.shape[1] / step) + 2)
        firsts = (numbers * step + 1e-6).astype(int)
        firsts -= firsts[0]
        count = int(np.sum(firsts + length <= held.shape[1]))
        if not count:
            cut = np.empty((0, len(held), length))
        else:
            # A slice copies nothing, which counts when windows overlap much.
            whole = slice(None, None, int(step)) if step % 1 == 0 else firsts[:count]
            cut = sliding_window_view(held, length, axis=1)[:, whole].swapaxes(0, 1)
        self.rest = held[:, firsts[count] :]
        self._made += count
        return (self._start_s + self._step_s * numbers[:count]).round(6), cut
