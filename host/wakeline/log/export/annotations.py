"""Flags, marks and gaps as EDF+ annotations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wakeline.log.reader import Log
from wakeline.model.measures import FlagState
from wakeline.model.stream import Annotation
from wakeline.support.text import printable

_MOST_CHARACTERS = 120  # EDFlib reads 512 bytes


def marks(log: Log, end_s: float) -> Iterator[Annotation]:
    """A replay that was stopped early has marks that reach past its end."""
    for mark in log.header.annotations:
        if mark.start_s <= end_s:
            yield replace(mark, duration_s=min(mark.duration_s, end_s - mark.start_s))


def flag_spans(log: Log) -> Iterator[Annotation]:
    """A state lasts from the second in which it was decided, so "off" is annotated too."""
    flags = log.measures().flags
    if not len(flags):
        return
    end_s = log.account.duration_s
    for name, states in (("anesthesia", flags.anesthesia), ("drowsiness", flags.drowsiness)):
        breaks = np.flatnonzero((np.diff(states) != 0) | (np.diff(flags.time_s) != 1)) + 1
        for first, end in pairwise([0, *breaks.tolist(), len(states)]):
            start_s, stop_s = float(flags.time_s[first]), min(flags.time_s[end - 1] + 1, end_s)
            if stop_s > start_s:
                state = FlagState(states[first]).name.lower()
                yield Annotation(start_s, float(stop_s) - start_s, f"{name} {state}")


def annotation_lists(annotations: Sequence[Annotation], records: int) -> list[bytes]:
    """What each of the first records holds. An annotation need not be in the record of its time."""
    ordered = [_encode(a) for a in sorted(annotations, key=lambda a: a.start_s)]
    each = max(1, -(-len(ordered) // records))
    return [b"".join(ordered[at : at + each]) for at in range(0, len(ordered), each)]


def record_stamp(start_s: float) -> bytes:
    return f"+{_number(start_s)}\x14\x14\0".encode()


def _encode(annotation: Annotation) -> bytes:
    duration = f"\x15{_number(annotation.duration_s)}" if annotation.duration_s > 0 else ""
    sign = "-" if annotation.start_s < 0 else "+"
    text = printable(annotation.text)[:_MOST_CHARACTERS] or "mark"
    return f"{sign}{_number(abs(annotation.start_s))}{duration}\x14{text}\x14\0".encode()


def _number(seconds: float) -> str:
    return f"{seconds:.7f}".rstrip("0").rstrip(".")
