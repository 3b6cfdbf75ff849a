"""Keeps chosen stretches of a signal that passes by in pieces."""

from collections.abc import Sequence

import numpy as np

from wakeline.support.arrays import Floats


class Excerpts:
    """`data` has channels x samples for each (first, end) sample; NaN where there is no signal."""

    def __init__(
        self, channels: int, spans: Sequence[tuple[int, int]], dtype: type = np.float32
    ) -> None:
        self._firsts, self._ends = np.array(spans, np.int64).reshape(-1, 2).T
        self.data: list[Floats] = [
            np.full((channels, end - first), np.nan, dtype) for first, end in spans
        ]

    def add(self, start: int, piece: Floats) -> None:
        stop = start + piece.shape[1]
        for number in np.flatnonzero((self._firsts < stop) & (self._ends > start)):
            offset = self._firsts[number]
            first, end = max(start, offset), min(stop, self._ends[number])
            self.data[number][:, first - offset : end - offset] = piece[
                :, first - start : end - start
            ]
