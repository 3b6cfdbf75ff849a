"""The latest rows of a series without end, in memory that never grows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakeline.support.arrays import Floats

Singles = NDArray[np.float32]


class Ring:
    """Rows are numbered from 0, and may come in any order. One that is not held reads as NaN."""

    def __init__(self, length: int, *shape: int) -> None:
        self._rows = np.full((length, *shape), np.nan, np.float32)
        self._numbers = np.full(length, -1)
        self.end = 0

    def put(self, first: int, rows: ArrayLike) -> None:
        values = np.asarray(rows)
        numbers = np.arange(first, first + len(values))
        self.end = max(self.end, first + len(values))
        kept = numbers >= max(0, self.end - len(self._rows))
        places = numbers[kept] % len(self._rows)
        self._rows[places], self._numbers[places] = values[kept], numbers[kept]

    def get(self, first: int, end: int, column: int | None = None) -> Singles:
        numbers = np.arange(first, end)
        places = numbers % len(self._rows)
        rows: Singles = self._rows[places] if column is None else self._rows[places, column]
        rows[self._numbers[places] != numbers] = np.nan
        return rows


def bridged(samples: Singles) -> Floats:
    """Samples x channels, with a straight line through those that are missing."""
    whole = samples.astype(np.float64)
    is_missing = np.isnan(whole[:, 0])
    missing, present = np.flatnonzero(is_missing), np.flatnonzero(~is_missing)
    for channel in whole.T if missing.size else ():
        channel[missing] = np.interp(missing, present, channel[present])
    return whole
