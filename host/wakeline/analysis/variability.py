"""High Variability Periods over a whole recording, its baseline included."""

from dataclasses import asdict, replace

import numpy as np
import polars as pl

from wakeline import reference
from wakeline.model.measures import Measures, Series
from wakeline.model.profile import Hvp, Profile
from wakeline.reference.hvp import Period

_SCHEMA = {
    "channel": pl.String,
    "threshold_uv": pl.Float64,
    "hvp_count": pl.Int64,
    "hvp_per_min": pl.Float64,
    "hvp_duration_s": pl.Float64,
    "hvp_area_uv_s": pl.Float64,
    "lvp_duration_s": pl.Float64,
    "duration_ratio": pl.Float64,
    "cut_periods": pl.Int64,
}


def with_hvp(measures: Measures, profile: Profile) -> Measures:
    """With the thresholds and states that follow from its SDs, as a headset would find them."""
    sd, learning = measures.sd_uv.values, profile.hvp.baseline_windows
    threshold, high = np.full_like(sd, np.nan), np.full_like(sd, np.nan)
    if len(sd) > learning:
        threshold[learning:] = [
            reference.hvp_threshold(x, profile.hvp.threshold_percentile) for x in sd[:learning].T
        ]
        high[learning:] = sd[learning:] > threshold[learning:]
    times = measures.sd_uv.time_s
    return replace(measures, hvp_threshold_uv=Series(times, threshold), hvp=Series(times, high))


def periods_between_gaps(
    time_s: np.ndarray, sd: np.ndarray, threshold: float, hvp: Hvp
) -> list[Period]:
    """Of one channel."""
    breaks = np.flatnonzero(np.diff(time_s) > np.ceil(hvp.hop_s)) + 1
    return [
        period
        for values in np.split(sd, breaks)
        for period in reference.hvp_periods(values, threshold, hvp.hop_s)
    ]


def _threshold(measures: Measures, channel: int, hvp: Hvp) -> float | None:
    """The headset's own if it got that far, else one from the windows that there are."""
    held = measures.hvp_threshold_uv.values[:, channel]
    if np.isfinite(held).any():
        return float(held[np.isfinite(held)][0])
    baseline = measures.sd_uv.values[: hvp.baseline_windows, channel]
    return reference.hvp_threshold(baseline, hvp.threshold_percentile) if len(baseline) else None


def variability(measures: Measures, channels: tuple[str, ...], hvp: Hvp) -> pl.DataFrame:
    rows = []
    for c, channel in enumerate(channels):
        threshold = _threshold(measures, c, hvp)
        row: dict[str, object] = {"channel": channel, "threshold_uv": threshold}
        if threshold is not None:
            sd = measures.sd_uv
            periods = periods_between_gaps(sd.time_s, sd.values[:, c], threshold, hvp)
            row |= asdict(reference.hvp_summary(periods))
        rows.append(row)
    return pl.DataFrame(rows, schema=_SCHEMA)
