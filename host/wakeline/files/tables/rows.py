"""The rows of a table as arrays of the columns that matter, a piece at a time."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wakeline.files.reading import ABSURD
from wakeline.files.side_signals import MAX_MARKS
from wakeline.files.tables.layout import Column, Layout
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.support.delimited import (
    COMMA_AND_SPACE,
    COMMENT,
    MISSING,
    SPACES,
    SUMMARY,
    Piece,
    as_number,
    as_seconds,
)
from wakeline.support.errors import InputError

SHORTEST_EMPTY_RUN = 3  # fewer rows of empty cells are spacing; more are lost samples
MAX_EMPTY_CELLS = 1 << 24
_FIRST_CODE = -1e15


class SideCells:
    """The columns that may hold anything, such as markers. Each text stands as a number of its own,
    and an empty cell as 0."""

    def __init__(self, indices: Sequence[int]) -> None:
        self.indices = indices
        self._codes: dict[str, float] = {}

    def text_of(self, value: float) -> str:
        texts = list(self._codes) if value <= _FIRST_CODE else None
        return texts[round(_FIRST_CODE - value)] if texts else f"{value:.10g}"

    def values(self, cells: pl.Series) -> Floats:
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count():
            odd = cells.filter(values.is_null()).drop_nulls().unique(maintain_order=True)
            codes = {cell: self._code(cell.strip()) for cell in odd}
            values = values.fill_null(cells.replace_strict(codes, default=0.0))
        numbers = values.to_numpy()
        return np.where((numbers > 2 * _FIRST_CODE) & (numbers < ABSURD), numbers, 0.0)

    def _code(self, cell: str) -> float:
        if re.fullmatch(r"[+-]?\d{1,12}([.,]\d*)?", cell):
            return float(cell.replace(",", "."))
        if re.match(MISSING, cell) or len(self._codes) > MAX_MARKS:
            return 0.0
        return self._codes.setdefault(cell, _FIRST_CODE - len(self._codes))


class RowParser:
    """One pass over a table. Each array has the signals' rows, then the clocks' and the sides'."""

    def __init__(
        self, layout: Layout, signals: list[Column], clocks: list[Column], sides: SideCells
    ) -> None:
        self._sides = sides
        self._layout = layout
        self._signals = len(signals)
        self._columns = [*signals, *clocks]
        self._empty_run = 0
        self._counts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    def warnings(self) -> list[str]:
        return [
            f"{count} row(s), from line {self._first_lines[finding]}, {finding}."
            for finding, count in self._counts.items()
        ]

    def parse(self, piece: Piece) -> Floats:
        plain = None
        if not self._empty_run:
            plain = plain_rows(piece, self._layout, self._columns, self._sides)
        return self._parse_with_care(piece) if plain is None else plain

    def _parse_with_care(self, piece: Piece) -> Floats:
        cells, lines = self._split(piece)
        values = self._numbers(cells)
        lengths = cells.list.len().to_numpy()
        misshapen = (lengths < self._layout.least_cells) | (lengths > self._layout.most_cells)
        lead = cells.list.first()
        summary = lead.str.contains(SUMMARY).to_numpy()
        comment = (lead.str.contains(COMMENT) & ~lead.str.contains(MISSING)).to_numpy()
        odd = np.flatnonzero(misshapen | summary | comment | np.isnan(values).any(axis=0))
        beside = (cells.list.get(i, null_on_oob=True) for i in self._sides.indices)
        values = np.vstack([values, *map(self._sides.values, beside)])
        if not odd.size and not self._empty_run:
            return values

        required, aside = values[: len(self._columns), odd], (summary | comment)[odd]
        kinds = self._kinds(cells.gather(odd), required, lines[odd], aside)
        kinds[summary[odd]] = "text"
        for kind, finding in (
            ("text", "hold text or a summary and were skipped"),
            ("damaged", "have too few or too many cells and count as missing samples"),
        ):
            self._note(finding, lines[odd[kinds == kind]])
        values[:, odd[kinds == "damaged"]] = np.nan
        empty = np.zeros(len(cells), dtype=bool)
        empty[odd[kinds == "empty"]] = True
        keep = np.ones(len(cells), dtype=bool)
        keep[odd[(kinds == "comment") | (kinds == "text")]] = False
        return self._settle_empty_rows(values[:, keep], empty[keep], lines[keep])

    def _split(self, piece: Piece) -> tuple[pl.Series, Integers]:
        """The cells of each line that is below the header and not blank, and its number."""
        cells = self._layout.dialect.split(piece.text)
        lines = np.arange(len(cells), dtype=np.int64) + piece.first_line
        blank = (cells.list.len() == 1) & (cells.list.first().str.strip_chars(" \t") == "")
        keep = (lines >= self._layout.first_line) & ~blank.to_numpy()
        cells, lines = cells.filter(keep), lines[keep]
        if len(cells) * len(self._columns) > 2 * max(len(piece.text), 100_000):
            raise InputError(f"most rows from line {lines[0]} on have too few cells. Delete them.")
        return cells, lines

    def _cell(self, column: Column) -> pl.Expr:
        return self._layout.dialect.cell(pl.first().list.get(column.index, null_on_oob=True))

    def _numbers(self, cells: pl.Series) -> Floats:
        """The columns' values, with NaN for each cell that is no number."""
        table = cells.to_frame()
        raw = table.select(
            pl.first().list.get(column.index, null_on_oob=True).alias(str(i))
            for i, column in enumerate(self._columns)
        )
        values = np.empty((len(self._columns), len(cells)))
        for row, column, text in zip(values, self._columns, raw, strict=True):
            parsed = text.cast(pl.Float64, strict=False)
            if column.decimal != "." or parsed.has_nulls():
                cell = pl.first()
                number = as_number(cell, column.decimal) if column.decimal else as_seconds(cell)
                tidy = text.to_frame().select(self._layout.dialect.cell(cell))
                parsed = tidy.select(number).to_series()
            row[:] = parsed.to_numpy()
        values[~(np.abs(values) < ABSURD)] = np.nan
        return values

    def _kinds(
        self, cells: pl.Series, values: Floats, lines: Integers, aside: Mask
    ) -> NDArray[np.str_]:
        """What each odd row is. One that mixes numbers with words is refused."""
        table = cells.to_frame()
        surplus = pl.first().list.slice(self._layout.most_cells).list.join("").str.strip_chars()
        no_text, short, long = (
            table.select(
                no_text=pl.first().list.join("").str.strip_chars() == "",
                short=pl.first().list.len() < self._layout.least_cells,
                long=surplus != "",
            )
            .to_numpy()
            .T
        )
        wordy = np.isnan(values) & (
            table.select(
                (~self._cell(column).str.contains(MISSING)).fill_null(False).alias(str(i))
                for i, column in enumerate(self._columns)
            )
            .to_numpy()
            .T
        )
        numbers = np.isfinite(values[: self._signals]).any(axis=0)
        digits = table.select(self._cell(self._columns[0]).str.contains(r"^\W*\d")).to_series()
        is_row = numbers | (digits.fill_null(False).to_numpy() & wordy[0])
        refused = wordy & is_row & ~(aside | short | long)
        if refused.any():
            row, at = np.argwhere(refused.T)[0].tolist()
            column = self._columns[at]
            cell = table.select(self._cell(column)).item(row, 0)
            raise InputError(
                f"line {lines[row]} has {cell[:40]!r} in column {column.label[:40]!r}, which is no "
                "number. Mend it, empty the cell to mark a gap, or delete a row that is no sample."
            )
        text = wordy.any(axis=0) | (short & ~np.isfinite(values).any(axis=0))
        return np.select(
            [aside, no_text, text & ~is_row, short | long],
            ["comment", "empty", "text", "damaged"],
            "sample",
        )

    def _settle_empty_rows(self, values: Floats, empty: Mask, lines: Integers) -> Floats:
        """Drop rows of empty cells, except long runs between samples, which stay as NaN."""
        filled = np.flatnonzero(~empty)
        if not filled.size:
            self._empty_run += len(empty)
            return values[:, :0]
        runs = np.diff(filled, prepend=-1 - self._empty_run) - 1
        self._empty_run = len(empty) - 1 - int(filled[-1])
        if len(self._columns) == self._signals:  # else a clock tells whether samples were lost
            spacing = (runs > 0) & (runs < SHORTEST_EMPTY_RUN) & (len(self._layout.columns) > 1)
            self._note(
                "follow an empty row, taken as spacing and not as a gap", lines[filled[spacing]]
            )
            runs[spacing] = 0
        else:
            runs[:] = 0
        if runs[0] * len(values) > MAX_EMPTY_CELLS:
            raise InputError(
                f"{runs[0]} empty rows stand before line {lines[filled[0]]}. Split it there."
            )
        places = np.arange(filled.size) + np.cumsum(runs)
        settled = np.full((len(values), places[-1] + 1), np.nan)
        settled[:, places] = values[:, filled]
        return settled

    def _note(self, finding: str, lines: Integers) -> None:
        if lines.size:
            self._counts[finding] += lines.size
            self._first_lines.setdefault(finding, int(lines[0]))


def plain_rows(
    piece: Piece, layout: Layout, columns: Sequence[Column], sides: SideCells
) -> Floats | None:
    """columns x rows, or None unless every row is whole and has a number in each of `columns`."""
    delimiter, width = layout.dialect.delimiter, layout.most_cells
    above = max(0, layout.first_line - piece.first_line)
    text = "".join(piece.text.split("\n", above)[above:])
    if (
        delimiter in (SPACES, COMMA_AND_SPACE)
        or any(it.decimal != "." for it in columns)
        or not text
    ):
        return None
    data = text.encode()
    cells = _cells_in_each_line(data, delimiter)
    if cells is None or not layout.least_cells <= cells.min() == cells.max() <= width:
        return None
    wanted = [column.index for column in columns]
    if max([*wanted, *sides.indices]) >= cells[0]:
        return None
    numeric = {*wanted, *sides.indices}
    types = {str(i): pl.Float64 if i in numeric else pl.String for i in range(cells[0])}
    try:
        table = pl.scan_csv(data, has_header=False, separator=delimiter, schema=types)
        read = table.select(map(str, {0, *numeric})).collect()
    except pl.exceptions.PolarsError:
        return None
    if 0 not in numeric and any(read["0"].str.contains(it).any() for it in (COMMENT, SUMMARY)):
        return None
    beside = [sides.values(read[str(i)]) for i in sides.indices]
    values = np.array([*(read[str(index)].to_numpy() for index in wanted), *beside])
    return values if len(read) == len(cells) and (np.abs(values) < ABSURD).all() else None


def _cells_in_each_line(data: bytes, delimiter: str) -> Integers | None:
    """None if a quote does anything but wrap one whole cell."""
    codes = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    edges = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    if b'"' in data:
        opens, closes = codes[edges[:-1] + 1] == ord('"'), codes[edges[1:] - 1] == ord('"')
        if 2 * np.count_nonzero(opens & closes & (np.diff(edges) > 2)) != data.count(b'"'):
            return None
    return np.diff(np.flatnonzero(codes[edges] == ord("\n")))
