"""A recording's marks: those that spoil signal, those that stand for gaps, and the user's own."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wakeline.support.arrays import Integers

MAX_SECONDS = 31 * 86_400  # that a recording may last
GAP_MARK = "BAD_ACQ_SKIP"  # MNE's annotation for samples that were filled in
SEAM_MARK = "EDGE seam"  # beside it, for a gap of unknown length; MNE's filters stop at an edge
CALIBRATE_MARK = "calibrate"
_MOST_STAGES = 9
_WAKE = re.compile(r"(?i)wake|\bw\b")
_STAGE = re.compile(r"(?i)wake|sleep|\b(w|rem|[ns][1-4])\b")
_END_MARK = "end"
_FLAG_SPAN = re.compile(r"(anesthesia|drowsiness) (on|off|unknown|calibrating)")


@dataclass(frozen=True)
class Annotation:
    start_s: float
    duration_s: float
    text: str


def is_bad(mark: Annotation) -> bool:
    """As in MNE, a mark such as BAD_blink spoils its stretch."""
    text = mark.text.strip().casefold()
    return text == "bad" or text.startswith(("bad_", "bad "))


def is_flag_span(mark: Annotation) -> bool:
    """As `export` writes for each state of a flag."""
    return mark.duration_s > 0 and bool(_FLAG_SPAN.fullmatch(mark.text))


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
    """Those of the user's own marks. One with no length lasts until the next, or to the end."""
    own = (m for m in marks if not (is_bad(m) or is_flag_span(m) or m.text == CALIBRATE_MARK))
    kept = sorted((m for m in own if m.text.strip()), key=lambda m: m.start_s)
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


def events_and_stages(marks: Iterable[Annotation]) -> tuple[list[Annotation], list[Annotation]]:
    """Both in the order of time. Stages have a length and few names; a run of one is one mark."""
    ordered = sorted(marks, key=lambda mark: mark.start_s)
    uses = Counter(mark.text for mark in ordered if mark.duration_s > 0 and not is_bad(mark))
    if not 0 < len(uses) <= _MOST_STAGES or not (
        uses.total() >= 2 * len(uses) or any(map(_STAGE.search, uses))
    ):
        return ordered, []
    events, stages = [], list[Annotation]()
    for mark in ordered:
        last = stages[-1] if stages else None
        if mark.duration_s <= 0 or mark.text not in uses:
            events.append(mark)
        elif last and last.text == mark.text and mark.start_s - last.start_s - last.duration_s < 1:
            stages[-1] = replace(last, duration_s=mark.start_s + mark.duration_s - last.start_s)
        else:
            stages.append(mark)
    return events, stages


def stage_names(stages: Iterable[Annotation]) -> list[str]:
    """From the top of a hypnogram: wake, REM, and then the others by name."""

    def place(name: str) -> tuple[bool, bool, str]:
        return not _WAKE.search(name), not re.search(r"(?i)\br(em)?\b", name), name.casefold()

    return sorted({stage.text for stage in stages}, key=place)
