"""Lines of a table into cells, and cells into numbers and times."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from wakeline.support.errors import InputError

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


def decimal_mark(cells: Iterable[str], delimiter: str, asked: str | None) -> str:
    """The decimal mark of these numbers. "1,234" alone could be either, and needs `asked`."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    proof = {}
    for mark, other in (".,", ",."):
        pattern = re.compile(_ONLY_DECIMAL.replace("M", f"[{mark}]").replace("O", other))
        proof[mark] = next((cell for cell in numbers if pattern.fullmatch(cell)), None)
    if proof["."] and proof[","]:
        raise InputError(
            f"it has both decimal points ({proof['.']!r}) and decimal commas ({proof[',']!r}). "
            "Save it with one of them."
        )
    if proof["."] or proof[","]:
        return "." if proof["."] else ","
    if asked:
        return asked
    marked = [cell for cell in numbers if "," in cell or "." in cell]
    if not any("," in cell for cell in marked) and (delimiter != ";" or marked == numbers):
        return "."
    if delimiter in (";", COMMA_AND_SPACE) and all("," in cell for cell in numbers):
        return ","
    if marked:
        raise InputError(f"{two_readings(marked[0])}.")
    return "."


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
