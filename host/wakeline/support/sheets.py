"""A small table that a person keeps, such as a study's, however a spreadsheet saved it."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from wakeline.support.delimited import (
    COULD_BE_THOUSANDS,
    MISSING,
    checked_decimal,
    decimal_mark,
    first_bytes,
    pieces,
    two_readings,
)
from wakeline.support.encodings import sure_encoding
from wakeline.support.errors import InputError, errors_naming

_DELIMITERS = ",;\t|"
_MOST_CHARACTERS, _MOST_CELLS = 50_000_000, 2_000_000
_HEADER_WITHIN = 50  # lines
_IN_SECONDS = re.compile(r"(start|end)(_s| ?[(\[](s|sec|seconds)[)\]])")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_YES, _NO = ("yes", "y", "x", "true", "1", "1.0"), ("", "no", "n", "-", "false", "0", "0.0")


@dataclass(frozen=True)
class Row:
    """`decimal` is the table's mark for numbers such as 1.200; None if that is open."""

    place: str
    cells: dict[str, str]
    decimal: str | None

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}.")

    def text(self, column: str) -> str:
        if not self[column]:
            raise self.fault(f"{column} is empty. Fill it in on every row")
        return self[column]

    def number(self, column: str) -> float | None:
        cell = self[column]
        if re.match(MISSING, cell):
            return None
        if not _NUMBER.fullmatch(cell) or math.isinf(value := float(cell.replace(",", "."))):
            raise self.fault(f"{column} must be a plain number, not {cell!r}")
        if not COULD_BE_THOUSANDS.fullmatch(cell) or (self.decimal and self.decimal in cell):
            return value
        if self.decimal is None:
            raise self.fault(
                f"in {column}, {two_readings(cell)}, which needs no mark for thousands"
            )
        return float(re.sub("[.,]", "", cell))

    def span(self) -> tuple[float, float]:
        """In seconds. With no start or end, it is that of the recording."""
        start, end = self.number("start") or 0.0, self.number("end")
        if not 0 <= start < (end := math.inf if end is None else end):
            raise self.fault("start must be 0 or more, and before end, in seconds")
        return start, end

    def yes(self, column: str, default: bool = False) -> bool:
        cell = self[column].casefold()
        if cell not in (*_YES, *_NO):
            raise self.fault(f"{column} must be yes, no or empty, not {self[column]!r}")
        return cell in _YES if cell else default

    def file(self, column: str, folder: Path) -> Path:
        """Relative to the table, with either kind of slash."""
        path = folder / self.text(column)
        return path if path.exists() else folder / self[column].replace("\\", "/")


@dataclass(frozen=True)
class Sheet:
    """`columns` maps each column's key, which is in lower case, to its own heading."""

    name: str
    folder: Path
    columns: dict[str, str]
    rows: list[Row]


def column_key(heading: str) -> str:
    key = heading.strip().casefold()
    return seconds[1] if (seconds := _IN_SECONDS.fullmatch(key)) else key


def read_sheet(path: Path, required: Collection[str], decimal: str | None = None) -> Sheet:
    """The header is the first line with the `required` columns, each of which may list other names
    for itself after a bar. `decimal` is as in `read`."""
    with errors_naming(path.name):
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        encoding = sure_encoding(first_bytes(path, _MOST_CHARACTERS))
        text = ""
        for piece in pieces(path, encoding):
            if len(text := text + piece.text + "\n") > _MOST_CHARACTERS:
                raise InputError(f"it is over {_MOST_CHARACTERS:,} characters. Is it a recording?")
        if text.count("\n") + max(map(text.count, _DELIMITERS)) > _MOST_CELLS:
            raise InputError(f"it has over {_MOST_CELLS:,} cells. Is it a recording?")
    return parse_sheet(text, path.name, path.parent, required, checked_decimal(decimal))


def parse_sheet(
    text: str, name: str, folder: Path, required: Collection[str], decimal: str | None = "."
) -> Sheet:
    lines = text.replace("\0", "").split("\n")
    for number, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            headings = [cell.strip().strip('"') for cell in line.split(delimiter)]
            keys = set(map(column_key, headings))
            if all(keys.intersection(names.split("|")) for names in required):
                table = _split("\n".join(lines[number:]), delimiter, name, number)
                return _sheet(table, delimiter, name, folder, decimal)
    usual = (names.partition("|")[0] for names in required)
    raise InputError(
        f"{name} needs a header with the columns {', '.join(usual)}; "
        f"it starts with {lines[0][:80]!r}."
    )


def _split(text: str, delimiter: str, name: str, above: int) -> dict[int, list[str]]:
    """The cells of each line that has any, by its number."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(above + reader.line_num, [cell.strip() for cell in line]) for line in reader]
    except csv.Error:
        line = above + reader.line_num
        raise InputError(
            f"{name} is not CSV, at line {line} or before. Check its quotes."
        ) from None
    return {number: line for number, line in lines if any(line)}


def _sheet(
    table: dict[int, list[str]], delimiter: str, name: str, folder: Path, decimal: str | None
) -> Sheet:
    (_, headings), *lines = table.items()
    keys = [column_key(heading) for heading in headings]
    if twice := [key for key, count in Counter(keys).items() if key and count > 1]:
        raise InputError(f"{name} has the column {twice[0]!r} twice. Rename one.")
    by_column = list(zip_longest(*(line for _, line in lines), fillvalue=""))
    decimal = decimal_mark(by_column, delimiter, decimal, typed=True)
    rows = []
    for number, line in lines:
        is_note = line[0].startswith("#") and not any(line[1:])
        if is_note or line == headings:
            continue
        row = Row(f"{name}, line {number}", dict(zip(keys, line, strict=False)), decimal)
        if any(line[len(keys) :]):
            raise row.fault(f"it has more cells than the header. Quote any that hold {delimiter!r}")
        rows.append(row)
    if not rows:
        raise InputError(f"{name} has no rows under its header. Add some.")
    columns = {key: heading for key, heading in zip(keys, headings, strict=True) if key}
    return Sheet(name, folder, columns, rows)
