"""Stamps that start again at midnight, on the hour or at the size of a word, made to run on."""

import numpy as np

from wakeline.support.arrays import Floats

_DAY_S = 86_400.0
_WRITTEN_TURNS_S = (3600.0, 43_200.0)  # minutes with no hours, or summer time; a 12-hour clock
_NUMERIC_TURNS = (_DAY_S, 1000 * _DAY_S, 2.0**16, 2.0**24, 2.0**32)


class Rollover:
    """`written` stamps were times of day, and are in seconds; others are in any unit."""

    def __init__(self, written: bool) -> None:
        self._written = written
        self._last = np.nan
        self._added = 0.0

    def undone(self, stamps: Floats) -> Floats:
        known = np.flatnonzero(np.isfinite(stamps))
        if not known.size:
            return stamps
        times = stamps[known]
        before = np.r_[times[0] if np.isnan(self._last) else self._last, times[:-1]]
        falls, turns = before - times, np.zeros(times.size)
        if self._written and times.max() <= 2 * _DAY_S:
            turns = _DAY_S * np.rint(falls / _DAY_S)
        if falls.max() > 0:
            for turn in _WRITTEN_TURNS_S if self._written else _NUMERIC_TURNS:
                at_the_top = self._written or before < turn
                slack = 10 if self._written else turn / 1000
                turns[at_the_top & (turn - slack < falls) & (falls <= turn)] = turn
        self._last = times[-1]
        if not self._added and not turns.any():
            return stamps
        running = stamps.copy()
        running[known] += self._added + np.cumsum(turns)
        self._added += turns.sum()
        return running
