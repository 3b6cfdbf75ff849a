"""The shape of a table, from its first lines: delimiter, titles, header, units and first row."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low

from wakeline.files.reading import pick_stream
from wakeline.model.labels import is_auxiliary, standard_name
from wakeline.model.stream import microvolts_per
from wakeline.support.delimited import (
    COMMA_AND_SPACE,
    COMMENT,
    DELIMITERS,
    MAX_COLUMNS,
    MISSING,
    NUMBER,
    SPACES,
    Dialect,
    Piece,
    is_comment,
    is_value,
)
from wakeline.support.errors import InputError

_LINES_SEEN = 600
_CELLS_SEEN = 60_000
_NO_SAMPLES = f"it has no samples: its first {_LINES_SEEN} lines hold no rows of numbers."

_SETTING = re.compile(r"[A-Za-z ]{4,}:")  # a cell of a title, such as "sampling:128"

Cells = list[str]


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    decimal: str | None  # None for a time of day


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    titles: str  # all that stands above the samples, except the header
    labels: Cells | None
    units: Cells  # from a row under the header; empty if there is none
    first_line: int  # of samples, counted from 1
    least_cells: int  # in a whole row; later columns are optional
    columns: list[Cells]  # the first cells of each
    spare_cells: int = 0  # that a whole row may have beyond the columns

    @property
    def most_cells(self) -> int:
        return len(self.columns) + self.spare_cells

    def typical(self, column: int) -> str:
        """A cell from the middle, as the first and last rows are the likeliest to be odd."""
        cells = self.columns[column]
        return next((cell for cell in cells[len(cells) // 2 :] if cell), "")


def find_layout(text: str) -> Layout:
    lines = text.split("\n", _LINES_SEEN)[:_LINES_SEEN]
    if len(lines) < 3:  # so long that they may hold no number to tell the delimiter by
        _check_width(max(line.count(it) + 1 for line in lines for it in DELIMITERS))
    dialect = _dialect(lines)
    separator = None if dialect.delimiter == SPACES else dialect.delimiter
    widest = max(len(line.split(separator)) for line in lines)
    _check_width(widest)
    rows = dialect.rows("\n".join(lines[: max(100, _CELLS_SEEN // widest)]))
    filled = [i for i, row in enumerate(rows) if any(row) and not is_comment(row)]
    valued = [rows[i] for i in filled if any(map(is_value, rows[i]))]
    if not valued:
        raise InputError(_NO_SAMPLES)
    typical = valued[len(valued) // 2 :]
    width = median_low(len(row) for row in typical)
    numeric = [
        column
        for column in range(width)
        if 2 * sum(is_value(row[column]) for row in typical if column < len(row)) >= len(typical)
    ]
    if not numeric:
        raise InputError(_NO_SAMPLES)

    samples = [i for i in filled if _is_sample(rows[i], numeric)]
    if not samples:
        raise InputError(_NO_SAMPLES)
    header = _header(rows, samples, numeric)
    samples = [i for i in samples if header is None or i > header]
    if not samples:
        raise InputError(_NO_SAMPLES)
    body = [rows[i] for i in samples]
    if header is not None and _ends_in_unnamed_marker(_uncommented(rows[header]), body):
        rows[header] = [*rows[header], "marker"]
        numeric = [column for column in numeric if column < len(rows[header]) - 1] or numeric
    elif header is None and dialect.delimiter == ",":
        _refuse_split_numbers(body)
    labels = None if header is None else _labels(rows[header], body, numeric)
    under = [] if header is None else rows[header + 1 : samples[0]]
    width = len(labels) if labels else max(len(rows[i]) for i in samples[-5:])
    return Layout(
        dialect=dialect,
        titles="\n".join(
            dialect.delimiter.join(row) for i, row in enumerate(rows[: samples[0]]) if i != header
        ),
        labels=labels,
        units=next((row for row in under if _is_units(row)), []),
        first_line=samples[0] + 1,
        least_cells=min(numeric[-1] + 1, width),
        columns=[[rows[i][c] if c < len(rows[i]) else "" for i in samples] for c in range(width)],
    )


def _check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"it has {columns} columns, and the limit is {MAX_COLUMNS}. "
            "A table needs a row for each sample and a column for each channel."
        )


def _dialect(lines: list[str]) -> Dialect:
    """The delimiter that gives the most numbers."""
    filled = [line for line in lines if line.strip() and not re.match(COMMENT, line)]
    numbered = [line[:10_000] for line in filled if re.search(r"\d", line)]
    if not numbered:
        raise InputError(_NO_SAMPLES)
    sample = numbered[len(numbered) // 2 :][:40]
    if _is_one_column_with_decimal_commas(filled, sample):
        return Dialect("\t")
    if sum(map(_has_commas_in_numbers, sample)) > 0.8 * len(sample):
        return Dialect(COMMA_AND_SPACE)

    def numbers(dialect: Dialect) -> int:
        return sum(is_value(cell) for row in dialect.rows("\n".join(sample)) for cell in row)

    return max(map(Dialect, DELIMITERS), key=numbers)


def _is_one_column_with_decimal_commas(filled: list[str], sample: list[str]) -> bool:
    if not all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?\s*", line) for line in sample):
        return False
    titles = [line for line in filled[:20] if re.search(r"[^\W\d]", line)]
    if titles:
        return "," not in titles[-1]
    return any(re.search(r"-0,|,0\d", line) or "," not in line for line in sample)


def _has_commas_in_numbers(line: str) -> bool:
    """As in "0, 5,62, -18,06", where only the commas between cells have a space after them."""
    cells = [cell.strip() for cell in line.rstrip(", ").split(COMMA_AND_SPACE) if "," in cell]
    return len(cells) > 1 and all(map(is_value, cells))


def _refuse_split_numbers(samples: list[Cells]) -> None:
    """Decimal commas between commas leave columns of whole numbers and of digits such as "06"."""
    if any("." in cell and ":" not in cell for row in samples[:20] for cell in row):
        return
    padded = {i for row in samples for i, cell in enumerate(row) if re.fullmatch(r"0\d+", cell)}
    signed = {i for row in samples for i, cell in enumerate(row) if cell.startswith("-")}
    if padded and not padded & signed and not padded & {0, *(i + 1 for i in padded)}:
        raise InputError(
            f"column {min(padded) + 1} seems to hold the decimals of the one before it, as commas "
            "stand both in numbers and between them. Save it with decimal points or semicolons."
        )


def _ends_in_unnamed_marker(names: Cells, samples: list[Cells]) -> bool:
    """Whether many rows have one cell too many, which seldom changes, after cells that fit."""
    extra = [row[-1] for row in samples if len(row) == len(names) + 1 and row[-1]]
    if len(extra) < 10 or 2 * Counter(extra).most_common(1)[0][1] < len(extra):
        return False
    if sum(len(row) == len(names) for row in samples) > 2:
        return True
    # The unnamed cell may as well be the first, unless the first name is that of a clock.
    return is_auxiliary(names[0]) and not _are_row_names([row[0] for row in samples])


def _is_sample(row: Cells, numeric: list[int]) -> bool:
    if len(row) <= numeric[len(numeric) // 2]:
        return False
    cells = [row[column] for column in numeric if column < len(row) and row[column]]
    if cells and all(map(NUMBER.fullmatch, cells)):
        return True
    values = sum(is_value(cell) or bool(re.match(MISSING, cell)) for cell in cells)
    is_rule = not any(re.search(r"\w", cell) for cell in cells)  # dashes under the header
    return 2 * values > len(cells) and not is_rule


def _header(rows: list[Cells], samples: list[int], numeric: list[int]) -> int | None:
    """The row above the samples that names the most known columns; the last of equals."""

    def known_names(i: int) -> int:
        cells = [cell for cell in _uncommented(rows[i]) if 0 < len(cell) < 40]
        return sum(bool(standard_name(cell) or is_auxiliary(cell)) for cell in cells)

    def could_be(i: int) -> bool:
        names = [cell for cell in _uncommented(rows[i]) if cell]
        wide = len(names) >= max(len(numeric) - 1, min(2, len(numeric)))
        # A header that is too short must be found too, to be refused and not passed over.
        placed = sum(bool(standard_name(name)) for name in names[:64])
        wide |= placed > (len(rows[i]) < len(numeric))
        wide |= i == samples[0] - 1 and 2 * len(names) == len(numeric) > 2
        # Comments in prose often hold a few commas.
        prose = re.match(COMMENT, rows[i][0]) and any(re.search(r"[=:]", name) for name in names)
        prose = prose or 2 * sum(bool(_SETTING.match(name)) for name in names) > max(4, len(names))
        return wide and not prose and not _is_units(rows[i]) and not re.match("sep=", rows[i][0])

    # A title can look like a sample ("2024"), but a run of them cannot.
    steady = samples[min(3, len(samples) - 1)]
    above = [i for i in range(steady) if i not in samples and could_be(i)]
    above = [i for i in above if i < samples[0] or known_names(i)]
    best = max(above, key=lambda i: (known_names(i), i), default=None)
    if _is_numbering(rows[samples[0]]) and (best is None or not known_names(best)):
        return samples[0]
    return best


def _is_numbering(row: Cells) -> bool:
    """A header such as 0,1,2,3, which data frames write for columns with no names."""
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and any(
        cells == [str(first + i) for i in range(len(cells))] for first in (0, 1)
    )


def _is_units(row: Cells) -> bool:
    return any(microvolts_per(cell.strip("[]()")) for cell in row) and not any(
        map(standard_name, row)
    )


def _uncommented(row: Cells) -> Cells:
    if not re.match(COMMENT, row[0]) or (row[0] == "#" and len(row) == 1):
        return row
    return [row[0].lstrip("#%/ "), *row[1:]]


def _labels(header: Cells, samples: list[Cells], numeric: list[int]) -> Cells:
    labels = _uncommented(header)
    width = median_low(len(row) for row in samples)
    if header[0] in ("#", "%") and len(labels) == width + 1:
        labels = labels[1:]  # a comment sign, set off by the delimiter
    if len(labels) == width - 1 and _are_row_names([row[0] for row in samples]):
        labels = ["", *labels]  # R writes no name above its row names
    if len(labels) <= numeric[-1]:
        raise InputError(
            f"its header names {len(labels)} columns, but its rows have {numeric[-1] + 1} cells. "
            "Name every column; with decimal commas, put semicolons between cells."
        )
    if any(map(standard_name, labels[width:])):
        raise InputError(
            f"its header names {len(labels)} columns, but its rows have only {width} cells, so the "
            "names cannot be matched to them. Give each column one name."
        )
    return labels + [""] * (width - len(labels))


def _are_row_names(cells: Cells) -> bool:
    return all(cell.isdigit() for cell in cells) and all(
        int(after) > int(before) for before, after in pairwise(cells)
    )


# --- Tables in which a cell of each row says what it holds, such as an OSC address ---


_TAGGED_LINES_SEEN = 5000
_EEG_TAG = re.compile(r"(.*/)?eeg|ch\d+:", re.IGNORECASE)


@dataclass(frozen=True)
class Tag:
    text: str
    column: int

    def only(self, piece: Piece) -> Piece:
        """With other tags' rows blank, so that lines keep their numbers."""
        others = _tagged(self.column, rf"(?!{re.escape(self.text)}\"?[ ]*[,;\t])")
        return replace(piece, text=others.sub("", piece.text))


def find_tag(text: str, wanted: str | None, warnings: list[str]) -> Tag | None:
    """The tag of the rows that hold EEG, or None if the rows are not tagged."""
    lines = [
        line for line in text.split("\n", _TAGGED_LINES_SEEN)[:_TAGGED_LINES_SEEN] if line.strip()
    ]
    for column in range(3):
        tags = Counter(_tagged(column).findall("\n".join(lines)))
        choices = [tag for tag, rows in tags.items() if rows > 2 and _EEG_TAG.fullmatch(tag)]
        if choices and 2 * tags.total() > len(lines):
            return Tag(choices[pick_stream(choices, wanted, 0, warnings)], column)
    if wanted is not None:
        raise InputError("it holds one stream. Leave out --stream.")
    return None


def _tagged(column: int, unless: str = "") -> re.Pattern[str]:
    """Whole lines with a word or an address in this column. A header has no number, and is none."""
    return re.compile(
        rf"""^(?=(?:[^\n]*?[,;\t])?[ "]*[-+]?\d)
        (?:(?:[ ]*"[^"\n]*"|\d+,\d+(?=[;\t]|,[ ])|[^,;\t\n]*+)[,;\t]){{{column}}}[ "]*+{unless}
        ([A-Za-z/][\w/.-]*+:?)"?\ *(?:[,;\t][^\n]*)?$""",
        re.MULTILINE | re.VERBOSE,
    )
