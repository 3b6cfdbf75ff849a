"""What all readers share: the caller's options, the rules for rate and unit, and the stream."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypedDict, Unpack, cast

import numpy as np

from wakeline.model.stream import GAP_MARK, Annotation, Block, Header, checked_rate, checked_unit
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.support.errors import InputError
from wakeline.support.names import listed
from wakeline.timing.limits import check_duration

QUIETEST_UV = 0.5  # an amplifier's own noise is about this large
LOUDEST_UV = 5000.0
ABSURD = 1e30  # no sample or stamp is this large, and sums of smaller squares stay finite
_MOST_KEPT_VALUES = 1 << 22
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


class ReadOptions(TypedDict, total=False):
    """The options of `read`, which all that opens a recording takes too."""

    rate: float | None
    channels: Sequence[str] | None
    unit: str | None
    board: str | None
    time_column: str | int | None
    counter_column: str | int | None
    stream: str | int | None
    decimal: str | None


@dataclass(frozen=True)
class Options:
    """`ReadOptions`, checked."""

    rate: float | None = None
    channels: tuple[str, ...] | None = None
    uv_per_unit: float | None = None
    board: str | None = None
    time_column: str | None = None
    counter_column: str | None = None
    stream: str | None = None
    decimal: str | None = None  # the mark itself

    @classmethod
    def checked(cls, **given: Unpack[ReadOptions]) -> Self:
        rate, unit, channels = given.get("rate"), given.get("unit"), listed(given.get("channels"))
        if channels == []:
            raise InputError("--channels is empty. Name a channel, or leave the option out.")
        texts = {
            name: str(value).strip()
            for name, value in given.items()
            if value is not None and name not in ("rate", "channels", "unit", "decimal")
        }
        return cls(
            rate=None if rate is None else checked_rate(rate),
            channels=None if channels is None else tuple(channels),
            uv_per_unit=None if unit is None else checked_unit(unit),
            decimal=checked_decimal(given.get("decimal")),
            **texts,
        )


def checked_decimal(decimal: str | None) -> str | None:
    if decimal is not None and str(decimal).lower() not in _DECIMAL_MARKS:
        raise InputError(f"--decimal must be point or comma, not {decimal!r}.")
    return decimal and _DECIMAL_MARKS[decimal.lower()]


def read_options(holder: object) -> ReadOptions:
    """The options of `read` among the attributes of a wider set of settings."""
    return cast(ReadOptions, {name: getattr(holder, name) for name in ReadOptions.__annotations__})


def refuse_file_options(options: ReadOptions, rate: float, cause: str) -> None:
    """For what is already a recording at this rate, of which only channels can be picked."""
    given = [name for name, value in options.items() if value is not None and name != "channels"]
    if given := [name for name in given if name != "rate" or options["rate"] != rate]:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"{cause}. Leave out {flags}.")


class FileStream:
    """A stream over `read`, which yields one pass of blocks and adds warnings to its argument."""

    def __init__(
        self, header: Header, expected_samples: int, read: Callable[[list[str]], Iterator[Block]]
    ) -> None:
        self.header = header
        self.expected_samples = expected_samples
        self.warnings = header.warnings
        self._read = read
        self._kept: list[Block] = []

    def blocks(self) -> Iterator[Block]:
        """A short file is kept from its first whole pass, as most are read twice."""
        if self._kept:
            yield from self._kept
            return
        found: list[str] = []
        kept: list[Block] = []
        end = 0
        with errors_naming(self.header.name):
            for block in self._read(found):
                end = block.start + block.data.shape[1]
                check_duration(end / self.header.rate)
                kept.append(block)
                if max(end, self.expected_samples) * len(block.data) > _MOST_KEPT_VALUES:
                    kept.clear()
                yield block
            if not end:
                raise InputError(
                    "there are no samples with a value in every channel. "
                    "Pick the channels that have values with --channels."
                )
        self.warnings, self._kept = (*self.header.warnings, *found), kept


@contextmanager
def errors_naming(name: str) -> Iterator[None]:
    """Put the file's name before each refusal, and make a refusal of each failure to read."""
    shown = name if name.isprintable() else repr(name)
    try:
        yield
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "it is damaged or cut short"
        raise InputError(
            f"{shown}: it cannot be read ({cause}). Check the path, and that the copy is whole."
        ) from None


class Skips:
    """The stretches that annotations mark as filled in, and not measured."""

    def __init__(self, marks: Sequence[Annotation], rate: float) -> None:
        spans = [(it.start_s, it.start_s + it.duration_s) for it in marks if is_gap_mark(it)]
        self._starts, self._ends = np.sort(np.rint(np.reshape(spans, (-1, 2)) * rate), axis=0).T

    def __bool__(self) -> bool:
        return bool(self._starts.size)

    def cover(self, positions: Integers) -> Mask:
        begun, ended = (it.searchsorted(positions, "right") for it in (self._starts, self._ends))
        covered: Mask = begun > ended
        return covered


def is_gap_mark(mark: Annotation) -> bool:
    return mark.text.upper() == GAP_MARK


def check_fits(path: Path, limit: int, kind: str) -> None:
    """For formats whose library loads the whole file."""
    if path.stat().st_size > limit:
        raise InputError(
            f"{kind} files are loaded whole, up to {limit >> 30} GiB. Convert it to EDF or BDF."
        )


def unit_scales(stated: list[float | None], asked: float | None, warnings: list[str]) -> Floats:
    """µV per stored unit for each channel: the caller's, else the file's, else 1."""
    if asked is None:
        if None in stated:
            warnings.append("The file names no unit, so µV is assumed (--unit sets it).")
        return np.array([scale or 1.0 for scale in stated])
    if any(scale not in (None, asked) for scale in stated):
        warnings.append("--unit replaces the unit that the file names.")
    return np.full(len(stated), asked)


def check_amplitude(data_uv: Floats, unit_is_known: bool, warnings: list[str]) -> None:
    """Refuse samples far too small for µV, or only warn if the file or caller named the unit."""
    spread = _typical_spread(data_uv)
    if spread < QUIETEST_UV:
        likely = "V" if spread < QUIETEST_UV / 1000 else "mV"
        finding = f"values vary by about {spread:.2g}, too little for EEG in µV"
        if not unit_is_known:
            raise InputError(
                f"it names no unit, and its {finding}. They are likely in {likely}: "
                f"pass --unit {likely} (or --unit uV if they are µV)."
            )
        warnings.append(f"The {finding}. If they are in {likely}, pass --unit {likely}.")
    elif spread > LOUDEST_UV:
        warnings.append(
            f"The values vary by about {spread:.3g}, too much for EEG in µV. "
            "If they are ADC counts or another unit, pass --unit with the µV in one of them."
        )


def _typical_spread(data: Floats, window: int = 256) -> float:
    """The median SD of the short windows that are not flat, so offset and drift do not count."""
    window = max(1, min(window, data.shape[1]))
    windows = data[:, : data.shape[1] // window * window].reshape(-1, window)
    windows = windows[(np.abs(windows) < ABSURD).all(axis=1)]
    moving = windows[np.ptp(windows, axis=1) > 0]
    return float(np.median(moving.std(axis=1))) if moving.size else math.nan
