"""Burst suppression: its ratio, and the lulls that tell it from EEG that is merely faint."""

import math

import numpy as np

from wakeline.support.arrays import Floats, Mask

HISTORY_S = 63
_STILL_UV = 4
_DROP_OCTAVES, _ANESTHETIZED_DROP_OCTAVES = 2.5, 1.75
_MOST_ACTIVE_S = 64


def suppressed_shares(x: Floats, good: Mask, rate: int, limit_uv: float = 5) -> Floats:
    """Each second's time within +/-`limit_uv` for over 0.5 s at a stretch.

    As on a stream, a stretch's first half second counts in the second where it proves long enough.
    """
    quiet = (np.abs(x[: len(good) * rate]) <= limit_uv) & np.repeat(good, rate)
    place = np.arange(len(quiet))
    run = place - np.maximum.accumulate(np.where(quiet, -1, place))
    enough = rate // 2 + 1
    counted = np.select([run == enough, run > enough], [enough, 1])
    shares: Floats = counted.reshape(-1, rate).mean(axis=1)
    return shares


def suppression_ratio(shares: Floats) -> float:
    """Of the latest seconds' shares, NaN where the signal was bad; NaN unless most were good."""
    seen = shares[-HISTORY_S:][np.isfinite(shares[-HISTORY_S:])]
    return min(1.0, float(seen.mean())) if len(seen) > HISTORY_S // 2 else np.nan


def burst_count(shares: Floats) -> int:
    """How often a suppressed second was followed, sooner or later, by an active one."""
    recent = shares[-HISTORY_S:]
    suppressed = recent[(recent >= 0.75) | (recent <= 0.25)] >= 0.75
    return int(np.sum(suppressed[:-1] & ~suppressed[1:]))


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
