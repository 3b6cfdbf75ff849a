"""The few parts of a recording that its figures set side by side, and a stretch to show of each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wakeline.model.marks import marked_stretches
from wakeline.model.measures import Series
from wakeline.model.stream import Annotation
from wakeline.support.arrays import Floats, Mask
from wakeline.support.text import clock

EXCERPT_S = 10
_MOST_MARKED, _MOST_EQUAL = 5, 4
_LEAST_S = 30


@dataclass(frozen=True)
class Part:
    title: str
    spans_s: Sequence[tuple[float, float]]

    def holds(self, end_s: Floats, length_s: int) -> Mask:
        """Whether each window lies wholly inside."""
        inside = np.zeros(len(end_s), bool)
        for start, end in self.spans_s:
            inside |= (end_s - length_s >= start) & (end_s <= end)
        return inside


def parts_of(marks: Sequence[Annotation], duration_s: int) -> list[Part]:
    """The marked conditions, if they are few and cover half of it; else equal parts of its time."""
    spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for it in marked_stretches(marks):
        if (end_s := min(it.end_s, duration_s)) - it.start_s >= EXCERPT_S:
            spans[it.condition].append((it.start_s, end_s))
    covered_s = sum(end - start for own in spans.values() for start, end in own)
    if 2 <= len(spans) <= _MOST_MARKED and 2 * covered_s >= duration_s:
        return [Part(name, own) for name, own in spans.items()]
    count = min(max(duration_s // _LEAST_S, 1), _MOST_EQUAL)
    edges = np.linspace(0, duration_s, count + 1).round().tolist()
    return [Part(f"{clock(start)}–{clock(end)}", [(start, end)]) for start, end in pairwise(edges)]


def excerpt_starts(part: Part, quality: Series, sd: Series, count: int) -> list[int]:
    """In each of `count` equal shares of the part, a stretch with the most good signal.

    Of those, it is the one whose SD is at the lower quartile: blinks and slow swings pass as good
    signal, and would set the scale.
    """
    ends = quality.time_s
    good = np.cumsum(np.pad((quality.values == 0).sum(axis=1), (1, 0)))
    firsts = np.searchsorted(ends, ends - EXCERPT_S, side="right")
    held = np.arange(1, len(ends) + 1) - firsts
    # On a tie, as when all is bad, a stretch with no gap comes first.
    score = (good[1:] - good[firsts]) * (EXCERPT_S + 1) + held
    size = np.interp(ends, sd.time_s, sd.values.mean(axis=1)) if len(sd) else ends
    inside = np.flatnonzero(part.holds(ends, EXCERPT_S))
    starts = []
    for share in np.array_split(inside, max(1, min(count, len(inside) // EXCERPT_S))):
        if len(share):
            best = share[score[share] == score[share].max()]
            starts.append(int(ends[best[np.argsort(size[best])[len(best) // 4]]]) - EXCERPT_S)
    return starts
