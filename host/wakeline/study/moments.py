"""Sums over each tenth of a second, from which the SD of any window follows at little cost."""

import numpy as np

from wakeline.model.measures import Series, all_good
from wakeline.support.arrays import Floats

TENTHS = 10


def moments_of(seconds: Floats) -> Floats:
    """Of seconds x channels x samples: seconds x tenths x channels x (sum, sum of squares).

    Each is divided by the samples in a second. A tenth that starts between two samples starts at
    the earlier, as the reference's windows do.
    """
    rate = seconds.shape[2]
    edges = np.arange(TENTHS) * rate // TENTHS
    sums = np.stack([np.add.reduceat(x, edges, axis=2) for x in (seconds, seconds**2)], axis=-1)
    moments: Floats = sums.swapaxes(1, 2) / rate
    return moments


class WindowSds:
    """`seconds` gives the end of each row of `moments`."""

    def __init__(self, seconds: np.ndarray, moments: Floats, quality: Series) -> None:
        self._quality = quality
        runs = np.flatnonzero(np.diff(seconds) != 1) + 1
        self._stretches = [
            (int(ends[0]) - 1, _running_sum(own))
            for ends, own in zip(np.split(seconds, runs), np.split(moments, runs), strict=True)
            if len(ends)
        ]

    def of(self, window_s: int, hop_s: float) -> Series:
        """With each window's exact end, and NaN where it touches bad signal."""
        length, hop = window_s * TENTHS, round(hop_s * TENTHS)
        times, values = [np.empty(0)], [np.empty((0, self._quality.values.shape[1]))]
        for start_s, total in self._stretches:
            ends = np.arange(length, len(total), hop)
            mean, square = np.moveaxis(total[ends] - total[ends - length], 2, 0) / window_s
            times.append(start_s + ends / TENTHS)
            values.append(np.sqrt(np.maximum(square - mean**2, 0)))
        end_s = np.concatenate(times)
        good = [all_good(self._quality, side(end_s), window_s) for side in (np.floor, np.ceil)]
        return Series(end_s, np.where(good[0] & good[1], np.vstack(values), np.nan))


def _running_sum(moments: Floats) -> Floats:
    tenths = moments.reshape(-1, *moments.shape[2:])
    return np.cumsum(np.pad(tenths, ((1, 0), (0, 0), (0, 0))), axis=0, dtype=np.float64)
