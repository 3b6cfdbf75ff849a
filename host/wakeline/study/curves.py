"""Measures of a curve against a level from the baseline: HVPs, harmonic periods and areas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wakeline import reference
from wakeline.model.measures import Series
from wakeline.study.catalogue import HVP_MEASURES
from wakeline.study.subjects import Part, Subject, finite_mean
from wakeline.support.arrays import Floats

# --- Periods above and below a threshold, for all channels at once ---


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


# --- A subject's curves ---


ByChannel = dict[str, Floats]
AREAS = ("tsallis", "tsallis_multiscale")
# Having no period is a value too, so the share of time says whether a channel was measured.
_DECISIVE = dict.fromkeys(HVP_MEASURES, "hvp_share") | {"harmonic_duration_s": "harmonic_share"}


@dataclass(frozen=True, eq=False)
class Curve:
    """One subject's windows of one measure, stretch by stretch.

    `level_of` gives each channel's level from some stretches, and `measure` takes stretches, their
    length in seconds and that level. `in_baseline` has the conditions that overlap the baseline.
    """

    conditions: Mapping[str, list[Series]]
    lengths_s: Mapping[str, float]
    in_baseline: frozenset[str]
    level: Floats
    level_of: Callable[[Sequence[Series]], Floats]
    measure: Callable[[Sequence[Series], float, Floats], ByChannel]

    @classmethod
    def of(
        cls,
        subject: Subject,
        series: Callable[[Part], Series],
        level_of: Callable[[Sequence[Series]], Floats],
        measure: Callable[[Sequence[Series], float, Floats], ByChannel],
    ) -> Self:
        own = subject.conditions
        return cls(
            {name: list(map(series, parts)) for name, parts in own.items()},
            {name: sum(part.length_s for part in parts) for name, parts in own.items()},
            subject.in_baseline,
            level_of(list(map(series, subject.baseline))),
            level_of,
            measure,
        )

    def held(self, condition: str) -> ByChannel:
        """As in the papers: all of the condition, against the baseline's level."""
        return self.measure(self.conditions[condition], self.lengths_s[condition], self.level)

    def matched(self, names: Sequence[str]) -> tuple[dict[str, ByChannel], set[str]]:
        """The conditions on one footing, and what that took: "length", "level", both or neither.

        A condition lies closer to its own level than any other does, and a longer one holds longer
        periods. Here nothing tells the conditions apart but their signal, so under the null
        their names can be swapped, which is all that the signed-rank test needs.
        """
        each = [self.conditions[name] for name in names]
        shapes = {(self.lengths_s[name], *map(len, self.conditions[name])) for name in names}
        changes = {"length"} if len(shapes) > 1 else set()
        level, cut = self.level, same_stretches(each)
        if self.in_baseline.intersection(names):
            level = self.level_of([series for own in cut for series in own])
            changes.add("level")
        length_s = min(self.lengths_s[name] for name in names)
        found = [self.measure(own, length_s, level) for own in cut]
        return dict(zip(names, found, strict=True)), changes


def same_stretches(each: Sequence[Sequence[Series]]) -> list[list[Series]]:
    """From their starts, as many windows of each as the shortest has, cut at the same places."""
    ends = [np.cumsum([0, *map(len, own)]) for own in each]
    edges = np.unique(np.concatenate(ends).clip(max=min(own[-1] for own in ends)))

    def cut(own: Sequence[Series]) -> list[Series]:
        times = np.split(np.concatenate([series.time_s for series in own]), edges)
        values = np.split(np.vstack([series.values for series in own]), edges)
        return list(map(Series, times[1:-1], values[1:-1]))

    return list(map(cut, each))


def hvp_curve(
    subject: Subject, sd: Callable[[Part], Series], hop_s: float, percentile: float
) -> Curve:
    return Curve.of(
        subject,
        sd,
        lambda stretches: thresholds_of(stretches, len(subject.channels), percentile),
        lambda stretches, _, thresholds: hvp_measures(stretches, thresholds, hop_s),
    )


def harmonic_measures(amplitudes: Sequence[Series], thresholds: Floats, hop_s: float) -> ByChannel:
    found = hvp_measures(amplitudes, thresholds, hop_s)
    return {"harmonic_duration_s": found["hvp_duration_s"], "harmonic_share": found["hvp_share"]}


def curves_of(subject: Subject) -> dict[str, Curve]:
    """By the measure that each is a curve of."""
    hvp, channels = subject.parts[0].windows.profile.hvp, len(subject.channels)
    sd = hvp_curve(subject, lambda part: part.series("sd_uv"), hvp.hop_s, hvp.threshold_percentile)

    def medians(stretches: Sequence[Series]) -> Floats:
        return np.array(
            [np.median(x) if len(x) else np.nan for x in finite_columns(stretches, channels)]
        )

    def area_curve(name: str) -> Curve:
        def area(stretches: Sequence[Series], length_s: float, level: Floats) -> ByChannel:
            """The mean depth below the level, times the length, so bad windows add too."""
            values = np.vstack([np.empty((0, channels)), *(it.values for it in stretches)])
            return {f"{name}_area": length_s * finite_mean(np.maximum(level - values, 0))}

        return Curve.of(subject, lambda part: part.series(name), medians, area)

    harmonic = Curve.of(
        subject,
        lambda part: part.series("harmonic_uv"),
        sd.level_of,
        lambda stretches, _, thresholds: harmonic_measures(stretches, thresholds, hvp.hop_s),
    )
    return {"sd_uv": sd, "harmonic_uv": harmonic, **{name: area_curve(name) for name in AREAS}}


def channel_means(found: Mapping[str, ByChannel]) -> dict[str, dict[str, float]]:
    """By condition and measure, over the channels with a value in all conditions that have any."""

    def shared(measure: str) -> np.ndarray:
        decisive = _DECISIVE.get(measure, measure)
        known = [np.isfinite(own[decisive]) for own in found.values() if decisive in own]
        some = [mask for mask in known if mask.any()]
        return np.flatnonzero(np.all(some, axis=0)) if some else np.empty(0, int)

    rows = {measure: shared(measure) for measure in set().union(*found.values())}
    return {
        condition: {name: float(finite_mean(values[rows[name]])) for name, values in own.items()}
        for condition, own in found.items()
    }
