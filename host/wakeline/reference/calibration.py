"""The flags' measures, and their smoothed changes from an awake baseline."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np

from wakeline.model.measures import Measures
from wakeline.model.profile import LEAST_BASELINE_S, Profile
from wakeline.support.arrays import Floats, Mask

DELAY_S = 2  # a band window reaches the flags in the second row after its end
_LEAST_SMOOTHING_S = 15
_LEAST_INTENSITY_UV = 1 / 1024  # 0 has no logarithm


@dataclass(frozen=True)
class WindowCounts:
    """The flags' times in band windows."""

    calibration: int
    least_calibration: int
    smoothing: int
    least_smoothing: int

    @classmethod
    def of(cls, profile: Profile) -> Self:
        flags, window_s, step_s = profile.flags, profile.bands.window_s, profile.bands.step_s

        def within(seconds: int) -> int:
            return max(1, math.ceil((seconds - window_s) / step_s) + 1)

        return cls(
            calibration=within(flags.calibration_s) if flags.calibration_s else 0,
            # One fewer, as a stretch seldom starts where a window does.
            least_calibration=max(1, within(LEAST_BASELINE_S) - 1),
            smoothing=within(flags.smoothing_s),
            least_smoothing=within(min(_LEAST_SMOOTHING_S, flags.smoothing_s)),
        )


@dataclass(frozen=True, eq=False)
class Levels:
    """A baseline. `sums` is channels x flags, NaN for a channel that is left out."""

    sums: Floats
    sd_thresholds: Floats
    suppression: float = 0  # first generation
    is_doubtful: bool = False  # second generation: it may not have been fully awake


def features(measures: Measures) -> Floats:
    """windows x channels x 14: log2 of each band's share of the total SI, and both TCBEs."""
    si = measures.si.values + _LEAST_INTENSITY_UV
    shares = np.log2(si / si.sum(axis=2, keepdims=True))
    return np.dstack([shares, measures.tcbe.values, measures.tcbe_all.values])


def model_inputs(measures: Measures, waveform: Floats) -> Floats:
    """windows x channels x 17: those, then the slow band's share and two permutation entropies."""
    total = (measures.si.values + _LEAST_INTENSITY_UV).sum(axis=2)
    slow = np.log2((waveform[..., 0] + _LEAST_INTENSITY_UV) / total)
    return np.dstack([features(measures), slow, waveform[..., 1:]])


def learn_baseline(
    values: Floats, good: Mask, time_s: Floats, span: tuple[int, int] | None, profile: Profile
) -> tuple[Floats, int] | None:
    """Each channel's mean of `values` (windows x channels x any), and when its last window ends.

    That is over the good windows in `span` or, without one, the first that make up a calibration.
    A channel with under half the good windows of the best gets NaN.
    """
    counts = WindowCounts.of(profile)
    if span is None:
        enough = np.flatnonzero(good.cumsum(axis=0).max(axis=1, initial=0) >= counts.calibration)
        if not (len(enough) and counts.calibration):
            return None
        span = (0, int(time_s[enough[0]]))
    elif not len(good):
        return None
    used = good & ((time_s - profile.bands.window_s >= span[0]) & (time_s <= span[1]))[:, None]
    windows = used.sum(axis=0)
    if windows.max() < counts.least_calibration:
        return None
    totals = np.where(used[..., None], values, 0).sum(axis=0)
    return totals / np.where(2 * windows >= windows.max(), windows, np.nan)[:, None], span[1]


def mean_where(values: Floats, chosen: Mask) -> Floats:
    """The mean over axis 1 of the chosen values; NaN where none is."""
    mask = chosen.reshape(chosen.shape + (1,) * (values.ndim - 2))
    count = mask.sum(axis=1)
    means: Floats = np.where(mask, values, 0).sum(axis=1) / np.where(count > 0, count, np.nan)
    return means


def smoothed_changes(
    changes: Floats, time_s: Floats, seconds: Floats, learnt_s: int | None, profile: Profile
) -> Floats:
    """For each of `seconds`, the mean of the recent `changes` (windows x any, NaN where bad).

    It is NaN unless most of them are good. Just after a baseline that was learnt up to `learnt_s`,
    the recent past is that baseline; after a gap, or with a restored one, it is unknown.
    """
    counts = WindowCounts.of(profile)
    arriving = dict(zip((time_s + DELAY_S).tolist(), changes, strict=True))
    first_s = -1 if learnt_s is None else learnt_s + DELAY_S
    recent: deque[Floats] = deque(maxlen=counts.smoothing)
    smoothed = np.full((len(seconds), changes.shape[1]), np.nan)
    for row, second in enumerate(seconds.tolist()):
        if row and second - seconds[row - 1] > 1:
            recent.clear()
        elif row and second != first_s and second not in arriving:
            smoothed[row] = smoothed[row - 1]
            continue
        if second == first_s:
            recent.extend(np.zeros((counts.smoothing, changes.shape[1])))
        elif second > first_s and second in arriving:
            recent.append(arriving[second])
        good = [change for change in recent if not math.isnan(change[0])]
        if len(good) >= counts.least_smoothing and 2 * len(good) > len(recent):
            smoothed[row] = sum(good) / len(good)
    return smoothed
