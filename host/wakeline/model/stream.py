"""What every reader returns: a header, and finite samples in µV with their gaps."""

import math
import unicodedata
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import Protocol

import numpy as np

from wakeline.support.arrays import Floats, Integers
from wakeline.support.errors import InputError

BLOCK_VALUES = 1 << 19  # 4 MB of float64
MAX_CHANNELS = 1024
MAX_RATE = 100_000.0
MAX_SECONDS = 31 * 86_400
GAP_MARK = "BAD_ACQ_SKIP"  # MNE's annotation for samples that were filled in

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
class Header:
    """All that is known of a recording apart from its samples.

    `uv_per_count` is the file's own step, given only where one step fits all channels.
    `limits_uv` is each channel's ADC or file range, where known.
    `time_column` and `counter_column` name the columns of a table by which gaps were found.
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


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive finite samples in µV, channels x samples.

    `start` counts missing samples too, so a gap is a jump in `start`. After a `seam`, that gap
    only stands for a time that is unknown.
    """

    start: int
    data: Floats
    seam: bool = False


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
        self.samples = 0
        self.end = 0
        self.gaps: list[Gap] = []

    def add(self, start: int, samples: int, seam: bool = False) -> None:
        if start > self.end:
            missing = start - self.end
            self.gaps.append(Gap(self.samples, self.end / self._rate, missing / self._rate, seam))
        self.samples += samples
        self.end = start + samples


def split_at_gaps(positions: Integers, data: Floats, seams: Container[int] = ()) -> Iterator[Block]:
    """The finite samples of `data` as blocks, given each sample's place on the time line."""
    finite = np.isfinite(data).all(axis=0)
    if not finite.all():
        positions, data = positions[finite], data[:, finite]
    if positions.size:
        edges = [0, *(np.flatnonzero(np.diff(positions) != 1) + 1).tolist(), positions.size]
        for first, last in pairwise(edges):
            start = int(positions[first])
            yield Block(start, np.ascontiguousarray(data[:, first:last]), start in seams)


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
    if not isinstance(rate, Real) or not 1 <= float(rate) <= MAX_RATE:
        raise InputError(f"The rate (--rate) must be from 1 to {MAX_RATE:.0f} Hz, not {rate!r}.")
    return float(rate)
