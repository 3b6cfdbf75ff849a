"""Opens whatever holds a recording: a file in any known format, or a log."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from wakeline.files.formats import open_file
from wakeline.files.reading import ReadOptions, refuse_file_options
from wakeline.files.recording import Recording
from wakeline.log.reader import Log
from wakeline.log.schema import is_sqlite
from wakeline.model.profile import Profile
from wakeline.model.stream import Extent, Stream
from wakeline.support.errors import InputError


def open_input(
    path: str | PathLike[str], *, profile: Profile | None = None, **options: Unpack[ReadOptions]
) -> Stream:
    """`profile` gives the rate of a file that does not state its own."""
    if is_sqlite(Path(path)):
        log = Log(Path(path), options.get("channels"))
        cause = f"{log.header.name} is a log at {log.header.rate:g} Hz that knows its own unit"
        refuse_file_options(options | {"decimal": None}, log.header.rate, cause)
        return log
    try:
        return open_file(path, **options)
    except InputError:
        if options.get("rate") is not None or profile is None:
            raise
        return open_file(path, **options | {"rate": profile.rate_hz})


def read(
    path: str | PathLike[str],
    rate: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    time_column: str | int | None = None,
    counter_column: str | int | None = None,
    stream: str | int | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read a recording or a log into memory, at its own rate and with its gaps not filled.

    `rate` (Hz) is for files that do not give theirs. `channels` picks signals by name. `unit` is
    V, mV, uV, nV or the µV per count. `board` names the board of a BrainFlow file.
    `time_column` and `counter_column` give a table's columns by name or number from 1, or are
    "none". `stream` picks one of several in the file, by name or number from 1. `decimal` is
    "point" or "comma", for a table whose numbers leave that open.
    """
    opened = open_input(
        path,
        rate=rate,
        channels=channels,
        unit=unit,
        board=board,
        time_column=time_column,
        counter_column=counter_column,
        stream=stream,
        decimal=decimal,
    )
    return Recording.from_stream(opened)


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
        "time_column": header.time_column,
        "counter_column": header.counter_column,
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
