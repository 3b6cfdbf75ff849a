"""The file that an OpenBCI Cyton writes to its SD card: a counter and 24-bit counts, in hex."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TextIO

import numpy as np

from wakeline.files.channels import select
from wakeline.files.reading import FileStream, check_amplitude, unit_scales
from wakeline.model.stream import Block, Header
from wakeline.options import Options
from wakeline.support.arrays import Floats
from wakeline.support.delimited import first_bytes
from wakeline.support.encodings import detect_encoding
from wakeline.timing.timebase import Rows, find_timebase
from wakeline.timing.timeline import place

_UV_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)  # the ADS1299's 4.5 V reference, at the default gain
_RATES = (250, 500, 1000, 2000, 4000, 8000, 16_000)
_CHUNK = 1 << 20
_ROW = r"(?m)^[0-9A-F]{2}(?:,[0-9A-F]{6}){%s}(?=(?:,[0-9A-F]{4}){0,3},? *$)"
_MARK = re.compile(r"%(START AT|STOP AT|SamplingFreq:|Total time mS:)\s+([0-9A-F]+)")


def looks_like_sd_card(first: bytes) -> bool:
    text = first.decode(_encoding(first), "replace").replace("\r", "\n")
    rows, lines = re.findall(_ROW % "8,16", text), re.findall(r"(?m)^\w+,", text)
    return 2 * len(rows) > len(lines) and any(re.search(r"[A-F]", row) for row in rows)


def open_sd_card(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    with _open(path) as file:
        widths = sorted(row.count(",") for row in re.findall(_ROW % "8,16", file.read(_CHUNK)))
    count = widths[len(widths) // 2]
    selection = select([f"EXG Channel {i}" for i in range(count)], options.channels, warnings)
    scale = unit_scales([_UV_PER_COUNT], options.uv_per_unit, [])[0]
    if options.uv_per_unit is None:
        warnings.append("The file does not give its gain, so 24 is assumed (--unit sets the step).")
    stated = _stated_rate(path)
    if not (stated or options.rate):
        stated = float(_RATES[0])
        warnings.append("The file does not give its rate, so 250 Hz is assumed (--rate sets it).")

    def pieces() -> Iterator[tuple[tuple[int, float], Rows]]:
        """Rows, with the number and the length in seconds of the last pause before them.

        The length is 0 if no STOP tells it, or the board's clock started again.
        """
        pause, stopped_ms, begun = (0, 0.0), None, False
        for mark, value, text in _parts(path):
            if mark == "STOP AT":
                stopped_ms = value
            elif mark == "START AT":
                if begun:
                    pause = pause[0] + 1, max(0, value - (stopped_ms or value)) / 1000
                stopped_ms = None
            if found := re.findall(_ROW % count, text):
                counts, values = _numbers(found)
                begun = True
                yield pause, Rows.of(values[selection.indices] * scale, counts=counts)

    first = next(pieces())[1]
    timebase = find_timebase(first, stated, options.rate, None, warnings)
    check_amplitude(first.data, True, warnings)

    def read(found: list[str]) -> Iterator[Block]:
        end = 0
        for (number, pause_s), group in groupby(pieces(), lambda pair: pair[0]):
            origin = end + max(1, round(pause_s * timebase.rate)) if number else 0
            is_unknown = number > 0 and not pause_s
            for block in place((rows for _, rows in group), timebase, found):
                yield Block(origin + block.start, block.data, block.seam or is_unknown)
                end, is_unknown = origin + block.end, False

    header = Header(
        name=path.name,
        format="OpenBCI SD card",
        rate=timebase.rate,
        uv_per_count=float(scale),
        limits_uv=((-(2**23) * scale, (2**23 - 1) * scale),) * len(selection.names),
        warnings=tuple(warnings),
        counter_column="column 1" if timebase.counter else None,
        **selection.header_fields,
    )
    return FileStream(header, path.stat().st_size // (7 * count + 3), read)


def _encoding(first: bytes) -> str:
    """An editor may have saved it again. What follows the footer may be any bytes."""
    return detect_encoding(first[:256]) or "latin-1"


def _open(path: Path) -> TextIO:
    return path.open(encoding=_encoding(first_bytes(path)), errors="replace")


def _stated_rate(path: Path) -> float | None:
    """Newer firmware writes it in the footer."""
    stated = next((value for mark, value, _ in _parts(path) if mark == "SamplingFreq:"), 0)
    return float(stated) if stated in _RATES else None


def _parts(path: Path) -> Iterator[tuple[str, int, str]]:
    """Each mark with its value, and the lines that follow it, up to the footer.

    The file has a fixed size, and what follows the footer is left from older files.
    """
    with _open(path) as file:
        while text := file.read(_CHUNK) + file.readline(_CHUNK):
            if "%" in text[-40:]:
                text += file.readline(_CHUNK)
            before, *rest = _MARK.split(text)
            yield "", 0, before
            for mark, value, lines in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
                if mark == "Total time mS:":
                    return
                yield mark, int(value[:8], 16), lines


def _numbers(rows: list[str]) -> tuple[Floats, Floats]:
    """The counter, and channels x rows of signed counts."""
    octets = bytes.fromhex("".join(rows).replace(",", ""))
    table = np.frombuffer(octets, np.uint8).reshape(len(rows), -1)
    words = table[:, 1:].reshape(len(rows), -1, 3) @ np.array([65_536.0, 256.0, 1.0])
    return table[:, 0].astype(np.float64), (words - 2**24 * (words >= 2**23)).T
