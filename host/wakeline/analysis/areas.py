"""The Tsallis entropy areas of one recording, after its baseline and in each marked stretch."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from wakeline.analysis.multiscale import mean_series
from wakeline.model.marks import Annotation, marked_stretches
from wakeline.model.measures import Measures, Series, good_only
from wakeline.model.profile import Profile
from wakeline.offline import tsallis_area
from wakeline.support.errors import InputError

_MOST_MARKS = 100
_SCHEMA: Any = {
    **dict.fromkeys(("channel", "measure", "mark"), pl.String),
    **dict.fromkeys(("start_s", "end_s", "area", "observed_area", "coverage"), pl.Float64),
    **dict.fromkeys(("baseline_median", "baseline_start_s", "baseline_end_s"), pl.Float64),
}


def areas_table(
    measures: Measures,
    multiscale: pl.DataFrame,
    profile: Profile,
    marks: Sequence[Annotation],
    baseline_s: tuple[float, float] | None,
) -> pl.DataFrame:
    """Without `baseline_s`, the baseline is a stretch marked so, or else that of HVP."""
    marked, tsallis = marked_stretches(marks), profile.tsallis
    curves = {"tsallis": measures.tsallis, "tsallis_multiscale": mean_series(multiscale, profile)}
    last_s = max(float(curve.time_s.max(initial=0)) for curve in curves.values())
    named = [
        (it.start_s, min(it.end_s, last_s))
        for it in marked
        if it.condition.casefold() == "baseline"
    ]
    baseline = baseline_s or next(iter(named), (0, profile.hvp.baseline_s))
    intervals = [(None, baseline[1], math.inf)] + [
        (it.condition, it.start_s, it.end_s) for it in marked if len(marked) <= _MOST_MARKS
    ]
    rows = [
        {"measure": name, "mark": mark, "start_s": start_s, "end_s": min(end_s, last_s), **found}
        for name, curve in curves.items()
        if len(curve)
        for good in [Series(curve.time_s, good_only(curve, measures.quality, tsallis.window_s))]
        for mark, start_s, end_s in intervals
        if min(end_s, last_s) - start_s >= tsallis.window_s
        for found in _by_channel(good, profile, baseline, (start_s, min(end_s, last_s)))
    ]
    return pl.DataFrame(rows, schema=_SCHEMA).fill_nan(None)


def _by_channel(
    curve: Series, profile: Profile, baseline: tuple[float, float], interval: tuple[float, float]
) -> Iterator[dict[str, Any]]:
    for channel, values in zip(profile.channels, np.transpose(curve.values), strict=True):
        try:
            found = vars(
                tsallis_area(curve.time_s, values, baseline, interval, profile.tsallis.step_s)
            )
        except InputError:  # the baseline has no good window
            found = {}
        yield {
            "channel": channel,
            "baseline_start_s": baseline[0],
            "baseline_end_s": baseline[1],
            **found,
        }
