"""The rows that are classified: segments of one length, so that length gives nothing away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from wakeline.model.measures import Series
from wakeline.study.catalogue import FAMILIES, FAMILY_TITLES
from wakeline.study.features import Levels, Loops, finite_mean, hvp_measures, window_means
from wakeline.study.subjects import Cohort, Part, Subject
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.text import some

_FEATURES = [name for family in FAMILIES.values() for name in family]
_MOST_CONDITIONS = 20


class Segments:
    """Those of all subjects, and which families of features they can fairly be classified by."""

    def __init__(self, cohort: Cohort, segment_s: int, relative: bool) -> None:
        self._segment_s = segment_s
        self._rows: list[dict[str, Any]] = []
        self._leaking: list[str] = []
        self.longest_s: dict[str, float] = {}
        self.warnings: list[str] = []
        lacking = []
        for subject in cohort:
            if leaks := _leaks(subject):
                self._leaking.append(subject.name)
            if relative and (leaks or not subject.baseline):
                raise InputError(
                    f"--relative needs a baseline that is in no condition, and {subject.name} has "
                    "none. Leave the baseline's condition out with --conditions, or add a row with "
                    "no condition and baseline set to yes."
                )
            rows = list(_segment_rows(subject, segment_s, relative))
            self._rows += rows
            for name, parts in subject.conditions.items():
                self.longest_s[name] = max(
                    self.longest_s.get(name, 0), *(p.length_s for p in parts)
                )
                if all(row["condition"] != name for row in rows):
                    lacking.append(f"{subject.name} ({name})")
        if lacking:
            self.warnings.append(f"No {segment_s} s segment with good signal in {some(lacking)}.")

    def table(self, conditions: Sequence[str]) -> pl.DataFrame:
        if not 2 <= len(conditions) <= _MOST_CONDITIONS:
            raise InputError(
                f"classify takes 2 to {_MOST_CONDITIONS} conditions, and there are "
                f"{len(conditions)}: {some(conditions)}. --conditions picks them."
            )
        for name in conditions:
            if len({row["subject"] for row in self._rows if row["condition"] == name}) < 2:
                raise InputError(
                    f"Under two subjects have a {self._segment_s} s segment of {name}, whose "
                    f"longest stretch is {self.longest_s[name]:.0f} s. Add subjects, shorten "
                    "--segment, or leave it out with --conditions."
                )
        return pl.DataFrame(self._rows).fill_nan(None)

    def usable(self, families: Sequence[str], table: pl.DataFrame) -> list[str]:
        reasons = dict(self._unusable(families, table))
        notes = [f"{FAMILY_TITLES[name]} is left out: {why}" for name, why in reasons.items()]
        if len(reasons) == len(families):
            raise InputError(notes[0])
        self.warnings += notes
        return [family for family in families if family not in reasons]

    def _unusable(self, families: Sequence[str], table: pl.DataFrame) -> Iterator[tuple[str, str]]:
        needs = {
            "hvp": "It needs a baseline, and a channel with no bad window in the segment.",
            "loops": "They need 4 channels with 10-20 names, and good signal.",
        }
        for family in families:
            lacking = pl.any_horizontal(pl.col(*FAMILIES[family]).is_null()).alias("share")
            shares = table.group_by("condition", maintain_order=True).agg(lacking.mean())
            mostly = shares.filter(pl.col("share") > 0.5)["condition"].to_list()
            if family == "hvp" and self._leaking:
                yield (
                    family,
                    f"the baseline of {some(self._leaking)} is also classified, so its "
                    "threshold would give the label away. Use a stretch that is in no condition, "
                    "or leave its condition out with --conditions.",
                )
            elif mostly:
                need = needs.get(family, "It needs raw samples, and whole windows of good signal.")
                yield family, f"most segments of {some(mostly)} lack it. {need}"
            elif count := len(table.filter(lacking)):
                self.warnings.append(
                    f"{count} of {len(table)} segments lack {FAMILY_TITLES[family]} features, and "
                    "get those of training rows at random."
                )


def _leaks(subject: Subject) -> bool:
    """Whether the HVP threshold comes from classified signal, 75% of which is then HVP."""
    return any(part.overlaps(base) for part in subject.parts for base in subject.baseline)


def _segment_rows(subject: Subject, segment_s: int, relative: bool) -> Iterator[dict[str, Any]]:
    """One for each segment with any good window: its features, as means over the channels.

    If `relative`, those that are measured by window are first divided by the baseline's.
    """
    levels, loops = Levels.of(subject), Loops(subject)
    usual = window_means(subject.baseline) if relative else {}
    for condition, parts in subject.conditions.items():
        for segment in (it for part in parts for it in _cut(part, segment_s)):
            means = window_means([segment])
            by_channel = (_ratios(means, usual) if relative else means) | _hvp(segment, levels)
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


def _hvp(segment: Part, levels: Levels) -> dict[str, Floats]:
    hvp, sd = segment.windows.profile.hvp, segment.series("sd_uv")
    # A segment that starts with a window holds one more, which would show in the durations.
    count = max(1, int((segment.length_s - hvp.window_s) / hvp.hop_s + 1e-9))
    values = sd.values[:count]
    # So would a bad or missing window, which cuts a period short.
    whole = np.isfinite(values).all(axis=0) & (len(values) == count)
    found = hvp_measures([Series(sd.time_s[:count], values)], levels, hvp)
    measured = whole & np.isfinite(found["hvp_share"])
    # To a model, a channel with no period of a kind has one of no length.
    return {name: np.where(measured, np.nan_to_num(it), np.nan) for name, it in found.items()}
