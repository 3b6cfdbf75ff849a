"""A recording in memory, from a reader, an array or MNE."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wakeline.files.mne_raw import stream_of_raw, to_raw
from wakeline.model.orders import MarkSecond
from wakeline.model.stream import (
    BLOCK_VALUES,
    MAX_FILE_CHANNELS,
    Block,
    Extent,
    Gap,
    Header,
    Stream,
    carrying,
    checked_rate,
    checked_unit,
)
from wakeline.support.arrays import Floats
from wakeline.support.display import Shown
from wakeline.support.errors import InputError
from wakeline.support.text import clock, some

if TYPE_CHECKING:
    from wakeline.figures.style import Figures


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Shown):
    """A recording in memory. `data` is channels x stored samples in µV; gaps are not filled."""

    header: Header
    data: Floats = field(repr=False)
    gaps: list[Gap] = field(default_factory=list)
    _faults: Sequence[MarkSecond] = ()  # those that its samples no longer show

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
        return carrying(self._blocks(), list(self._faults))

    def _blocks(self) -> Iterator[Block]:
        step = max(1, BLOCK_VALUES // len(self.data))
        first = missing = 0
        seams = {gap.sample for gap in self.gaps if gap.seam}
        for gap in [*self.gaps, Gap(self.expected_samples, 0.0, 0.0)]:
            for at in range(first, gap.sample, step):
                yield Block(
                    at + missing, self.data[:, at : min(at + step, gap.sample)], at in seams
                )
            first = gap.sample
            missing += round(gap.duration_s * self.rate)

    @classmethod
    def from_stream(cls, stream: Stream) -> Self:
        """Read all of `stream` into memory."""
        header = stream.header
        pieces, faults, extent = [], list[MarkSecond](), Extent(header.rate)
        try:
            for block in stream.blocks():
                extent.add(block)
                pieces.append(block.data)
                faults += block.faults
            data = _join(pieces, len(header.channels), extent.samples)
        except MemoryError:
            pieces.clear()
            raise InputError(
                f"{header.name} does not fit in memory. Pick fewer channels, or use "
                "`wakeline analyze`, which reads in pieces."
            ) from None
        return cls(replace(stream.header, warnings=stream.warnings), data, extent.gaps, faults)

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
        return cls.from_stream(stream_of_raw(raw))

    def to_mne(self) -> Any:
        """An MNE Raw in volts. Each gap holds the value before it and is marked BAD_ACQ_SKIP,
        and one of unknown length "EDGE seam" too."""
        return to_raw(self.header, self.data, self.gaps)

    def plot(
        self, *names: str, start_s: float = 0, seconds: float = 10, channel: str | None = None
    ) -> "Figures":
        """Figures of one stretch, or those that are named: `traces`, and for `channel` (by default
        the first) `spectrum`, `modes` with their entropies, and `gains` step by step."""
        from wakeline.figures.recording import stretch_figures
        from wakeline.figures.style import draw
        from wakeline.offline import emd

        return draw(stretch_figures(self, start_s, seconds, channel, emd), names)

    def _lines(self) -> list[str]:
        header, lost_s = self.header, sum(gap.duration_s for gap in self.gaps)
        length = clock(self.expected_samples / self.rate + lost_s)
        return [
            f"Recording {header.name} ({header.format}): {length} at {self.rate:g} Hz",
            f"{len(self.data)} channel(s): {some(self.channels, 14)}",
            f"{len(self.gaps)} gap(s) of {lost_s:g} s in all, {len(header.annotations)} mark(s)",
        ]

    def _notes(self) -> list[str]:
        return list(self.warnings)


def _channels_by_samples(data: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(data):
            raise TypeError("complex values")
        masked = np.ma.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"data must hold real numbers ({error}).") from None
    values: Floats = np.atleast_2d(masked.filled(np.nan))
    if values.ndim != 2 or not 0 < len(values) <= min(values.shape[1], MAX_FILE_CHANNELS):
        raise InputError(
            f"data must be channels x samples, with 1 to {MAX_FILE_CHANNELS} channels and at least "
            f"as many samples, but its shape is {masked.shape}. If rows are samples, pass data.T."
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
