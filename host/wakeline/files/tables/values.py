"""What a column's first values show it to be, whatever its name."""

import re
from collections.abc import Mapping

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


def plainly_no_eeg(values: Floats) -> str | None:
    """What these are, if they are labels, stamps or a counter."""
    values = values[abs(values) < ABSURD]
    if len(values) < ENOUGH_TO_JUDGE:
        return None
    few_small_integers = not (values % 1).any() and abs(values).max() < 256
    if few_small_integers and 0 < np.mean(np.diff(values) != 0) < 0.05:
        return "a few whole numbers, as labels are"
    if only_rises(values):
        return "only rises, as time does"
    return "counts the samples" if find_counter(values) else None


def other_sensors(columns: Mapping[int, Floats]) -> dict[int, str]:
    """Among columns with no telling name, those that their values show to be no EEG, and why.

    A recorder writes its EEG side by side. A dead electrode lies among the others, or at its rail.
    """
    reasons = {i: reason for i, values in columns.items() if (reason := plainly_no_eeg(values))}
    rest = {
        i: values
        for i, values in columns.items()
        if i not in reasons and len(values) >= ENOUGH_TO_JUDGE and (abs(values) < ABSURD).all()
    }
    first = next((i for i in rest if _feels_gravity([rest.get(i + n) for n in range(3)])), None)
    if first is not None and len(rest) > 3:
        if any(np.ptp(values) for i, values in rest.items() if i < first):
            reasons |= {i: "comes after the motion sensor" for i in rest if i > first}
        reasons |= dict.fromkeys(range(first, first + 3), "feels gravity, as a motion sensor does")
    moving = [i for i, it in rest.items() if i not in reasons and np.mean(np.diff(it) != 0) > 0.05]
    for i, values in rest.items():
        is_outside = bool(moving) and not moving[0] <= i <= moving[-1]
        if is_outside and i not in reasons and abs(values).max() < 256:
            reasons[i] = "stays the same in the first rows"
    return reasons


def _feels_gravity(axes: list[Floats | None]) -> bool:
    """The three together have about its size, in g or m/s², and change little."""
    known = [it for it in axes if it is not None]
    if len(known) < 3 or len(set(map(len, known))) > 1:
        return False
    low, high = np.percentile(np.linalg.norm(known, axis=0), [20, 80])
    spread = np.median(np.abs(np.diff(known)))
    # EEG with an offset can have any length, but it moves by more than a fraction of a µV.
    return any(0.85 * g < low and high < 1.15 * g and spread < 0.25 for g in (1, 9.81))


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
