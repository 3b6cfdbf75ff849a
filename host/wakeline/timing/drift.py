"""From the headset's time to the host's.

A status can be late but never early, so the truth is the line under all of them, not through them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wakeline.support.arrays import Floats

_DRIFT_NEEDS_S = 600
_SYNCS_PER_ANCHOR = 30  # five minutes' worth


@dataclass(frozen=True, eq=False)
class ClockDrift:
    """Anchors every few minutes follow a crystal whose rate changes as it warms."""

    slope: float
    anchors_s: Floats
    offsets: Floats
    drift_ppm: float | None  # positive for a fast headset; None if the time is too short to tell

    @classmethod
    def fit(cls, seconds: Floats, host_times: Floats) -> Self:
        """`seconds` rises, and is not empty."""
        long_enough = seconds[-1] - seconds[0] >= _DRIFT_NEEDS_S
        offsets = host_times - seconds
        slope = _slope_under(seconds, offsets - offsets[0]) if long_enough else 0.0
        offsets = offsets - slope * seconds
        parts = np.array_split(np.arange(len(seconds)), max(1, len(seconds) // _SYNCS_PER_ANCHOR))
        soonest = [part[np.argmin(offsets[part])] for part in parts]
        drift = -slope / (1 + slope) * 1e6 if long_enough else None
        return cls(slope, seconds[soonest], offsets[soonest], drift)

    def host_time(self, seconds: Floats) -> Floats:
        return seconds * (1 + self.slope) + np.interp(seconds, self.anchors_s, self.offsets)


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
