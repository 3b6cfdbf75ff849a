"""Tables of text, whatever they hold: their lines, cells, numbers and decimal mark."""

import gzip
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, BinaryIO
from zipfile import BadZipFile, ZipFile

import polars as pl

from wakeline.support.errors import InputError

# --- A file, packed or not and in any common encoding, as pieces of whole lines ---


PIECE_CHARS = 1 << 20  # also the longest line
MAX_COLUMNS = 4096
MAX_EXPANSION = 200  # EEG tables shrink by 3 to 30 times
_EXPANSION_CHECKED_FROM = 2 << 20


@dataclass(frozen=True)
class Piece:
    text: str  # whole lines, with no newline after the last
    first_line: int  # counted from 1
    file_share: float  # how much of the file has been read, up to 1


@contextmanager
def _unpacked(file: BinaryIO) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """What a gzip holds, or a zip of one table, as Mind Monitor saves it; else the file itself."""
    mark = file.read(4)
    file.seek(0)
    if mark.startswith(b"\x1f\x8b"):
        yield gzip.GzipFile(fileobj=file)
        return
    member = None
    if mark == b"PK\x03\x04":
        with suppress(BadZipFile, NotImplementedError, RuntimeError, ValueError):
            archive = ZipFile(file)
            names = [it for it in archive.namelist() if not re.search(r"/$|(^|/)(\.|__)", it)]
            if len(names) == 1 and names[0].lower().endswith((".csv", ".tsv", ".txt")):
                member = archive.open(names[0])
    if member is None:
        file.seek(0)
    try:
        yield member or file
    except BadZipFile:
        raise EOFError from None


def is_packed(path: Path) -> bool:
    with path.open("rb") as file, _unpacked(file) as binary:
        return binary is not file


def first_bytes(path: Path, most: int = 1 << 16) -> bytes:
    """The start of the file, unpacked if it is packed."""
    with path.open("rb") as file, _unpacked(file) as binary:
        return binary.read(most)


def pieces(path: Path, encoding: str) -> Iterator[Piece]:
    size = path.stat().st_size
    with (
        path.open("rb") as file,
        _unpacked(file) as binary,
        io.TextIOWrapper(binary, encoding, errors="replace") as reader,
    ):
        line, chars = 1, 0
        while text := reader.read(PIECE_CHARS):
            rest = reader.readline(PIECE_CHARS)
            text += rest
            chars += len(text)
            if len(rest) == PIECE_CHARS:
                raise InputError(
                    f"a line is longer than {PIECE_CHARS} characters. A table needs a row for "
                    f"each sample and a column for each channel, up to {MAX_COLUMNS} columns."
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


# --- Lines into cells, and cells into numbers and times ---


SPACES = " "
DELIMITERS = ("\t", ";", "|", SPACES, ",")  # a tie goes to the earlier, as commas may be decimal
COMMA_AND_SPACE = ", "  # between cells whose own commas are decimal
COMMENT = r"^\s*(#|%|//)"
SUMMARY = r"(?i)^\s*((grand )?totals?|sum|mean|average|median|min|max|std|sd)\s*:?\s*$"
MISSING = r"(?i)^(|[+-]?(nan|inf|infinity)|#?n/?a|<na>|null|none|nil|missing|[-–—?.]+|#\S+[!?])$"
NUMBER = re.compile(
    r"[+-]?(\d+[.,]?\d*|[.,]\d+|\d{1,3}([,.' \u2019]\d{3})+([.,]\d+)?)([eE][+-]?\d+)?"
)
CLOCK = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)"

# Stand-ins, from the private use area, for delimiters inside quotes.
_HIDDEN = {delimiter: chr(0xE000 + i) for i, delimiter in enumerate((*DELIMITERS, COMMA_AND_SPACE))}
_QUOTED = re.compile(r'"(?<![^\t;| ,\n]")((?:[^"]|""){0,2000}+)"(?![^\t;| ,\n])')
_EMPTY = "\N{EN QUAD}"  # white space to `cell`, but not to the splitting
_BETWEEN_QUOTED = "\ue010"
_ONLY_DECIMAL = r"[+-]?((0|\d{4,}|)M\d+|\d+M(\d{1,2}|\d{4,})|[\d O']+[ O']\d{3}M\d+|\d+M\d+[eE].*)"
_PROOFS = {
    mark: re.compile(_ONLY_DECIMAL.replace("M", f"[{mark}]").replace("O", other))
    for mark, other in (".,", ",.")
}
COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class Dialect:
    delimiter: str

    def split(self, text: str) -> pl.Series:
        """A list of cells for each line. Read each cell through `cell`."""
        lines = pl.Series([self._unquote(text)]).str.split("\n")[0]
        assert isinstance(lines, pl.Series)
        if self.delimiter == SPACES:
            lines = lines.str.strip_chars(" \t").str.replace_all(r"[ \t]+", SPACES)
        return lines.str.split(self.delimiter)

    def cell(self, raw: pl.Expr) -> pl.Expr:
        shown = raw.str.replace_all(_HIDDEN[self.delimiter], self.delimiter, literal=True)
        return shown.str.strip_chars()

    def rows(self, text: str) -> list[list[str]]:
        hidden = _HIDDEN[self.delimiter]
        return [
            [cell.replace(hidden, self.delimiter).replace('""', '"').strip() for cell in row]
            for row in self.split(text).to_list()
        ]

    def _unquote(self, text: str) -> str:
        parts = _QUOTED.split(text) if '"' in text else [text]
        if len(parts) > 1:
            # An empty quoted cell is how a one-column table marks a missing value.
            inside = _BETWEEN_QUOTED.join(part or _EMPTY for part in parts[1::2])
            inside = inside.replace("\n", " ").replace(self.delimiter, _HIDDEN[self.delimiter])
            parts[1::2] = inside.split(_BETWEEN_QUOTED)
        return "".join(parts)


def is_comment(row: list[str]) -> bool:
    """A spreadsheet's "#N/A" starts as a comment does."""
    return bool(re.match(COMMENT, row[0]) and not re.match(MISSING, row[0]))


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or (re.search(CLOCK, cell) and cell[0].isdigit()))


def checked_decimal(decimal: str | None) -> str | None:
    """The mark that --decimal names."""
    if decimal is not None and str(decimal).lower() not in _DECIMAL_MARKS:
        raise InputError(f"--decimal must be point or comma, not {decimal!r}.")
    return decimal and _DECIMAL_MARKS[decimal.lower()]


def proven_marks(cells: Sequence[str]) -> dict[str, str]:
    """Each mark that some cell shows to be decimal, with that cell. "1,234" shows nothing."""
    proofs = {mark: next(filter(it.fullmatch, cells), None) for mark, it in _PROOFS.items()}
    return {mark: cell for mark, cell in proofs.items() if cell}


def decimal_mark(
    columns: Sequence[Sequence[str]], delimiter: str, asked: str | None, *, typed: bool = False
) -> str | None:
    """The decimal mark that these cells show, or else `asked`; None if that leaves it open.

    A `typed` table is kept by a person, who may mix the marks and tends to write round thousands.
    """
    numbers = [cell for column in columns for cell in column if NUMBER.fullmatch(cell)]
    proven = proven_marks(numbers)
    if len(proven) > 1 and not typed:
        raise InputError(
            f"it has both decimal points ({proven['.']!r}) and decimal commas ({proven[',']!r}). "
            "Save it with one of them."
        )
    unsure = list(filter(COULD_BE_THOUSANDS.fullmatch, numbers))
    used = {mark for mark in ".," if mark in "".join(unsure)}
    if len(proven) == 1 and (used <= proven.keys() or not typed):
        return next(iter(proven))
    if asked or proven or len(used) > 1:
        return asked
    if not used or (used == {"."} and delimiter != ";"):
        return "."
    if typed:
        is_decimal = _typed_as_decimals(columns, numbers, unsure, delimiter)
    else:  # a program that groups thousands writes some number with no mark
        is_decimal = delimiter in (";", COMMA_AND_SPACE) and len(unsure) == len(numbers)
    return used.pop() if is_decimal else None


def _typed_as_decimals(
    columns: Sequence[Sequence[str]], numbers: list[str], unsure: list[str], delimiter: str
) -> bool:
    if any(re.search(r"\d{4}", number) for number in numbers):
        return True  # thousands are written with no mark
    # Programs drop a decimal's last zeros, and a column of hundreds may simply run on past 999.
    is_round = all(number.endswith("0") for number in unsure)
    runs_on = any(
        any(map(COULD_BE_THOUSANDS.fullmatch, column))
        and any(re.fullmatch(r"\d{3}", cell) for cell in column)
        for column in columns
    )
    return delimiter == ";" and not is_round and not runs_on


def two_readings(cell: str) -> str:
    """For a number such as "1.200", what it could be and how to say which."""
    mark = "," if "," in cell else "."
    same, other = ("comma", "point") if mark == "," else ("point", "comma")
    return (
        f"the mark in {cell!r} could be decimal or could group thousands. Pass --decimal {same} "
        f"if it means {cell.replace(mark, '.').rstrip('0').rstrip('.')}, or --decimal {other} if "
        f"it means {cell.replace(mark, '')}"
    )


def as_number(cell: pl.Expr, decimal: str) -> pl.Expr:
    """Null where the cell is no number. Group marks must stand at every third digit."""
    group = "[" + ("," if decimal == "." else ".") + "' \u2019]"
    grouped = cell.str.contains(rf"^[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+([{decimal}]\d*)?$")
    plain = pl.when(grouped).then(cell.str.replace_all(group, "")).otherwise(cell)
    if decimal == ",":
        plain = plain.str.replace(",", ".", literal=True)
    return plain.cast(pl.Float64, strict=False)


def as_seconds(cell: pl.Expr) -> pl.Expr:
    """A clock time, with its ISO date and its zone where it has them, in seconds."""
    parts = cell.str.extract_groups(
        rf"{CLOCK}(?::(\d{{3}}))?\s*([AaPp][Mm])?\s*(?:([+-])(\d\d):?(\d\d))?"
    ).struct
    hour, minute, second, milli, zone_hour, zone_minute = (
        parts.field(group).str.replace(",", ".").cast(pl.Float64, strict=False)
        for group in "123478"
    )
    half = parts.field("5").str.to_lowercase()
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    zone = (zone_hour * 60 + zone_minute) * pl.when(parts.field("6") == "-").then(-1).otherwise(1)
    day = cell.str.extract(r"(\d{4}-\d\d-\d\d)").str.to_date("%Y-%m-%d", strict=False)
    minutes = day.cast(pl.Float64).fill_null(0.0) * 1440 + hour.fill_null(0.0) * 60 + minute
    return (minutes - zone.fill_null(0.0)) * 60 + second + milli.fill_null(0.0) / 1000
