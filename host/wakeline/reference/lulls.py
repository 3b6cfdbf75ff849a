"""Tells the pauses of burst suppression from EEG that is merely faint."""

import math

import numpy as np

from wakeline.support.arrays import Floats

_STILL_UV = 4
_DROP_OCTAVES, _ANESTHETIZED_DROP_OCTAVES = 2.5, 1.75
_MOST_ACTIVE_S = 64


def levels(x: Floats, rate: int) -> Floats:
    """log2 of each whole second's SD in µV."""
    logs: Floats = np.log2(x[: len(x) // rate * rate].reshape(-1, rate).std(axis=1) + 1e-3)
    return logs


class Lulls:
    """A lull is a second with an SD under 4 µV that is also far stiller than the usual signal."""

    def __init__(self) -> None:
        self._usual, self._active_s = 0.0, 0

    def add(self, level: float, suppressed_share: float, anesthetized: bool) -> float:
        """1 for a lull and 0 for none. A bad second has a level of NaN, and gives NaN."""
        if math.isnan(level):
            return math.nan
        drop = _ANESTHETIZED_DROP_OCTAVES if anesthetized else _DROP_OCTAVES
        if self._active_s and level < min(math.log2(_STILL_UV), self._usual - drop):
            return 1.0
        if suppressed_share <= 0.25:
            self._active_s = min(self._active_s + 1, _MOST_ACTIVE_S)
            self._usual += (level - self._usual) / self._active_s
        return 0.0
