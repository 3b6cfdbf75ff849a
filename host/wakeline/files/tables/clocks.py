"""The columns of a table that tell time: its stamps and its sample counter."""

import re
from collections.abc import Sequence

import numpy as np

from wakeline.files.channels import is_auxiliary, listing, words
from wakeline.files.tables.cells import CLOCK, is_value
from wakeline.files.tables.layout import Column, Layout
from wakeline.files.tables.values import only_rises, own_mark, values_of
from wakeline.support.errors import InputError
from wakeline.timing.counter import find_counter

NO_COLUMN = "none"
_TIME_NAME = re.compile(r"time\w*|\w*stamps?|ts|date(time)?|clock|elapsed|zeit|temps|tiempo")
_COUNTER_NAME = re.compile(
    r"(eeg )?(counter|(sample|packet|package)s? ?(counter|count|index|idx|id|number|num|no|nr|)"
    r"|index|seq|sequence)( number| num| no| channel)?"
)
_MAYBE_COUNTER = re.compile(r"|n|no|nr|id|idx|count|frame")
_SECONDS = {
    1.0: ("s", "sec", "secs", "seconds"),
    1e-3: ("ms", "msec", "millis", "milliseconds"),
    1e-6: ("us", "µs", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns", "nanoseconds"),
}


def named_column(wanted: str | None, labels: Sequence[str], option: str) -> int | None:
    """The column that the user gave by its name or its number from 1; None for "none"."""
    if wanted is None or wanted.casefold() == NO_COLUMN:
        return None
    numbers = [str(i + 1) for i in range(len(labels))]
    for target, names in ((wanted, labels), (wanted.casefold(), [x.casefold() for x in labels])):
        if target in names:
            return names.index(target)
    if wanted in numbers:
        return int(wanted) - 1
    raise InputError(
        f"it has no column {wanted!r}. Give {option} a number from 1 to {len(labels)}, "
        f"{NO_COLUMN}, or one of {listing(labels)}."
    )


def stamps_in(layout: Layout, labels: Sequence[str], index: int, decimal: str) -> Column:
    cells = [cell for cell in layout.columns[index] if cell]
    typical = cells[len(cells) // 2] if cells else ""
    if not is_value(typical):
        raise InputError(
            f"column {labels[index][:40]!r} holds {typical[:40]!r}, which is no number or time of "
            "day. Give --time-column another."
        )
    is_written = re.search(CLOCK, typical)
    return Column(index, labels[index], None if is_written else own_mark(cells, decimal))


def guess_stamps(layout: Layout, labels: Sequence[str], spare: list[int]) -> int | None:
    """The spare column that best serves as time: the one with the most distinct values."""
    found = []
    for i in spare:
        cells = [cell for cell in layout.columns[i] if cell]
        # Some programs stamp only a packet's first row; other sparse times are those of events.
        is_sparse = 2 * len(cells) <= len(layout.columns[i])
        if len(cells) < min(2, len(layout.columns[i])) or (
            is_sparse and labels[i].lower() not in ("time", "timestamp")
        ):
            continue
        if is_value(typical := cells[len(cells) // 2]):
            is_written = bool(re.search(CLOCK, typical))
            if is_written or _is_time(labels[i], cells, layout.labels is None):
                found.append((len(set(cells)), not is_written, -i))
    return -max(found)[2] if found else None


def guess_counter(layout: Layout, labels: Sequence[str], spare: list[int]) -> int | None:
    """A column named as a counter, or one with no telling name whose values count and wrap.

    One that wraps is a device's, and goes before one that may only number the rows.
    """
    found = []
    for i in spare:
        name = " ".join(words(labels[i]))
        is_named = bool(_COUNTER_NAME.fullmatch(name))
        if not is_named and is_auxiliary(labels[i]) and not _MAYBE_COUNTER.fullmatch(name):
            continue
        counter = find_counter(values_of(layout.columns[i]))
        wraps = counter is not None and counter.span is not None
        is_bare = layout.labels is None
        if counter and (
            is_named or (is_bare and i == 0) or ((is_bare or wraps) and counter.packet == 1)
        ):
            found.append((is_named, wraps, -i))
        elif is_named and len(set(layout.columns[i])) > 2:
            found.append((False, False, -i))  # more rows may show its rule
    return -max(found)[2] if found else None


def stamp_unit(stamps: Column, units_row: list[str]) -> float | None:
    """The seconds in one unit of the stamps, if the table says."""
    if stamps.decimal is None:
        return 1.0
    return _named_unit(words(f"{stamps.label} {units_row[stamps.index]}"))


def _is_time(label: str, cells: list[str], headerless: bool) -> bool:
    parts = words(label)
    only_t_and_unit = parts and all(part == "t" or _named_unit([part]) for part in parts)
    values = values_of(cells)
    if _named_unit(parts) == 1e-3 and (np.diff(values) < 0).any() and values.max() < 1000:
        return False  # only the ms within each second, as Emotiv's TIME_STAMP_ms
    if any(map(_TIME_NAME.fullmatch, parts)) or (only_t_and_unit and not re.search(r"\d", label)):
        return True
    if not only_rises(values):
        return False
    is_unix = any(1.2e9 < values[0] / 1000**power < 2.5e9 for power in range(4))
    return is_unix or (headerless and not find_counter(values))


def _named_unit(parts: list[str]) -> float | None:
    return next((unit for unit, names in _SECONDS.items() if set(names) & set(parts)), None)
