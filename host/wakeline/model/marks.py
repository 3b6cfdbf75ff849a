"""The stretches that a recording's marks name."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from wakeline.model.stream import Annotation, is_bad

_END_MARK = "end"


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
