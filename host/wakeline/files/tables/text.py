"""A text file, gzipped or not and in any common encoding, as pieces of whole lines."""

import gzip
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from wakeline.support.errors import InputError

PIECE_CHARS = 1 << 20  # also the longest line
MAX_EXPANSION = 200  # EEG tables shrink by 3 to 30 times
_EXPANSION_CHECKED_FROM = 2 << 20


@dataclass(frozen=True)
class Piece:
    text: str  # whole lines, with no newline after the last
    first_line: int  # counted from 1
    file_share: float  # how much of the file has been read, up to 1


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def first_bytes(path: Path, most: int = 1 << 16) -> bytes:
    """The start of the file, unzipped if it is gzipped."""
    with gzip.open(path) if is_gzipped(path) else path.open("rb") as file:
        return file.read(most)


def pieces(path: Path, encoding: str) -> Iterator[Piece]:
    size = path.stat().st_size
    with path.open("rb") as file:
        binary = gzip.GzipFile(fileobj=file) if is_gzipped(path) else file
        with io.TextIOWrapper(binary, encoding, errors="replace") as reader:
            line, chars = 1, 0
            while text := reader.read(PIECE_CHARS):
                rest = reader.readline(PIECE_CHARS)
                text += rest
                chars += len(text)
                if len(rest) == PIECE_CHARS:
                    raise InputError(
                        f"a line is longer than {PIECE_CHARS} characters. "
                        "A table needs a row for each sample and a column for each channel."
                    )
                if chars > max(_EXPANSION_CHECKED_FROM, MAX_EXPANSION * file.tell()):
                    raise InputError(
                        f"it unzips to more than {MAX_EXPANSION} times its size, which no EEG "
                        "does. If you trust it, unzip it first."
                    )
                yield Piece(_tidy(text), line, min(1.0, file.tell() / size))
                line += text.count("\n")


def _tidy(text: str) -> str:
    """Drop the padding that a crash or DOS leaves, and undo typographic characters."""
    text = text.rstrip("\0\x1a").removesuffix("\n")
    if text.isascii():
        return text
    for fancy in "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}":
        text = text.replace(fancy, " ")
    for invisible in "\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}":
        text = text.replace(invisible, "")
    return text.replace("\N{MINUS SIGN}", "-")
