"""The part that each column of a table plays: EEG, time stamps, a counter, or none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np

from wakeline.files.channels import Selection, select
from wakeline.files.side_signals import SideSignals
from wakeline.files.tables.layout import Column, Layout
from wakeline.files.tables.values import (
    ENOUGH_TO_JUDGE,
    numbers_in,
    only_rises,
    other_sensors,
    own_mark,
    values_of,
)
from wakeline.files.tables.vendors import Vendor
from wakeline.model.labels import derivation, is_auxiliary, listing, words
from wakeline.model.stream import microvolts_per
from wakeline.options import Options
from wakeline.support.delimited import (
    CLOCK,
    COULD_BE_THOUSANDS,
    MISSING,
    NUMBER,
    decimal_mark,
    is_value,
    two_readings,
)
from wakeline.support.errors import InputError
from wakeline.timing.counter import find_counter
from wakeline.timing.timebase import Rows

_UNIT_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]\s*(?:in )?(\w+)\s*[)\]]|\s*[_/ ]\s*(\w+))")


@dataclass(frozen=True)
class Roles:
    selection: Selection
    signals: list[Column]  # channel by channel, if a row holds several samples of each
    units: list[float | None]  # µV per stored unit, for each signal
    stamps: Column | None
    stamp_unit_s: float | None
    counter: Column | None
    sides: SideSignals


def assign_roles(
    layout: Layout, vendor: Vendor, tag: str | None, options: Options, warnings: list[str]
) -> Roles:
    units_row = layout.units + [""] * (len(vendor.labels) - len(layout.units))
    labels, units = zip(*map(_split_unit, vendor.labels, units_row), strict=False)
    time = named_column(options.time_column, vendor.labels, "--time-column")
    count = named_column(options.counter_column, vendor.labels, "--counter-column")
    if not vendor.names_are_known and (packed := packed_channels(layout, labels, tag)):
        selection = select(list(packed), options.channels, warnings)
        taken = [i for channel in selection.indices for i in list(packed.values())[channel]]
        others = dict.fromkeys(set(range(len(labels))) - set(taken), "holds no samples of EEG")
        selection, sides = replace(selection, labels=labels, reasons=others), SideSignals()
        warnings.append(f"Each row was read as {len(taken) // len(selection.names)} samples.")
    else:
        selection = _select(layout, vendor, labels, {time, count}, options, warnings)
        taken, sides = selection.indices, SideSignals.among(labels, selection.indices)
    if {time, count} & set(taken) or (time is not None and time == count):
        raise InputError("a column can be only one of EEG, time and counter. Name each once.")

    decimal = _required_mark([layout.columns[i] for i in taken], layout, options)
    spare = [i for i in range(len(labels)) if i not in (*taken, time, count)]
    if options.time_column is None:
        time = guess_stamps(layout, vendor.labels, spare)
    if options.counter_column is None:
        count = guess_counter(layout, labels, [i for i in spare if i != time])
    stamps = None if time is None else stamps_in(layout, vendor.labels, time, decimal)
    return Roles(
        selection=selection,
        signals=[Column(i, labels[i], decimal) for i in taken],
        units=[units[i] or vendor.uv_per_unit for i in taken],
        stamps=stamps,
        stamp_unit_s=stamp_unit(stamps, units_row) if stamps else None,
        counter=None
        if count is None
        else Column(count, labels[count], own_mark(layout.columns[count], decimal)),
        sides=sides,
    )


def _required_mark(signals: list[list[str]], layout: Layout, options: Options) -> str:
    if mark := decimal_mark(signals, layout.dialect.delimiter, options.decimal):
        return mark
    unsure = (cell for cells in signals for cell in cells if COULD_BE_THOUSANDS.fullmatch(cell))
    raise InputError(f"{two_readings(next(unsure))}.")


def _select(
    layout: Layout,
    vendor: Vendor,
    labels: tuple[str, ...],
    clocks: set[int | None],
    options: Options,
    warnings: list[str],
) -> Selection:
    unfit, unnamed = {}, {}
    is_judged = not vendor.names_are_known and len(labels) > 1
    for i, label in enumerate(labels):
        cells = list(filterfalse(re.compile(MISSING).match, layout.columns[i]))
        if 2 * len(list(filter(NUMBER.fullmatch, cells))) <= len(cells):
            if cells or not vendor.starts_empty:
                unfit[i] = "no numbers in the first rows"
        elif is_judged and not derivation(label) and not is_auxiliary(label):
            unnamed[i] = values_of(cells)
            if len(cells) < min(ENOUGH_TO_JUDGE, len(layout.columns[i]) / 2):
                unfit[i] = "mostly empty in the first rows"
    unfit |= other_sensors(unnamed) | {i: "tells the time" for i in clocks if i is not None}
    return select(labels, options.channels, warnings, unfit)


def _split_unit(label: str, below: str) -> tuple[str, float | None]:
    """ "[C3-A1]" and "Fz (mV)" as a name and the µV in its unit."""
    if re.fullmatch(r"\[[^]]*\]|'[^']*'", label):
        label = label[1:-1].strip()
    match = _UNIT_SUFFIX.fullmatch(label)
    if match and (scale := microvolts_per(match[2] or match[3])):
        return match[1], scale
    return label, microvolts_per(below.strip("[]()")) or microvolts_per(label)


# --- The columns that tell time: stamps and the sample counter ---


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


# --- Several samples of a channel in each row, as monitors and packet loggers write ---


_NUMBERED = re.compile(r"(.*?)[ _\[(]?(\d{1,4})[\])]?")
_FEWEST = 4  # samples in a row


def packed_channels(layout: Layout, labels: Sequence[str], tag: str | None) -> dict[str, range]:
    """Each channel's name and columns; empty if the table has a row for each sample."""
    runs = _numbered_runs(labels) if layout.labels else []
    if not runs or len({len(columns) for _, columns in runs}) > 1:
        return {}
    # Where a row names its one channel, indexed columns can only be samples.
    is_evident = tag is not None and labels[runs[0][1][0]].endswith("]")
    if not is_evident and not any(_runs_on(layout, columns) for _, columns in runs):
        return {}
    if tag is not None and len(runs) == 1:
        return {tag.rstrip(":"): runs[0][1]}
    are_twins = len({stem for stem, _ in runs}) < len(runs)
    return {
        f"{stem or 'ch'}{number}" if are_twins or not stem else stem: columns
        for number, (stem, columns) in enumerate(runs, 1)
    }


def unpacked(rows: Rows, per_row: int) -> Rows:
    """A row for each sample. Those of one row share its stamp and its count."""
    data = rows.data.reshape(len(rows.data) // per_row, per_row, -1).transpose(0, 2, 1)
    clocks = (np.repeat(clock, per_row) for clock in (rows.stamps, rows.counts))
    return Rows(data.reshape(len(data), -1), *clocks)


def _numbered_runs(labels: Sequence[str]) -> list[tuple[str, range]]:
    """Neighbours that share a stem and are numbered from 0 or 1, with that stem."""
    runs: list[tuple[str, int, range]] = []
    for i, label in enumerate(labels):
        if match := _NUMBERED.fullmatch(label):
            stem, number = match[1], int(match[2])
            if runs and runs[-1][:2] == (stem, number - 1) and runs[-1][2].stop == i:
                runs[-1] = stem, number, range(runs[-1][2].start, i + 1)
            elif number <= 1:
                runs.append((stem, number, range(i, i + 1)))
    return [(stem, columns) for stem, _, columns in runs if len(columns) >= _FEWEST]


def _runs_on(layout: Layout, columns: range) -> bool:
    """Whether each row starts where the last one ended, and not where that one started."""
    values = np.array([numbers_in(layout.columns[i]) for i in columns])
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.shape[1] < 50:
        return False
    along = np.median(abs(np.diff(values, axis=0)))
    across = np.median(abs(values[0, 1:] - values[-1, :-1]))
    down = np.median(abs(np.diff(values, axis=1)), axis=1).min()
    return bool(along / 2 < across < min(2 * along, 0.7 * down))
