"""The rows that are classified: segments of one length, so that length gives nothing away."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wakeline.model.layout import Layout
from wakeline.model.measures import Series
from wakeline.study.catalogue import FAMILIES
from wakeline.study.curves import Curve, curves_of
from wakeline.study.features import Loops, finite_mean, window_means
from wakeline.study.subjects import Cohort, Part, Subject
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.text import some

_FEATURES = [name for family in FAMILIES.values() for name in family]


class Segments:
    """Those of all subjects. `leaking` names those whose HVP threshold comes from classified
    signal, 75% of which is then HVP."""

    def __init__(self, cohort: Cohort, segment_s: int, relative: bool, layout: Layout) -> None:
        self.rows: list[dict[str, Any]] = []
        self.leaking: list[str] = []
        self.longest_s: dict[str, float] = {}
        self.warnings: list[str] = []
        lacking = []
        for subject in cohort:
            if leaks := subject.in_baseline:
                self.leaking.append(subject.name)
            if relative and (leaks or not subject.baseline):
                raise InputError(
                    f"--relative needs a baseline that is in no condition, and {subject.name} has "
                    "none. Leave the baseline's condition out with --conditions, or add a row with "
                    "no condition and baseline set to yes."
                )
            rows = list(_segment_rows(subject, segment_s, relative, layout))
            self.rows += rows
            for name, parts in subject.conditions.items():
                self.longest_s[name] = max(
                    self.longest_s.get(name, 0), *(p.length_s for p in parts)
                )
                if all(row["condition"] != name for row in rows):
                    lacking.append(f"{subject.name} ({name})")
        if lacking:
            self.warnings.append(f"No {segment_s} s segment with good signal in {some(lacking)}.")


def _segment_rows(
    subject: Subject, segment_s: int, relative: bool, layout: Layout
) -> Iterator[dict[str, Any]]:
    """One for each segment with any good window: its features, as means over the channels.

    If `relative`, those that are measured by window are first divided by the baseline's.
    """
    curves, loops = curves_of(subject), Loops(subject, layout)
    usual = window_means(subject.baseline) if relative else {}
    for condition, parts in subject.conditions.items():
        for segment in (it for part in parts for it in _cut(part, segment_s)):
            means = window_means([segment])
            by_channel = _ratios(means, usual) if relative else means
            for measure in ("sd_uv", "harmonic_uv"):
                by_channel |= _periods(segment, measure, curves[measure])
            found = {name: float(finite_mean(values)) for name, values in by_channel.items()}
            if loop := loops.of([segment]):
                found |= vars(loop[0].complexity)
            if np.isfinite([found["sd_uv"], found["si_1"], found["tsallis"]]).any():
                yield {
                    "subject": subject.name,
                    "condition": condition,
                    "file": segment.file,
                    "start_s": float(segment.start_s),
                    **{name: float(found.get(name, np.nan)) for name in _FEATURES},
                }


def _ratios(means: dict[str, Floats], usual: dict[str, Floats]) -> dict[str, Floats]:
    """As log2, so that a half and a double weigh the same in the mean over channels."""
    with np.errstate(divide="ignore", invalid="ignore"):
        changes = {name: np.log2(mean / usual.get(name, np.nan)) for name, mean in means.items()}
    return {name: np.where(np.isfinite(it), it, np.nan) for name, it in changes.items()}


def _cut(part: Part, segment_s: int) -> Iterator[Part]:
    for number in range(int(part.length_s / segment_s + 1e-9)):
        start_s = part.start_s + number * segment_s
        yield replace(part, start_s=start_s, end_s=start_s + segment_s)


def _periods(segment: Part, measure: str, curve: Curve) -> dict[str, Floats]:
    hvp, series = segment.windows.profile.hvp, segment.series(measure)
    # A segment that starts with a window holds one more, which would show in the durations.
    count = max(1, int((segment.length_s - hvp.window_s) / hvp.hop_s + 1e-9))
    values = series.values[:count]
    # So would a bad or missing window, which cuts a period short.
    measured = np.isfinite(values).all(axis=0) & (len(values) == count) & np.isfinite(curve.level)
    found = curve.measure([Series(series.time_s[:count], values)], segment.length_s, curve.level)
    # To a model, a channel with no period of a kind has one of no length.
    return {name: np.where(measured, np.nan_to_num(it), np.nan) for name, it in found.items()}
