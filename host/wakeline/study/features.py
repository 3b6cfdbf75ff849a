"""A value for each measure and channel over some stretches, from their good windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wakeline import reference
from wakeline.analysis.loops import good_loop, usable_channels
from wakeline.analysis.variability import periods_between_gaps
from wakeline.model.measures import Series
from wakeline.model.profile import Hvp
from wakeline.offline import PhaseLoop
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.study.catalogue import HVP_MEASURES
from wakeline.study.subjects import Part, Subject, pooled
from wakeline.support.arrays import Complexes, Floats, Mask

AREAS = ("tsallis", "tsallis_multiscale")


def finite_mean(values: Floats) -> Floats:
    """Over axis 0; NaN where there is nothing."""
    count = np.isfinite(values).sum(axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean


def _finite_columns(values: Floats) -> list[Floats]:
    return [column[np.isfinite(column)] for column in values.T]


@dataclass(frozen=True, eq=False)
class Levels:
    """What a subject's baseline fixes for all conditions, by channel; NaN without one."""

    thresholds_uv: Floats
    windows: list[int]
    medians: dict[str, Floats]

    @classmethod
    def of(cls, subject: Subject) -> Self:
        def columns(measure: str) -> list[Floats]:
            nothing = np.empty((0, len(subject.channels)))
            return _finite_columns(
                pooled(subject.baseline, measure) if subject.baseline else nothing
            )

        sd = columns("sd_uv")
        return cls(
            np.array([reference.hvp_threshold(x) if len(x) else np.nan for x in sd]),
            [len(x) for x in sd],
            {
                name: np.array([np.median(x) if len(x) else np.nan for x in columns(name)])
                for name in AREAS
            },
        )


def window_means(parts: Sequence[Part]) -> dict[str, Floats]:
    names = dict.fromkeys(name for part in parts for name in part.windows.measures)
    return {name: finite_mean(pooled(parts, name)) for name in names}


def hvp_measures(sd: Sequence[Series], levels: Levels, hvp: Hvp) -> dict[str, Floats]:
    """`sd` has each stretch's windows. A bad window ends a period, as a gap does."""
    found = {name: np.full(len(levels.windows), np.nan) for name in HVP_MEASURES}
    for c in np.flatnonzero(np.isfinite(levels.thresholds_uv)):
        periods = []
        for series in sd:
            good = np.isfinite(series.values[:, c])
            times, values = series.time_s[good], series.values[good, c]
            timed = periods_between_gaps(times, values, levels.thresholds_uv[c], hvp)
            periods += [period for _, period in timed]
        if periods:
            high_s = sum(period.duration_s for period in periods if period.high)
            share = high_s / sum(period.duration_s for period in periods)
            summary = vars(reference.hvp_summary(periods)) | {"hvp_share": share}
            for name, values in found.items():
                values[c] = np.nan if summary[name] is None else summary[name]
    return found


def tsallis_areas(parts: Sequence[Part], levels: Levels) -> dict[str, Floats]:
    """The mean depth below the baseline's median, times the length, so bad windows add too."""
    length_s = sum(part.length_s for part in parts)
    return {
        f"{name}_area": length_s * finite_mean(np.maximum(median - pooled(parts, name), 0))
        for name, median in levels.medians.items()
    }


class Loops:
    """A subject's loops all have the same channels, as length and crossings grow with them."""

    def __init__(self, subject: Subject) -> None:
        goods = [_epochs(parts)[1] for parts in subject.conditions.values()]
        able = [g for g in goods if len(usable_channels(subject.channels, g)) >= MIN_LOOP_CHANNELS]
        self._kept = usable_channels(subject.channels, *able)
        self._names = [subject.channels[c] for c in self._kept]

    def of(self, parts: Sequence[Part], resamples: int = 0) -> tuple[PhaseLoop, int] | None:
        """The loop, and how many epochs made it."""
        spectra, good = _epochs(parts)
        settings = parts[0].windows.profile.loops
        return good_loop(
            spectra[:, self._kept], good[:, self._kept], self._names, settings, resamples
        )


def _epochs(parts: Sequence[Part]) -> tuple[Complexes, Mask]:
    spectra, good = [], []
    for part in parts:
        seconds, first = part.windows.seconds, np.ceil(part.start_s)
        inside = slice(*np.searchsorted(seconds, [first, part.end_s], side="right"))
        spectra.append(part.windows.spectra[inside][:, part.rows])
        good.append(part.good()[(seconds[inside] - first - 1).astype(int)])
    bins = min(it.shape[2] for it in spectra)
    return np.concatenate([it[..., :bins] for it in spectra]), np.vstack(good)
