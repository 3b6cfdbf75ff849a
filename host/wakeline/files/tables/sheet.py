"""A small table that a person keeps, such as a study's, however a spreadsheet saved it."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from wakeline.files.reading import errors_naming
from wakeline.files.tables.cells import MISSING
from wakeline.files.tables.text import detect_encoding, first_bytes, pieces
from wakeline.support.errors import InputError

_DELIMITERS = ",;\t|"
_MOST_CHARACTERS = 50_000_000
_HEADER_WITHIN = 50  # lines
_IN_SECONDS = re.compile(r"(start|end)(_s| ?[(\[](s|sec|seconds)[)\]])")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = r"[+-]?[1-9]\d{0,2}M\d{3}"
_YES, _NO = ("yes", "y", "x", "true", "1", "1.0"), ("", "no", "n", "-", "false", "0", "0.0")


@dataclass(frozen=True)
class Row:
    """`grouping` matches the numbers whose mark could stand for thousands."""

    place: str
    cells: dict[str, str]
    grouping: str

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
        if re.fullmatch(self.grouping, cell):
            raise self.fault(f"{column} is {cell!r}. Write it with no mark for thousands")
        return value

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


def read_sheet(path: Path, required: Collection[str]) -> Sheet:
    """The header is the first line with the `required` columns."""
    with errors_naming(path.name):
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        if (encoding := detect_encoding(first := first_bytes(path))) is None and first:
            raise InputError("it is not text. Save the table as CSV.")
        text = ""
        for piece in pieces(path, encoding or "utf-8"):
            if len(text := text + piece.text + "\n") > _MOST_CHARACTERS:
                raise InputError(f"it is over {_MOST_CHARACTERS:,} characters. Is it a recording?")
    return parse_sheet(text, path.name, path.parent, required)


def parse_sheet(text: str, name: str, folder: Path, required: Collection[str]) -> Sheet:
    lines = text.replace("\0", "").split("\n")
    for number, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            headings = [cell.strip().strip('"') for cell in line.split(delimiter)]
            if set(required) <= set(map(column_key, headings)):
                table = _split("\n".join(lines[number:]), delimiter, name, number)
                return _sheet(table, delimiter, name, folder)
    raise InputError(
        f"{name} needs a header with the columns {', '.join(required)}; "
        f"it starts with {lines[0][:80]!r}."
    )


def _split(text: str, delimiter: str, name: str, above: int) -> dict[int, list[str]]:
    """The cells of each line that has any, by its number."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(above + reader.line_num, [cell.strip() for cell in line]) for line in reader]
    except csv.Error as error:
        raise InputError(f"{name} is not CSV ({error}). Check its quotes.") from None
    return {number: line for number, line in lines if any(line)}


def _sheet(table: dict[int, list[str]], delimiter: str, name: str, folder: Path) -> Sheet:
    (_, headings), *lines = table.items()
    keys = [column_key(heading) for heading in headings]
    if twice := [key for key, count in Counter(keys).items() if key and count > 1]:
        raise InputError(f"{name} has the column {twice[0]!r} twice. Rename one.")
    grouping = _GROUPED.replace("M", _thousands_mark([line for _, line in lines], delimiter))
    rows = []
    for number, line in lines:
        is_note = line[0].startswith("#") and not any(line[1:])
        if is_note or line == headings:
            continue
        row = Row(f"{name}, line {number}", dict(zip(keys, line, strict=False)), grouping)
        if any(line[len(keys) :]):
            raise row.fault(f"it has more cells than the header. Quote any that hold {delimiter!r}")
        rows.append(row)
    if not rows:
        raise InputError(f"{name} has no rows under its header. Add one for each stretch.")
    columns = {key: heading for key, heading in zip(keys, headings, strict=True) if key}
    return Sheet(name, folder, columns, rows)


def _thousands_mark(lines: Sequence[list[str]], delimiter: str) -> str:
    """A pattern for the mark, or marks, that the table does not show to be its decimal one."""
    numbers = [cell for line in lines for cell in line if _NUMBER.fullmatch(cell)]
    plain = "".join(n for n in numbers if not re.fullmatch(_GROUPED.replace("M", "[.,]"), n))
    if "," in plain:
        return r"\." if "." not in plain else "[.,]"
    return "[.,]" if delimiter == ";" and "." not in plain else ","
