"""What every reader returns: a header, and finite samples in µV with their gaps."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from wakeline.arrays import Floats, Integers
from wakeline.errors import InputError

BLOCK_VALUES = 1 << 19  # 4 MB of float64
MAX_CHANNELS = 1024
MAX_RATE = 100_000.0
MAX_SECONDS = 31 * 86_400

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_SPELLINGS = {"μ": "u", "micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v"}


@dataclass(frozen=True)
class Gap:
    """A stretch with no samples. `sample` is the number of stored samples before it."""

    sample: int
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Annotation:
    start_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class Header:
    """All that is known of a recording apart from its samples.

    `uv_per_count` is the file's own step, given only where one step fits all channels.
    `limits_uv` is each channel's ADC or file range, where known.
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


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive finite samples in µV, channels x samples.

    `start` counts missing samples too, so a gap is a jump in `start`.
    """

    start: int
    data: Floats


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


@dataclass(frozen=True, eq=False)
class Recording:
    """A recording in memory. `data` is channels x stored samples in µV; gaps are not filled."""

    header: Header
    data: Floats = field(repr=False)
    gaps: list[Gap] = field(default_factory=list)

    @property
    def rate(self) -> float:
        return self.header.rate

    @property
    def channels(self) -> list[str]:
        return list(self.header.channels)

    @property
    def expected_samples(self) -> int:
        return int(self.data.shape[1])

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.header.warnings

    def blocks(self) -> Iterator[Block]:
        step = max(1, BLOCK_VALUES // len(self.data))
        first = missing = 0
        for gap in [*self.gaps, Gap(self.expected_samples, 0.0, 0.0)]:
            for at in range(first, gap.sample, step):
                yield Block(at + missing, self.data[:, at : min(at + step, gap.sample)])
            first = gap.sample
            missing += round(gap.duration_s * self.rate)

    @classmethod
    def from_stream(cls, stream: Stream) -> Self:
        """Read all of `stream` into memory."""
        header = stream.header
        pieces, gaps = [], []
        stored = end = 0
        try:
            for block in stream.blocks():
                if block.start > end:
                    gaps.append(Gap(stored, end / header.rate, (block.start - end) / header.rate))
                pieces.append(block.data)
                stored += block.data.shape[1]
                end = block.start + block.data.shape[1]
            data = _join(pieces, len(header.channels), stored)
        except MemoryError:
            pieces.clear()
            raise InputError(
                f"{header.name} does not fit in memory. Pick fewer channels, or use "
                "`wakeline analyze`, which reads in pieces."
            ) from None
        return cls(replace(header, warnings=stream.warnings), data, gaps)

    @classmethod
    def from_array(
        cls, data: ArrayLike, rate: float, channels: Sequence[str] | None = None, unit: str = "uV"
    ) -> Self:
        """Copy channels x samples. A sample that is NaN, infinite or masked becomes a gap."""
        values = _channels_by_samples(data) * checked_unit(unit)
        count = len(values)
        if channels is None:
            channels = [f"ch{number + 1}" for number in range(count)]
        names = (channels,) if isinstance(channels, str) else tuple(map(str, channels))
        if len(names) != count or len(set(names)) != count:
            raise InputError(
                f"data has {count} channel(s) of {values.shape[1]} samples, so channels must be "
                f"{count} different name(s), not {list(names)}."
            )
        header = Header("array", "array", checked_rate(rate), names)
        stored = np.flatnonzero(np.isfinite(values).all(axis=0))
        if not stored.size:
            raise InputError(
                "data has no sample that is finite in every channel. Leave out the empty channels."
            )
        missing = np.diff(stored, prepend=-1) - 1
        gaps = [
            Gap(at, int(stored[at] - missing[at]) / header.rate, int(missing[at]) / header.rate)
            for at in np.flatnonzero(missing).tolist()
        ]
        return cls(header, values.take(stored, axis=1), gaps)

    @classmethod
    def from_mne(cls, raw: Any) -> Self:
        """The good EEG channels of an MNE Raw. Stretches marked BAD_ACQ_SKIP become gaps."""
        from wakeline.readers.mne_raw import from_raw  # late, as the readers build on this module

        return cls.from_stream(from_raw(raw))

    def to_mne(self) -> Any:
        """An MNE Raw in volts. Each gap holds the value before it and is marked BAD_ACQ_SKIP."""
        from wakeline.readers.mne_raw import to_raw

        return to_raw(self)


def split_at_gaps(positions: Integers, data: Floats) -> Iterator[Block]:
    """The finite samples of `data` as blocks, given each sample's place on the time line."""
    finite = np.isfinite(data).all(axis=0)
    if not finite.all():
        positions, data = positions[finite], data[:, finite]
    if positions.size:
        edges = [0, *(np.flatnonzero(np.diff(positions) != 1) + 1).tolist(), positions.size]
        for first, last in pairwise(edges):
            yield Block(int(positions[first]), np.ascontiguousarray(data[:, first:last]))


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


def _channels_by_samples(data: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(data):
            raise TypeError("complex values")
        masked = np.ma.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"data must hold real numbers ({error}).") from None
    values: Floats = np.atleast_2d(masked.filled(np.nan))
    if values.ndim != 2 or not 0 < len(values) <= min(values.shape[1], MAX_CHANNELS):
        raise InputError(
            f"data must be channels x samples, with 1 to {MAX_CHANNELS} channels and at least as "
            f"many samples, but its shape is {masked.shape}. If rows are samples, pass data.T."
        )
    return values


def _join(pieces: list[Floats], channels: int, samples: int) -> Floats:
    """Concatenate, freeing each piece once it is copied, so that memory does not double."""
    data = np.empty((channels, samples))
    while pieces:
        piece = pieces.pop()
        data[:, samples - piece.shape[1] : samples] = piece
        samples -= piece.shape[1]
    return data
