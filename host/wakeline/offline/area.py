"""Tsallis entropy area: how far, and for how long, the entropy lies below its baseline."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wakeline.support.arrays import finite_array
from wakeline.support.errors import InputError

_ROUNDING = 1e-6  # of a step


@dataclass(frozen=True)
class TsallisArea:
    """Areas are in entropy x seconds.

    `area` is NaN unless windows cover the whole interval. `observed_area` sums the windows that
    are there, so it is a lower bound, and `coverage` is the share of the interval that they hold.
    """

    area: float
    observed_area: float
    coverage: float
    baseline_median: float


def tsallis_area(
    time_s: ArrayLike,
    values: ArrayLike,
    baseline: tuple[float, float],
    interval: tuple[float, float],
    step_s: float,
) -> TsallisArea:
    """The integral over `interval` of how far `values` lie below their median in `baseline`.

    Both are (start, end) in seconds. Each value stands for the `step_s` that end at its `time_s`.
    A window is missing if its value is NaN or it has no row.
    """
    time = finite_array(time_s, "time_s")
    try:
        missing = np.isnan(np.asarray(values))
    except (TypeError, ValueError):
        raise InputError("values must hold numbers, with NaN for a missing window.") from None
    entropy = finite_array(np.where(missing, 0, values), "values")
    if len(entropy) != len(time):
        raise InputError(f"time_s has {len(time)} entries but values has {len(entropy)}.")
    if not 0 < step_s < math.inf:
        raise InputError(f"step_s must be above 0, not {step_s}.")
    if (np.diff(time) < step_s * (1 - _ROUNDING)).any():
        raise InputError(
            f"time_s must rise by step_s ({step_s:g}) or more. Pass one channel at a time."
        )
    for name, (start, end) in (("baseline", baseline), ("interval", interval)):
        if not -math.inf < start < end < math.inf:
            raise InputError(f"{name} must start before it ends, not ({start}, {end}).")

    time, entropy = time[~missing], entropy[~missing]
    slack = step_s * _ROUNDING
    in_baseline = (time - step_s >= baseline[0] - slack) & (time <= baseline[1] + slack)
    if not in_baseline.any():
        raise InputError(
            f"The baseline, {baseline[0]:g} to {baseline[1]:g} s, holds no whole window with a "
            "value. Choose a longer or cleaner one."
        )
    median = float(np.median(entropy[in_baseline]))
    seconds = np.clip(time, *interval) - np.clip(time - step_s, *interval)
    observed = float(seconds @ np.maximum(median - entropy, 0))
    length = interval[1] - interval[0]
    if length - seconds.sum() <= _ROUNDING * min(step_s, length):
        return TsallisArea(observed, observed, 1.0, median)
    return TsallisArea(math.nan, observed, float(seconds.sum() / length), median)
