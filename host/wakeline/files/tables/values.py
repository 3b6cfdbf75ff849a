"""What a column's first values show it to be, whatever its name."""

import re

import numpy as np
import polars as pl

from wakeline.files.reading import ABSURD
from wakeline.support.arrays import Floats
from wakeline.support.delimited import NUMBER, as_number, proven_marks
from wakeline.timing.counter import find_counter

ENOUGH_TO_JUDGE = 50


def own_mark(cells: list[str], otherwise: str) -> str:
    """A clock's column may be written another way than the signals are."""
    proven = proven_marks(cells)
    return next(iter(proven)) if len(proven) == 1 else otherwise


def numbers_in(cells: list[str], decimal: str = ".") -> Floats:
    """A value for each cell, which is NaN if it holds no number."""
    number = as_number(pl.first(), own_mark(cells, decimal))
    values = pl.Series(cells, dtype=pl.String).to_frame().select(number).to_series().to_numpy()
    return np.where(abs(values) < ABSURD, values, np.nan)


def values_of(cells: list[str]) -> Floats:
    values = numbers_in(cells)
    return values[np.isfinite(values)]


def is_unix_time(cell: str) -> bool:
    """In seconds, or in ms, µs or ns."""
    if not NUMBER.fullmatch(cell) or not re.fullmatch(r"\d+([.,]\d*)?([eE]\+?\d+)?", cell):
        return False
    value = float(cell.replace(",", "."))
    return any(1e9 <= value / 1000**power < 3e9 for power in range(4))


def is_no_signal(values: Floats) -> bool:
    """Whether these are labels, stamps or a counter."""
    values = values[abs(values) < ABSURD]
    if len(values) < ENOUGH_TO_JUDGE:
        return False
    few_small_integers = not (values % 1).any() and abs(values).max() < 256
    is_label = few_small_integers and 0 < np.mean(np.diff(values) != 0) < 0.05
    return bool(is_label or only_rises(values) or find_counter(values))


def only_rises(values: Floats) -> bool:
    """As stamps do. A drifting electrode rises too, but not by even steps or in bunches."""
    changes = np.diff(values)
    if not changes.size or not changes.any():
        return False
    if values.min() > 1e8 and np.ptp(values) < 1e-3 * values.min():
        return bool(np.mean(changes < 0) < 0.1 and values[-1] > values[0])
    if changes.min() < 0:
        return False
    usual, long = np.median(changes), changes > changes.mean()
    in_bunches = long.sum() > 3 and changes[~long].sum() < 0.1 * changes.sum()
    return bool(in_bunches or np.mean(abs(changes - usual) <= 0.35 * usual) > 0.9)
