"""What every reader returns: a header, and finite samples in µV with their gaps."""

import math
import unicodedata
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import Protocol

import numpy as np

from wakeline.model.marks import GAP_MARK, MAX_SECONDS, SEAM_MARK, Annotation
from wakeline.model.orders import MarkSecond
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.support.errors import InputError

BLOCK_VALUES = 1 << 19  # 4 MB of float64
MAX_FILE_CHANNELS = 1024
MAX_FILE_RATE_HZ = 100_000.0
MIN_FILE_RATE_HZ = 20.0  # slower tables hold band powers or scores, not EEG
CLOCK_ERROR = 0.01  # a headset's clock was seen 0.7% slow

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_SPELLINGS = {"μ": "u", "micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v"}


@dataclass(frozen=True)
class Gap:
    """A stretch with no samples. `sample` is the number of stored samples before it."""

    sample: int
    start_s: float
    duration_s: float
    seam: bool = field(default=False, compare=False, repr=False)  # as in Block


@dataclass(frozen=True)
class Header:
    """All that is known of a recording apart from its samples.

    `uv_per_count` is the file's own step, given only where one step fits all channels.
    `limits_uv` is each channel's ADC or file range, where known.
    `time_column` and `counter_column` name the columns of a table by which gaps were found.
    `highpass_hz` and `lowpass_hz` are the filters that the file says its samples went through.
    `left_out_reasons` go with `left_out`. With `has_markers`, the samples hold marks, and these
    are among the annotations only after one whole pass.
    """

    name: str
    format: str
    rate: float
    channels: tuple[str, ...]
    uv_per_count: float | None = None
    limits_uv: tuple[tuple[float, float], ...] | None = None
    left_out: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    annotations: tuple[Annotation, ...] = ()
    start: datetime | None = None
    simulated: bool = False
    time_column: str | None = None
    counter_column: str | None = None
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    left_out_reasons: tuple[str, ...] = ()
    has_markers: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive finite samples in µV, channels x samples.

    `start` counts missing samples too, so a gap is a jump in `start`. After a `seam`, that gap
    only stands for a time that is unknown. `faults` are the bad seconds that the core could not
    tell from the samples, as far as they are due by this block's end.
    """

    start: int
    data: Floats
    seam: bool = False
    faults: tuple[MarkSecond, ...] = ()

    @property
    def end(self) -> int:
        return self.start + int(self.data.shape[1])

    def between(self, first: int, end: float = math.inf) -> "Block":
        """Its samples from `first` up to `end` on the time line, which may be none."""
        first = max(first, self.start)
        kept = slice(first - self.start, max(first, int(min(end, self.end))) - self.start)
        is_whole = first == self.start
        faults = (it for it in self.faults if it.sample < end and (is_whole or it.sample >= first))
        return Block(first, self.data[:, kept], self.seam and is_whole, tuple(faults))

    def shifted(self, samples: int) -> "Block":
        faults = tuple(replace(it, sample=it.sample + samples) for it in self.faults)
        return Block(self.start + samples, self.data, self.seam, faults)


def blocks_between(blocks: Iterable[Block], first: int, end: int) -> Iterator[Block]:
    """The samples from `first` up to `end`, counted from `first`. It reads no further."""
    for block in blocks:
        if (kept := block.between(first, end)).data.size:
            yield kept.shifted(-first)
        if block.end >= end:
            return


def carrying(blocks: Iterable[Block], faults: list[MarkSecond]) -> Iterator[Block]:
    """Each block with the faults that are due by its end. They are taken from the list, to which
    more may be added meanwhile."""
    waiting: list[MarkSecond] = []
    for block in blocks:
        for fault in faults:
            insort(waiting, fault, key=lambda it: it.sample)
        faults.clear()
        count = bisect_left(waiting, block.end, key=lambda it: it.sample)
        yield replace(block, faults=tuple(waiting[:count])) if count else block
        del waiting[:count]


class Stream(Protocol):
    """A recording that can be read in pieces, any number of times."""

    @property
    def header(self) -> Header: ...

    @property
    def expected_samples(self) -> int | None:
        """An estimate, for progress bars."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The header's warnings and, after one whole pass, those that the samples gave."""

    def blocks(self) -> Iterator[Block]: ...


class Extent:
    """Counts a stream's stored samples and finds its gaps, block by block."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.clear()

    def clear(self) -> None:
        self.samples = self.end = 0
        self.gaps: list[Gap] = []

    def add(self, block: Block) -> None:
        if block.start > self.end:
            start_s, missing_s = self.end / self._rate, (block.start - self.end) / self._rate
            self.gaps.append(Gap(self.samples, start_s, missing_s, block.seam))
        self.samples += block.end - block.start
        self.end = block.end


class BlockCutter:
    """Cuts a reader's samples into blocks. A seam goes to the next sample that has a value."""

    def __init__(self) -> None:
        self._owes_seam = False

    def cut(self, places: Integers, data: Floats, seams: Collection[int] = ()) -> list[Block]:
        """`places` are the samples' own on the time line, and `seams` those just after a seam."""
        is_unbroken = places.size and places[-1] - places[0] + 1 == places.size
        if is_unbroken and not seams and not self._owes_seam and np.isfinite(data).all():
            return [Block(int(places[0]), np.ascontiguousarray(data))]
        passed = np.cumsum(np.isin(places, list(seams))) + self._owes_seam
        total, finite = passed.max(initial=self._owes_seam), np.isfinite(data).all(axis=0)
        if not finite.all():
            places, data, passed = places[finite], data[:, finite], passed[finite]
        self._owes_seam = bool(total > passed.max(initial=0))
        after_seam = np.diff(passed, prepend=0) > 0
        firsts = np.flatnonzero(np.diff(places, prepend=-2) != 1).tolist()
        return [
            Block(int(places[a]), np.ascontiguousarray(data[:, a:b]), bool(after_seam[a]))
            for a, b in pairwise([*firsts, places.size])
        ]


def marks_of_gaps(gaps: Iterable[Gap]) -> list[Annotation]:
    """For a format that has no gaps, and so holds made-up samples there."""
    return [
        Annotation(gap.start_s, gap.duration_s, text)
        for gap in gaps
        for text in (GAP_MARK, SEAM_MARK)[: 1 + gap.seam]
    ]


class MarkedGaps:
    """The reverse of `marks_of_gaps`. `others` are the marks that stand for no gap."""

    def __init__(self, marks: Sequence[Annotation], rate: float) -> None:
        spans = [
            (it.start_s, it.start_s + it.duration_s) for it in marks if it.text.upper() == GAP_MARK
        ]
        self._starts, self._ends = np.sort(np.rint(np.reshape(spans, (-1, 2)) * rate), axis=0).T
        self.seams = {round(it.start_s * rate) for it in marks if it.text == SEAM_MARK}
        self.others = [it for it in marks if it.text.upper() not in (GAP_MARK, SEAM_MARK.upper())]

    def cover(self, places: Integers) -> Mask:
        begun, ended = (it.searchsorted(places, "right") for it in (self._starts, self._ends))
        covered: Mask = begun > ended
        return covered

    def emptied(self, places: Integers, data: Floats) -> Floats:
        """With NaN for the made-up samples."""
        return np.where(self.cover(places), np.nan, data) if self._starts.size else data


def microvolts_per(unit: str) -> float | None:
    """The µV in one `unit`, or None if it is no unit of voltage."""
    text = unicodedata.normalize("NFKC", unit).strip().lower()
    for spelling, short in _SPELLINGS.items():
        text = text.replace(spelling, short)
    return _MICROVOLTS.get(text)


def checked_unit(unit: str) -> float:
    """The µV in one `unit`: V, mV, uV, nV, or a number of µV per count."""
    try:
        scale = microvolts_per(unit) or float(unit)
    except (TypeError, ValueError):
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(f"--unit must be V, mV, uV, nV or a number of µV per count, not {unit!r}.")
    return scale


def checked_rate(rate: float) -> float:
    if not isinstance(rate, Real) or not 1 <= float(rate) <= MAX_FILE_RATE_HZ:
        raise InputError(
            f"The rate (--rate) must be from 1 to {MAX_FILE_RATE_HZ:.0f} Hz, not {rate!r}."
        )
    return float(rate)


def check_duration(seconds: float) -> None:
    if not seconds <= MAX_SECONDS:
        raise InputError(
            f"it spans {seconds / 86_400:.4g} days, gaps included, and the limit is "
            f"{MAX_SECONDS // 86_400}. Mend its time stamps, or split it."
        )


def own_rate(stated: float, asked: float | None, warnings: list[str]) -> float:
    """The caller's rate, or else the file's, if it can be that of EEG."""
    is_same = asked is None or math.isclose(asked, stated, rel_tol=1e-4)
    rate = asked if asked and not is_same else stated
    if not MIN_FILE_RATE_HZ <= rate <= MAX_FILE_RATE_HZ:
        raise InputError(
            f"its rate is {rate:g} Hz, and EEG needs {MIN_FILE_RATE_HZ:g} to "
            f"{MAX_FILE_RATE_HZ:g} Hz. Export the raw signal at its full rate."
        )
    if not is_same:
        warnings.append(
            f"It gives its rate as {stated:g} Hz, but {rate:g} Hz is used, as --rate says. If the "
            "file is right, every time and frequency is wrong."
        )
    return rate


def all_annotations(stream: Stream) -> tuple[Annotation, ...]:
    """With those in its samples, which may take a pass."""
    if stream.header.has_markers:
        deque(stream.blocks(), maxlen=0)
    return stream.header.annotations
