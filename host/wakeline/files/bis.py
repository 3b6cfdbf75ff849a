"""A bispectral index (BIS) monitor's exports: its raw EEG, and its values to set beside depth.

The layouts are those of Connor, "Emulation of the BIS engine", 2022, and of public readers.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from wakeline.files.channels import select
from wakeline.files.reading import FileStream, check_amplitude, unit_scales
from wakeline.model.measures import Series
from wakeline.model.stream import BLOCK_VALUES, Block, Header, check_duration, own_rate
from wakeline.options import Options
from wakeline.support.delimited import first_bytes, pieces
from wakeline.support.encodings import decode, detect_encoding
from wakeline.support.errors import InputError, errors_naming
from wakeline.support.sheets import read_sheet

RAW_SUFFIXES = {".r2a": 2, ".r4a": 4}  # with their channels
_RATE_HZ = 128.0
_UV_PER_COUNT = 1675.42688 / 32767
_STAMP = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}) +(\d\d?):(\d\d):(\d\d)")  # the month is first
_INDEX, _QUALITY = "DB13U01", "SQI10"
_LEAST_QUALITY = 15  # under it, the monitor shows no index


def is_processed(first: bytes) -> bool:
    """Whether a file that starts so is the .spa."""
    start = first[:8192].decode(detect_encoding(first) or "latin-1", "replace")
    return "|" in start and _INDEX in start


def beside(path: Path, *suffixes: str) -> Path | None:
    """The export's other file with one of these endings."""
    others = (path.with_suffix(case) for it in suffixes for case in (it, it.upper()))
    return next((other for other in others if other.is_file()), None)


def open_bis(path: Path, options: Options) -> FileStream:
    """The raw file has no header, only 16-bit samples with the channels in turn."""
    raw = path if path.suffix.lower() in RAW_SUFFIXES else beside(path, *RAW_SUFFIXES)
    if raw is None:
        raise InputError(
            "it holds a BIS monitor's values, and no EEG. Pass the .r2a file of the same export, "
            "and this one with --bis."
        )
    warnings: list[str] = []
    count = RAW_SUFFIXES[raw.suffix.lower()]
    samples, spare = divmod(raw.stat().st_size, 2 * count)
    if spare:
        warnings.append("The last sample is torn, and was left out.")
    rate = own_rate(_RATE_HZ, options.rate, warnings)
    check_duration(samples / rate)
    selection = select([f"ch{i + 1}" for i in range(count)], options.channels, warnings)
    step = float(unit_scales([_UV_PER_COUNT], options.uv_per_unit, warnings)[0])

    def read(_: list[str]) -> Iterator[Block]:
        with raw.open("rb") as file:
            for start in range(0, samples, BLOCK_VALUES // count):
                counts = np.fromfile(file, "<i2", min(BLOCK_VALUES, (samples - start) * count))
                yield Block(start, counts.reshape(-1, count).T[selection.indices] * step)

    if samples:
        check_amplitude(next(read([])).data, True, warnings)
    stamped = beside(raw, ".t_a", ".spa")
    header = Header(
        name=raw.name,
        format="BIS monitor",
        rate=rate,
        uv_per_count=step,
        limits_uv=((-32768 * step, 32767 * step),) * len(selection.names),
        warnings=tuple(warnings),
        start=_clock_in(decode(first_bytes(stamped))) if stamped else None,
        **selection.header_fields,
    )
    return FileStream(header, samples, read)


def _clock_in(text: str) -> datetime | None:
    with suppress(ValueError):
        if found := _STAMP.search(text):
            month, day, year, hour, minute, second = map(int, found.groups())
            return datetime(year, month, day, hour, minute, second)
    return None


# --- The monitor's values ---


@dataclass(frozen=True)
class MonitorValues:
    """The times of `series` count from `start` by the monitor's clock, if the file has one."""

    name: str
    series: Series
    start: datetime | None = None

    def placed(self, start: datetime | None, duration_s: float, warnings: list[str]) -> Series:
        """On the time line of a recording. Clock times are taken as local in both."""
        if self.start is None:
            return self.series
        if start is None:
            warnings.append(
                f"The recording has no clock time, so {self.name} is taken to start with it."
            )
            return self.series
        time_s = self.series.time_s + (self.start - start.replace(tzinfo=None)).total_seconds()
        inside = (time_s >= 0) & (time_s <= duration_s)
        if not inside.any():
            raise InputError(
                f"{self.name} starts at {self.start:%Y-%m-%d %H:%M:%S}, and the recording at "
                f"{start:%Y-%m-%d %H:%M:%S}, so they do not overlap. If a clock was wrong, give "
                "--bis a table of time_s and bis."
            )
        return Series(time_s[inside], self.series.values[inside])


def read_bis(path: str | PathLike[str]) -> MonitorValues:
    """From the monitor's .spa, or a table with time_s and bis. Rows with no bis are left out."""
    path, start = Path(path), None
    with errors_naming(path.name):
        is_export = path.is_file() and is_processed(first_bytes(path))
        if is_export:
            start, pairs = _from_export(path)
    if not is_export:
        pairs = list(_from_table(path))
    if not pairs:
        raise InputError(f"{path.name} holds no value of bis. Check the file.")
    time_s, values = np.array(sorted(pairs), float).T
    return MonitorValues(path.name, Series(time_s, values[:, None]), start)


def _from_table(path: Path) -> Iterator[tuple[float, float]]:
    for row in read_sheet(path, ("time_s", "bis")).rows:
        time_s, bis = row.number("time_s"), row.number("bis")
        if bis is not None:
            if time_s is None or time_s < 0 or not 0 <= bis <= 100:
                raise row.fault("time_s must be 0 or more, and bis from 0 to 100 or empty")
            yield time_s, bis


def _from_export(path: Path) -> tuple[datetime | None, list[tuple[float, float]]]:
    """Two header lines name the blocks of columns and the columns. A negative value is missing."""
    encoding = detect_encoding(first_bytes(path)) or "latin-1"
    lines = (line for piece in pieces(path, encoding) for line in piece.text.split("\n"))
    rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    blocks = names = list[str]()
    for row in rows:
        blocks, names = names, row
        if _INDEX in row:
            break
    else:
        return None, []
    # Of a sensor's two channels and both together, the monitor shows the last.
    both = blocks.index("Ch 12") if "Ch 12" in blocks else 0
    index = names.index(_INDEX, both if _INDEX in names[both:] else 0)
    quality = names.index(_QUALITY, index) if _QUALITY in names[index:] else None
    start, pairs = None, []
    for row in rows:
        if at := _clock_in(row[0]):
            start = start or at
            with suppress(ValueError, IndexError):
                bis = float(row[index].replace(",", "."))
                shown = quality is None or float(row[quality].replace(",", ".")) >= _LEAST_QUALITY
                if shown and 0 <= bis <= 100:
                    pairs.append(((at - start).total_seconds(), bis))
    return start, pairs
