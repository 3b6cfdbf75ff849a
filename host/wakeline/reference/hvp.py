"""High Variability Periods (Parameshwaran and Thiagarajan 2023)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from wakeline.model.measures import Measures, Series
from wakeline.model.profile import Profile
from wakeline.reference.windows import windows
from wakeline.support.arrays import Floats, finite_array
from wakeline.support.errors import InputError


@dataclass(frozen=True)
class Period:
    """A run of windows on one side of the threshold. `cut` if it touches an end or a gap."""

    high: bool
    first_window: int
    duration_s: float
    area_uv_s: float
    cut: bool


@dataclass(frozen=True)
class HvpSummary:
    """Means are None where there is no period to take them over."""

    hvp_count: int
    hvp_per_min: float | None
    hvp_duration_s: float | None
    hvp_area_uv_s: float | None
    lvp_duration_s: float | None
    duration_ratio: float | None
    cut_periods: int


def window_sd(x: ArrayLike, rate: float, window_s: float = 10, hop_s: float = 5) -> Floats:
    """The population SD of each window."""
    return np.array([np.std(w) for w in windows(finite_array(x, "x"), rate, window_s, hop_s)])


def hvp_threshold(baseline_sd: ArrayLike, percentile: float = 25) -> float:
    """That percentile of the baseline's SDs, by rank and with no interpolation."""
    if not 0 < percentile < 100:
        raise InputError(f"percentile must lie between 0 and 100, not {percentile}.")
    ranked = np.sort(finite_array(baseline_sd, "baseline_sd"))
    if ranked.size == 0:
        raise InputError("baseline_sd is empty: the baseline is shorter than one window.")
    return float(ranked[max(1, int(ranked.size * percentile // 100)) - 1])


def hvp_periods(sd: ArrayLike, threshold: float, hop_s: float = 5) -> list[Period]:
    """The high and low periods of one unbroken run of windows. Equal is low."""
    values = finite_array(sd, "sd")
    periods, first = [], 0
    for high, run in groupby(values > threshold):
        end = first + len(list(run))
        area = float(values[first:end].sum() * hop_s)
        cut = first == 0 or end == len(values)
        periods.append(Period(bool(high), first, (end - first) * hop_s, area, cut))
        first = end
    return periods


def hvp_summary(periods: Sequence[Period]) -> HvpSummary:
    def mean(values: list[float]) -> float | None:
        return float(np.mean(values)) if values else None

    highs = [period for period in periods if period.high]
    high_s = mean([period.duration_s for period in highs])
    low_s = mean([period.duration_s for period in periods if not period.high])
    minutes = sum(period.duration_s for period in periods) / 60
    return HvpSummary(
        hvp_count=len(highs),
        hvp_per_min=len(highs) / minutes if minutes else None,
        hvp_duration_s=high_s,
        hvp_area_uv_s=mean([period.area_uv_s for period in highs]),
        lvp_duration_s=low_s,
        duration_ratio=high_s / low_s if high_s and low_s else None,
        cut_periods=sum(period.cut for period in periods),
    )


def with_hvp(measures: Measures, profile: Profile) -> Measures:
    """With the thresholds and states that follow from its SDs, as a headset would find them."""
    sd, learning = measures.sd_uv.values, profile.hvp.baseline_windows
    threshold, high = np.full_like(sd, np.nan), np.full_like(sd, np.nan)
    if len(sd) > learning:
        threshold[learning:] = [
            hvp_threshold(x, profile.hvp.threshold_percentile) for x in sd[:learning].T
        ]
        high[learning:] = sd[learning:] > threshold[learning:]
    times = measures.sd_uv.time_s
    return replace(measures, hvp_threshold_uv=Series(times, threshold), hvp=Series(times, high))
