"""A recording's marks: those that spoil signal, those that stand for gaps, and the user's own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wakeline.support.arrays import Integers

MAX_SECONDS = 31 * 86_400  # that a recording may last
GAP_MARK = "BAD_ACQ_SKIP"  # MNE's annotation for samples that were filled in
SEAM_MARK = "EDGE seam"  # beside it, for a gap of unknown length; MNE's filters stop at an edge
_END_MARK = "end"


@dataclass(frozen=True)
class Annotation:
    start_s: float
    duration_s: float
    text: str


def is_bad(mark: Annotation) -> bool:
    """As in MNE, a mark such as BAD_blink spoils its stretch."""
    text = mark.text.strip().casefold()
    return text == "bad" or text.startswith(("bad_", "bad "))


def bad_seconds(marks: Sequence[Annotation]) -> Integers:
    """The end of each second that a bad mark touches, in order."""
    spans = [
        np.arange(
            math.floor(m.start_s), math.ceil(min(m.start_s + max(m.duration_s, 1e-3), MAX_SECONDS))
        )
        for m in marks
        if is_bad(m) and abs(m.start_s) < MAX_SECONDS
    ]
    return np.unique(np.concatenate([np.empty(0, np.int64), *spans])) + 1


@dataclass(frozen=True)
class Stretch:
    """With no `condition`, it is only a baseline."""

    condition: str
    start_s: float
    end_s: float
    baseline: bool = False


def marked_stretches(marks: Iterable[Annotation]) -> list[Stretch]:
    """A mark with no length lasts until the next mark, or the end of the recording."""
    kept = sorted((m for m in marks if m.text.strip() and not is_bad(m)), key=lambda m: m.start_s)
    stretches, following = [], math.inf
    for mark, later in zip(kept[::-1], [None, *kept[::-1]], strict=False):
        if later is not None and later.start_s > mark.start_s:
            following = later.start_s
        end_s = mark.start_s + mark.duration_s if mark.duration_s > 0 else following
        if mark.text.strip().casefold() != _END_MARK and end_s > 0:
            stretches.append(Stretch(mark.text.strip(), max(0, mark.start_s), end_s))
    return stretches[::-1]


def slowed(marks: Iterable[Annotation], factor: float) -> tuple[Annotation, ...]:
    """On the same samples, where those are taken to last `factor` times as long."""
    return tuple(Annotation(it.start_s * factor, it.duration_s * factor, it.text) for it in marks)
