"""The part that each column of a table plays: EEG, time stamps, a counter, or none."""

import re
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np
import polars as pl

from wakeline.files.channels import Selection, electrode, listing, select, words
from wakeline.files.reading import ABSURD, Options
from wakeline.files.tables.cells import CLOCK, MISSING, NUMBER, as_number, decimal_mark, is_value
from wakeline.files.tables.layout import Column, Layout
from wakeline.files.tables.vendors import Vendor
from wakeline.model.stream import microvolts_per
from wakeline.support.arrays import Floats
from wakeline.timing.counter import find_counter

_UNIT_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]\s*(?:in )?(\w+)\s*[)\]]|\s*[_/ ]\s*(\w+))")
_TIME_NAME = re.compile(r"time\w*|\w*stamps?|ts|date(time)?|clock|elapsed|zeit|temps|tiempo")
_COUNTER_NAME = re.compile(
    r"(eeg )?(counter|(sample|packet|package)s? ?(counter|count|index|idx|id|number|num|no|nr|)"
    r"|index|seq|sequence)"
)
_SECONDS = {
    1.0: ("s", "sec", "secs", "seconds"),
    1e-3: ("ms", "msec", "millis", "milliseconds"),
    1e-6: ("us", "µs", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns", "nanoseconds"),
}
_MOST_LABEL_VALUES = 4
_ENOUGH_TO_JUDGE = 50


@dataclass(frozen=True)
class Roles:
    selection: Selection
    signals: list[Column]
    units: list[float | None]  # µV per stored unit, for each signal
    stamps: Column | None
    stamp_unit_s: float | None
    counter: Column | None


def assign_roles(layout: Layout, vendor: Vendor, options: Options, warnings: list[str]) -> Roles:
    units_row = layout.units + [""] * (len(vendor.labels) - len(layout.units))
    labels, units = zip(*map(_split_unit, vendor.labels, units_row), strict=False)
    unfit = {i for i in range(len(labels)) if _is_unfit(layout, vendor, labels[i], i)}
    selection = select(labels, options.channels, warnings, unfit)
    dropped = [labels[i] for i in sorted(unfit) if electrode(labels[i])]
    if dropped and options.channels is None:
        warnings.append(f"Left out, as their first rows hold no numbers: {listing(dropped)}.")

    delimiter = layout.dialect.delimiter
    decimal = decimal_mark((c for i in selection.indices for c in layout.columns[i]), delimiter)
    spare = [i for i in range(len(labels)) if i not in selection.indices]
    stamps = _stamps(layout, vendor, spare, decimal)
    counter = next((i for i in spare if _COUNTER_NAME.fullmatch(" ".join(words(labels[i])))), None)
    return Roles(
        selection=selection,
        signals=[Column(i, labels[i], decimal) for i in selection.indices],
        units=[units[i] or vendor.uv_per_unit for i in selection.indices],
        stamps=stamps,
        stamp_unit_s=_stamp_unit(stamps, units_row) if stamps else None,
        counter=None
        if counter is None or not find_counter(_values(layout.columns[counter]))
        else Column(counter, labels[counter], _own_mark(layout.columns[counter], decimal)),
    )


def _split_unit(label: str, below: str) -> tuple[str, float | None]:
    """ "[C3-A1]" and "Fz (mV)" as a name and the µV in its unit."""
    if re.fullmatch(r"\[[^]]*\]|'[^']*'", label):
        label = label[1:-1].strip()
    match = _UNIT_SUFFIX.fullmatch(label)
    if match and (scale := microvolts_per(match[2] or match[3])):
        return match[1], scale
    return label, microvolts_per(below.strip("[]()")) or microvolts_per(label)


def _own_mark(cells: list[str], otherwise: str) -> str:
    """A clock's column may be written another way than the signals are."""
    last_marks = {found[1] for cell in cells if (found := re.search(r"([.,])\d*$", cell))}
    sure = any(re.search(r"(^0|\d{4})[.,]|[.,](\d{1,2}|\d{4,})$", cell) for cell in cells)
    return last_marks.pop() if sure and len(last_marks) == 1 else otherwise


def _values(cells: list[str]) -> Floats:
    number = as_number(pl.first(), _own_mark(cells, "."))
    values = pl.Series(cells, dtype=pl.String).to_frame().select(number).to_series().to_numpy()
    return values[abs(values) < ABSURD]


def _is_unfit(layout: Layout, vendor: Vendor, label: str, index: int) -> bool:
    """Whether the values show that this is no EEG, whatever its name leaves open."""
    cells = list(filterfalse(re.compile(MISSING).match, layout.columns[index]))
    if 2 * len(list(filter(NUMBER.fullmatch, cells))) <= len(cells):
        return True
    if vendor.names_are_known or electrode(label) or len(layout.columns) == 1:
        return False
    values = _values(cells)
    if len(values) < _ENOUGH_TO_JUDGE:
        return len(cells) < len(layout.columns[index]) / 2
    changes = np.diff(values)
    few_small_integers = not (values % 1).any() and abs(values).max() < 256
    is_label = few_small_integers and 0 < np.mean(changes != 0) < 0.05
    return bool(is_label or _only_rises(values) or find_counter(values))


def _only_rises(values: Floats) -> bool:
    """As stamps do. A drifting electrode rises too, but not by even steps."""
    changes = np.diff(values)
    if not changes.size or changes.min() < 0 or not changes.any():
        return False
    usual = np.median(changes)
    return bool(values.min() > 1e8 or np.mean(abs(changes - usual) <= 0.35 * usual) > 0.9)


def _stamps(layout: Layout, vendor: Vendor, spare: list[int], decimal: str) -> Column | None:
    """The spare column that best serves as time: the one with the most distinct values."""
    found = []
    for i in spare:
        label, cells = vendor.labels[i], [cell for cell in layout.columns[i] if cell]
        if 2 * len(cells) <= len(layout.columns[i]):
            continue
        typical = layout.typical(i)
        if re.search(CLOCK, typical) and is_value(typical):
            found.append((len(set(cells)), False, Column(i, label, None)))
        elif is_value(typical) and _is_time(label, cells, layout.labels is None):
            found.append((len(set(cells)), True, Column(i, label, _own_mark(cells, decimal))))
    return max(found, key=lambda entry: entry[:2])[2] if found else None


def _is_time(label: str, cells: list[str], headerless: bool) -> bool:
    parts = words(label)
    only_t_and_unit = parts and all(part == "t" or _named_unit([part]) for part in parts)
    values = _values(cells)
    if _named_unit(parts) == 1e-3 and (np.diff(values) < 0).any() and values.max() < 1000:
        return False  # only the ms within each second, as Emotiv's TIME_STAMP_ms
    if any(map(_TIME_NAME.fullmatch, parts)) or (only_t_and_unit and not re.search(r"\d", label)):
        return True
    return headerless and _only_rises(values) and not find_counter(values)


def _named_unit(parts: list[str]) -> float | None:
    return next((unit for unit, names in _SECONDS.items() if set(names) & set(parts)), None)


def _stamp_unit(stamps: Column, units_row: list[str]) -> float | None:
    if stamps.decimal is None:
        return 1.0
    return _named_unit(words(f"{stamps.label} {units_row[stamps.index]}"))
