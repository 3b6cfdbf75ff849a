"""What all readers share: the stream, and the rules for units and for a file's several streams."""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.files.side_signals import NO_SIDES, SideSignals
from wakeline.model.marks import Annotation
from wakeline.model.stream import Block, Header, check_duration
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError, errors_naming
from wakeline.support.text import some

QUIETEST_UV = 0.5  # an amplifier's own noise is about this large
LOUDEST_UV = 5000.0
ABSURD = 1e30  # no sample or stamp is this large, and sums of smaller squares stay finite
_MOST_KEPT_VALUES = 1 << 22


class FileStream:
    """A stream over `read`, which yields one pass of blocks and adds warnings to its argument.
    The blocks end in the rows of `sides`, and `text_of` gives the text of a marker's value."""

    def __init__(
        self,
        header: Header,
        expected_samples: int,
        read: Callable[[list[str]], Iterator[Block]],
        sides: SideSignals = NO_SIDES,
        text_of: Callable[[float], str] = "{:.10g}".format,
    ) -> None:
        self.header = replace(header, has_markers=bool(sides.markers))
        self.expected_samples = expected_samples
        self.warnings = header.warnings
        self._read, self._sides, self._text_of = read, sides, text_of
        self._kept: list[Block] = []

    def unkept(self) -> "FileStream":
        """A copy for one pass, so that many files together do not fill the memory."""
        return copy(self)

    def blocks(self) -> Iterator[Block]:
        """A short file is kept from its first whole pass, as most are read twice."""
        if self._kept:
            yield from self._kept
            return
        found: list[str] = []
        kept: list[Block] = []
        marks: list[Annotation] = []
        end, rate = 0, self.header.rate
        with errors_naming(self.header.name):
            for block in self._sides.applied(self._read(found), rate, found, marks, self._text_of):
                end = block.end
                check_duration(end / rate)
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
        if self.header.has_markers:
            every = sorted([*self.header.annotations, *marks], key=lambda mark: mark.start_s)
            self.header = replace(self.header, annotations=tuple(every), has_markers=False)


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
    """The median SD of some short windows that are not flat, so offset and drift do not count."""
    window = max(1, min(window, data.shape[1]))
    windows = data[:, : data.shape[1] // window * window].reshape(-1, window)
    windows = windows[:: (len(windows) // 512) | 1]
    windows = windows[(np.abs(windows) < ABSURD).all(axis=1)]
    moving = windows[np.ptp(windows, axis=1) > 0]
    return float(np.median(moving.std(axis=1))) if moving.size else math.nan


def numbered(names: Sequence[str]) -> str:
    return some([f"{number} {name[:40]!r}" for number, name in enumerate(names, 1)], 20) or "none"


def pick_stream(
    names: Sequence[str], wanted: str | None, likeliest: int, warnings: list[str]
) -> int:
    """The index of the one that `--stream` names or numbers, or else `likeliest`."""
    if wanted is None:
        if len(names) > 1:
            rest = some([repr(name[:40]) for i, name in enumerate(names) if i != likeliest])
            warnings.append(
                f"Stream {names[likeliest][:40]!r} was read, and not {rest}. To read another, "
                f"pass --stream with its number: {numbered(names)}."
            )
        return likeliest
    matches = [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    cause = f"{len(matches)} streams named" if matches else "no stream"
    raise InputError(f"it has {cause} {wanted!r}. Pass --stream with a number: {numbered(names)}.")
