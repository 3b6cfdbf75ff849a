"""The device's measures as tables with a row a second."""

import numpy as np
import polars as pl

from wakeline import reference
from wakeline.model.measures import FlagState, Measures, Series, quality_text
from wakeline.model.profile import Profile
from wakeline.model.reasons import Reason
from wakeline.reference.bank import BANDS
from wakeline.support.arrays import Floats, Integers

_LONGEST_FILLED_GAP_S = 3600


def row_seconds(measures: Measures) -> Integers:
    """Every second from the first to the last, except inside gaps of over an hour."""
    series = (measures.quality, measures.sd_uv, measures.si, measures.tsallis, measures.flags)
    known = np.unique(np.concatenate([[0], *(s.time_s for s in series)])).astype(np.int64)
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


def metrics_table(measures: Measures, profile: Profile) -> pl.DataFrame:
    seconds = row_seconds(measures)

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
        ]
    )


def _filled(measures: Measures) -> Series:
    """In each measured second, the lost samples that were bridged."""
    quality, repairs = measures.quality, measures.repairs
    counts, known = np.zeros_like(quality.values), np.isin(repairs.time_s, quality.time_s)
    counts[np.searchsorted(quality.time_s, repairs.time_s[known])] = repairs.filled[known, None]
    return Series(quality.time_s, counts)


def flags_table(measures: Measures) -> pl.DataFrame:
    """A second that the headset did not report is unknown. With the flags off there are no rows."""
    flags = measures.flags
    seconds = row_seconds(measures)[: None if len(flags) else 0]
    names = {state.value: state.name.lower() for state in FlagState}

    texts = {number: Reason(number).text or None for number in range(256)}

    def values(name: str) -> pl.Series:
        return on_rows(seconds, flags.time_s, getattr(flags, name), name)

    def states(name: str) -> pl.Series:
        numbers = values(name).cast(pl.Int64)
        return numbers.replace_strict(names, default="unknown", return_dtype=pl.String)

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
        ]
    )
