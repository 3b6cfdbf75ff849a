"""The rows that are classified: segments of one length, so that length gives nothing away."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wakeline.arrays import Floats
from wakeline.measures import Series
from wakeline.study.catalogue import FAMILIES
from wakeline.study.features import Levels, Loops, finite_mean, hvp_measures, window_means
from wakeline.study.subjects import Part, Subject

FEATURES = [name for family in FAMILIES.values() for name in family]


def leaks(subject: Subject) -> bool:
    """Whether the HVP threshold comes from classified signal, 75% of which is then HVP."""
    return any(part.overlaps(base) for part in subject.parts for base in subject.baseline)


def segment_rows(subject: Subject, segment_s: int, relative: bool) -> Iterator[dict[str, Any]]:
    """One for each segment with any good window: its features, as means over the channels.

    If `relative`, those that are measured by window are first divided by the baseline's.
    """
    levels, loops = Levels.of(subject), Loops(subject)
    usual = window_means(subject.baseline)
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
                    **{name: float(found.get(name, np.nan)) for name in FEATURES},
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
