"""The headset's measures as tables."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import polars as pl

from wakeline import reference
from wakeline.model.measures import (
    FlagState,
    Measures,
    Quality,
    Reason,
    Series,
    outside_annotations,
    quality_text,
)
from wakeline.model.profile import Hvp, Profile
from wakeline.model.use import reason_text
from wakeline.reference.bank import BANDS
from wakeline.reference.flags import emg_uv
from wakeline.reference.hvp import Period, with_hvp
from wakeline.road.crop import windows_s
from wakeline.support.arrays import Floats, Integers

# --- metrics.csv and flags.csv: a row a second ---


_LONGEST_FILLED_GAP_S = 3600


def row_seconds(measures: Measures, duration_s: float) -> Integers:
    """Every second of the recording, except inside gaps of over an hour."""
    series = (measures.quality, measures.sd_uv, measures.si, measures.tsallis, measures.flags)
    known = np.unique(np.concatenate([[0, int(duration_s)], *(s.time_s for s in series)])).astype(
        np.int64
    )
    runs = np.split(known, np.flatnonzero(np.diff(known) > _LONGEST_FILLED_GAP_S) + 1)
    return np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])[1:]


def on_rows(seconds: Integers, time_s: Floats, values: Floats, name: str) -> pl.Series:
    """A column with a row for each second and channel, null where no window ends."""
    dense = np.full((len(seconds), *values.shape[1:]), np.nan, np.float32)
    dense[np.searchsorted(seconds, time_s)] = values
    return pl.Series(name, dense.ravel(), nan_to_null=True)


def time_and_channel(seconds: Integers, channels: tuple[str, ...]) -> list[pl.Series]:
    names = pl.Series("channel", channels, pl.String)
    return [
        pl.Series("time_s", np.repeat(seconds, len(channels))),
        names.gather(np.tile(np.arange(len(channels)), len(seconds))),
    ]


def metrics_table(
    measures: Measures, profile: Profile, edge: Series, duration_s: float
) -> pl.DataFrame:
    seconds = row_seconds(measures, duration_s)

    def column(name: str, series: Series) -> pl.Series:
        return on_rows(seconds, series.time_s, series.values, name)

    def by_band(name: str, series: Series) -> list[pl.Series]:
        return [
            on_rows(seconds, series.time_s, series.values[..., band], f"{name}_{band + 1}")
            for band in range(BANDS)
        ]

    texts = {bits: quality_text(bits) for bits in range(256)}
    quality = column("quality", measures.quality).cast(pl.Int64)
    si = measures.si
    engagement = reference.engagement(np.moveaxis(si.values, 2, 0), profile.bands.engagement_beta)
    return pl.DataFrame(
        [
            *time_and_channel(seconds, profile.channels),
            quality.replace_strict(texts, default="missing", return_dtype=pl.String),
            column("sd_uv", measures.sd_uv),
            column("hvp", measures.hvp).cast(pl.Int8),
            *by_band("si", si),
            column("tcbe", measures.tcbe),
            column("tcbe_all", measures.tcbe_all),
            *by_band("sis", measures.sis),
            column("engagement", Series(si.time_s, engagement)),
            column("tsallis", measures.tsallis),
            column("filled", _filled(measures)).cast(pl.Int16),
            column("spectral_edge_hz", edge).round(1),
        ]
    )


def _filled(measures: Measures) -> Series:
    """In each measured second, the lost samples that were bridged."""
    quality, repairs = measures.quality, measures.repairs
    counts, known = np.zeros_like(quality.values), np.isin(repairs.time_s, quality.time_s)
    counts[np.searchsorted(quality.time_s, repairs.time_s[known])] = repairs.filled[known, None]
    return Series(quality.time_s, counts)


def flags_table(measures: Measures, profile: Profile, duration_s: float) -> pl.DataFrame:
    """A second that the headset did not report is unknown. With the flags off there are no rows."""
    flags = measures.flags
    seconds = row_seconds(measures, duration_s)[: None if len(flags) else 0]
    names = {state.value: state.name.lower() for state in FlagState}

    texts = {number: reason_text(Reason(number), profile.use) or None for number in range(256)}

    def values(name: str) -> pl.Series:
        return on_rows(seconds, flags.time_s, getattr(flags, name), name)

    def states(name: str) -> pl.Series:
        numbers = values(name).cast(pl.Int64)
        return numbers.replace_strict(names, default="unknown", return_dtype=pl.String)

    emg = emg_uv(measures.si, seconds.astype(float), profile)
    reasons = values("reason").cast(pl.Int64).fill_null(Reason.GAP.value)
    return pl.DataFrame(
        [
            pl.Series("time_s", seconds),
            states("anesthesia"),
            values("anesthesia_score"),
            states("drowsiness"),
            values("drowsiness_score"),
            values("suppression_ratio"),
            states("hvp_gone"),
            values("depth").round(1),
            reasons.replace_strict(texts, return_dtype=pl.String),
            pl.Series("emg_uv", emg, pl.Float32, nan_to_null=True).round(2),
        ]
    )


def without_annotated(measures: Measures, profile: Profile) -> Measures:
    """Without the windows that touch an annotated second. HVP gets its threshold from the rest."""
    if not (measures.quality.values.astype(int) & Quality.ANNOTATED).any():
        return measures
    kept: dict[str, Any] = {}
    for name, window_s in windows_s(profile).items():
        series = getattr(measures, name)
        clear = outside_annotations(measures.quality, series.time_s, window_s)
        kept[name] = Series(series.time_s[clear], series.values[clear])
    return with_hvp(replace(measures, **kept), profile)


# --- hvp.csv: High Variability Periods over the whole recording, its baseline included ---


_HVP_SCHEMA = {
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


def hvp_table(measures: Measures, channels: tuple[str, ...], hvp: Hvp) -> pl.DataFrame:
    rows = []
    for c, channel in enumerate(channels):
        threshold = _threshold(measures, c, hvp)
        row: dict[str, object] = {"channel": channel, "threshold_uv": threshold}
        if threshold is not None:
            sd = measures.sd_uv
            periods = periods_between_gaps(sd.time_s, sd.values[:, c], threshold, hvp)
            row |= asdict(reference.hvp_summary(periods))
        rows.append(row)
    return pl.DataFrame(rows, schema=_HVP_SCHEMA)
