"""Opens whatever holds a recording: a file in any known format, or a log."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from wakeline.errors import InputError
from wakeline.log.reader import Log
from wakeline.log.schema import is_sqlite
from wakeline.profile import Profile
from wakeline.readers import open_file
from wakeline.recording import Gap, Recording, Stream


def open_input(
    path: str | PathLike[str],
    rate: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    profile: Profile | None = None,
) -> Stream:
    """`profile` gives the rate of a file that does not state its own."""
    if is_sqlite(Path(path)):
        log = Log(Path(path), channels)
        if rate not in (None, log.header.rate) or unit or board:
            raise InputError(
                f"{log.header.name} is a log at {log.header.rate:g} Hz that knows its own unit. "
                "Leave out --rate, --unit and --board."
            )
        return log
    try:
        return open_file(path, rate, channels=channels, unit=unit, board=board)
    except InputError:
        if rate is not None or profile is None:
            raise
        return open_file(path, profile.rate_hz, channels=channels, unit=unit, board=board)


def read(
    path: str | PathLike[str],
    rate: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
) -> Recording:
    """Read a recording or a log into memory, at its own rate and with its gaps not filled.

    `rate` (Hz) is for files that do not give theirs. `channels` picks signals by name. `unit` is
    V, mV, uV, nV or the µV per count. `board` names the board of a BrainFlow file.
    """
    return Recording.from_stream(open_input(path, rate, channels=channels, unit=unit, board=board))


class Extent:
    """Counts a stream's stored samples and finds its gaps, block by block."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.samples = 0
        self.end = 0
        self.gaps: list[Gap] = []

    def add(self, start: int, samples: int) -> None:
        if start > self.end:
            missing = start - self.end
            self.gaps.append(Gap(self.samples, self.end / self._rate, missing / self._rate))
        self.samples += samples
        self.end = start + samples


def describe(stream: Stream) -> dict[str, Any]:
    """What `wakeline info` prints. It reads the whole stream, in pieces."""
    header = stream.header
    extent = Extent(header.rate)
    for block in stream.blocks():
        extent.add(block.start, block.data.shape[1])
    facts = {
        "name": header.name,
        "format": header.format,
        "simulated": header.simulated,
        "rate_hz": int(header.rate) if header.rate.is_integer() else header.rate,
        "channels": list(header.channels),
        "left_out": list(header.left_out),
        "samples": extent.samples,
        "duration_s": extent.end / header.rate,
        "gaps": [vars(gap) for gap in extent.gaps],
        "annotations": [vars(annotation) for annotation in header.annotations],
        "warnings": list(stream.warnings),
    }
    if isinstance(stream, Log):
        facts |= {"duration_s": stream.account.duration_s, "link": vars(stream.account)}
    return facts


def distinct_names(inputs: Sequence[Path]) -> list[str]:
    """A different name for each input, from the file's name."""
    names: dict[str, str] = {}
    for path in inputs:
        stem = Path(path.name.removesuffix(".gz")).stem.strip(".") or "input"
        candidates = (stem, *(f"{stem}-{number}" for number in range(2, len(names) + 2)))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())
