"""What all readers share: the caller's options, the rules for rate and unit, and the stream."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np

from wakeline.model.stream import Block, Header
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.timing.limits import check_duration

QUIETEST_UV = 0.5  # an amplifier's own noise is about this large
LOUDEST_UV = 5000.0
ABSURD = 1e30  # no sample or stamp is this large, and sums of smaller squares stay finite
_MOST_KEPT_VALUES = 1 << 22


class ReadOptions(TypedDict, total=False):
    """The options of `read`, which all that opens a recording takes too."""

    rate: float | None
    channels: Sequence[str] | None
    unit: str | None
    board: str | None


@dataclass(frozen=True)
class Options:
    """`ReadOptions`, checked."""

    rate: float | None = None
    channels: tuple[str, ...] | None = None
    uv_per_unit: float | None = None
    board: str | None = None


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
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{shown}: it cannot be read ({cause}). Check the path, and that the copy is whole."
        ) from None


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
