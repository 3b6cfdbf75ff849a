"""The quick way through a piece of a table in which nothing is odd."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from wakeline.files.reading import ABSURD
from wakeline.files.tables.cells import COMMA_AND_SPACE, COMMENT, SPACES, SUMMARY
from wakeline.files.tables.layout import Column, Layout
from wakeline.files.tables.text import Piece
from wakeline.support.arrays import Floats, Integers


def plain_rows(piece: Piece, layout: Layout, columns: Sequence[Column]) -> Floats | None:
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
    if max(wanted) >= cells[0]:
        return None
    types = {str(i): pl.Float64 if i in wanted else pl.String for i in range(cells[0])}
    try:
        table = pl.scan_csv(data, has_header=False, separator=delimiter, schema=types)
        read = table.select(map(str, {0, *wanted})).collect()
    except pl.exceptions.PolarsError:
        return None
    if 0 not in wanted and any(read["0"].str.contains(it).any() for it in (COMMENT, SUMMARY)):
        return None
    values = np.array([read[str(index)].to_numpy() for index in wanted])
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
