"""Finds the seconds that a recorder cut off, from the samples as it stored them.

The core knows one pair of rails, and sees others only where a count stays on them. Hum does not
stay, and resampling blurs them.
"""

import math
from collections.abc import Sequence

import numpy as np

from wakeline.model.stream import Block
from wakeline.support.arrays import Floats

_MOST_AT_RAILS = 0.2  # of a second, as in the core
_LEAST_RANGE_UV = 50  # a coarse ADC repeats the extremes of a faint signal
_FEWEST_LEVELS = 11  # a noiseless tone repeats its extremes too, and has fewer


class Clipping:
    """EEG reaches its highest and lowest value once or twice a second. A rail is met many times."""

    def __init__(self, rate: float, channels: Sequence[str]) -> None:
        self._rate, self._channels = rate, channels
        self._held: list[Block] = []

    def add(self, block: Block) -> list[tuple[int, tuple[str, ...]]]:
        """Each clipped second that has now passed, counted from 0, with its clipped channels."""
        self._held.append(block)
        end = math.ceil(math.floor(block.end / self._rate) * self._rate)
        if end <= self._held[0].start:
            return []
        whole = [it.between(0, end) for it in self._held if it.start < end]
        self._held = [block.between(end)] if block.end > end else []
        places = np.concatenate([np.arange(it.start, it.end) for it in whole])
        seconds = (places / self._rate).astype(np.int64)
        firsts = np.flatnonzero(np.diff(seconds, prepend=-1))
        data = np.hstack([it.data for it in whole])
        clipped = np.array([self._is_clipped(row, firsts) for row in data])
        return [
            (int(seconds[firsts[at]]), tuple(np.compress(clipped[:, at], self._channels).tolist()))
            for at in np.flatnonzero(clipped.any(axis=0))
        ]

    def _is_clipped(self, row: Floats, firsts: np.ndarray) -> np.ndarray:
        sizes = np.diff(firsts, append=row.size)
        high, low = np.maximum.reduceat(row, firsts), np.minimum.reduceat(row, firsts)
        at_rails = np.flatnonzero((row == high.repeat(sizes)) | (row == low.repeat(sizes)))
        counts = np.diff(at_rails.searchsorted(firsts), append=at_rails.size)
        clipped: np.ndarray = (counts > _MOST_AT_RAILS * self._rate) & (
            high - low > _LEAST_RANGE_UV
        )
        for at in np.flatnonzero(clipped):
            clipped[at] = np.unique(row[firsts[at] :][: sizes[at]].round(3)).size >= _FEWEST_LEVELS
        return clipped
