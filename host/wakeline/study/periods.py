"""Periods above and below a threshold, for all channels at once."""

from collections.abc import Sequence

import numpy as np

from wakeline import reference
from wakeline.model.measures import Series
from wakeline.support.arrays import Floats


def finite_columns(stretches: Sequence[Series], channels: int) -> list[Floats]:
    """Each channel's good windows."""
    values = np.vstack([np.empty((0, channels)), *(series.values for series in stretches)])
    return [column[np.isfinite(column)] for column in values.T]


def thresholds_of(stretches: Sequence[Series], channels: int, percentile: float) -> Floats:
    """NaN for a channel with no good window."""
    columns = finite_columns(stretches, channels)
    return np.array([reference.hvp_threshold(x, percentile) if len(x) else np.nan for x in columns])


def hvp_measures(sd: Sequence[Series], thresholds_uv: Floats, hop_s: float) -> dict[str, Floats]:
    """`sd` has each stretch's windows. A bad window ends a period, as a gap does."""
    windows, periods = np.zeros((2, 2, len(thresholds_uv)))  # high, then low
    area = np.zeros(len(thresholds_uv))
    for series in sd:
        sides = np.array([series.values > thresholds_uv, series.values <= thresholds_uv])
        follows = (np.diff(series.time_s) <= np.ceil(hop_s))[:, None]
        windows += sides.sum(axis=1)
        periods += sides.sum(axis=1) - (sides[:, 1:] & sides[:, :-1] & follows).sum(axis=1)
        area += np.sum(series.values, axis=0, where=sides[0])
    some_periods = np.where(periods > 0, periods, np.nan)
    some_windows = np.where(windows.any(axis=0), windows.sum(axis=0), np.nan)
    high_s, low_s = hop_s * windows / some_periods
    return {
        "hvp_duration_s": high_s,
        "hvp_area_uv_s": hop_s * area / some_periods[0],
        "lvp_duration_s": low_s,
        "hvp_per_min": 60 * periods[0] / (hop_s * some_windows),
        "hvp_share": windows[0] / some_windows,
        "duration_ratio": high_s / low_s,
    }
