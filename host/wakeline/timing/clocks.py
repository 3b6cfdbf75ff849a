"""The host's clock, and the way from a headset's time to it.

A status can be late but never early, so the truth is the line under all of them, not through them.
Where that line steps up for good, the ADC stalled: time passed and no sample was counted.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, Self

import numpy as np

from wakeline.model.stream import CLOCK_ERROR
from wakeline.support.arrays import Floats

_DRIFT_NEEDS_S = 600
_SYNCS_PER_ANCHOR = 30  # five minutes' worth
_NEAR = 6  # statuses
_SHORTEST_STALL_S = 1.0
_LATEST_STATUS_S = 10.0  # one status alone may be this late


class HostClock:
    """Seconds since 1970, from a clock that never steps and counts on while the host sleeps."""

    def __init__(self) -> None:
        self._ticks: Callable[[], float] = time.monotonic
        for name in ("CLOCK_MONOTONIC", "CLOCK_BOOTTIME"):
            if (clock := getattr(time, name, None)) is not None:
                self._ticks = partial(time.clock_gettime, clock)
        self._offset = time.time() - self._ticks()

    def now(self) -> float:
        return self._offset + self._ticks()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class Stall(NamedTuple):
    start_s: float  # in the headset's time
    duration_s: float


@dataclass(frozen=True, eq=False)
class ClockDrift:
    """Anchors every few minutes follow a crystal whose rate changes as it warms."""

    slope: float
    anchors_s: Floats
    offsets: Floats
    drift_ppm: float | None  # positive for a fast headset; None if the time is too short to tell
    stalls: tuple[Stall, ...] = ()

    @classmethod
    def fit(
        cls,
        seconds: Floats,
        host_times: Floats,
        arrivals: Callable[[float, float], tuple[Floats, Floats]] | None = None,
    ) -> Self:
        """`seconds` rises, and is not empty.

        `arrivals` gives the seconds and host times of all that came between two of `seconds`, by
        which a stall is placed more closely than the statuses allow.
        """
        long_enough = seconds[-1] - seconds[0] >= _DRIFT_NEEDS_S
        offsets = host_times - seconds
        stalls = []
        for at, length in _steps(seconds, offsets):
            start = float(seconds[at - 1])
            if arrivals is not None:
                own, host = arrivals(start, float(seconds[at]))
                on_time = host - own < host_times[at - 1] - start + length / 2
                start = float(own[on_time].max(initial=start))
            stalls.append(Stall(start, length))
        offsets = offsets - _stalled(stalls, seconds, "left")
        slope = _slope_under(seconds, offsets - offsets[0]) if long_enough else 0.0
        offsets = offsets - slope * seconds
        parts = np.array_split(np.arange(len(seconds)), max(1, len(seconds) // _SYNCS_PER_ANCHOR))
        soonest = [part[np.argmin(offsets[part])] for part in parts]
        drift = -slope / (1 + slope) * 1e6 if long_enough else None
        return cls(slope, seconds[soonest], offsets[soonest], drift, tuple(stalls))

    def host_time(self, seconds: Floats) -> Floats:
        steady = seconds * (1 + self.slope) + np.interp(seconds, self.anchors_s, self.offsets)
        return steady + _stalled(self.stalls, seconds, "right")


def _stalled(stalls: Sequence[Stall], seconds: Floats, side: Literal["left", "right"]) -> Floats:
    """At a stall's own second, a status came before it ("left") and a sample after ("right")."""
    starts, lengths = np.reshape(stalls, (-1, 2)).T
    passed: Floats = np.r_[0, np.cumsum(lengths)][starts.searchsorted(seconds, side)]
    return passed


def _steps(seconds: Floats, offsets: Floats) -> list[tuple[int, float]]:
    """Each status from which all are later than drift explains, and by how much."""
    if seconds.size < 2:
        return []
    spans = np.diff(seconds)
    drift = float(np.median(np.diff(offsets) / spans)) if spans.size > 4 else 0.0
    level = offsets - offsets[0] - np.clip(drift, -CLOCK_ERROR, CLOCK_ERROR) * seconds
    floor = np.minimum.accumulate(level[::-1])[::-1]
    least = _SHORTEST_STALL_S + CLOCK_ERROR * spans
    least[-1] = max(least[-1], _LATEST_STATUS_S)
    steps, since = [], 0
    for at in (np.flatnonzero(np.diff(floor) > least) + 1).tolist():
        # The soonest of the nearest few, as the floor far ahead bends with the drift.
        before = level[max(since, at - _NEAR) : at].min()
        steps.append((at, float(level[at : at + _NEAR].min() - before)))
        since = at
    return steps


def _slope_under(x: Floats, y: Floats) -> float:
    """Of the lines under all points, the closest on average: the lower hull's edge at the mean."""
    hull: list[tuple[float, float]] = []
    for point in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = x.mean()
    right = next(n for n, corner in enumerate(hull) if corner[0] > middle)
    return _slope(hull[right - 1], hull[right])


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])
