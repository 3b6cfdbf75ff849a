"""A recording thinned for drawing: the lowest and highest sample in each slice of time."""

import numpy as np

from wakeline.support.arrays import Floats

_SLICES_IN_ALL, _FEWEST_SLICES, _MOST_SLICES = 60_000, 2000, 12_000


class Overview:
    """`low` and `high` are channels x slices of preprocessed µV, NaN where there is no signal."""

    def __init__(self, channels: int, samples: int, rate: int) -> None:
        wanted = min(max(_SLICES_IN_ALL // channels, _FEWEST_SLICES), _MOST_SLICES)
        self._width = max(1, -(-samples // wanted))
        slices = samples // self._width + 1
        self.time_s: Floats = (np.arange(slices) * self._width + (self._width - 1) / 2) / rate
        self.low: Floats = np.full((channels, slices), np.nan)
        self.high: Floats = np.full((channels, slices), np.nan)

    def add(self, start: int, piece: Floats) -> None:
        piece = piece[:, : max(0, len(self.time_s) * self._width - start)]
        if piece.shape[1] == 0:
            return
        edges = np.arange(-(start % self._width), piece.shape[1], self._width).clip(0)
        at = slice(start // self._width, start // self._width + len(edges))
        self.low[:, at] = np.fmin(self.low[:, at], np.minimum.reduceat(piece, edges, axis=1))
        self.high[:, at] = np.fmax(self.high[:, at], np.maximum.reduceat(piece, edges, axis=1))
