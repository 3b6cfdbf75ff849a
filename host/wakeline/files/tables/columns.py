"""The part that each column of a table plays: EEG, time stamps, a counter, or none."""

import re
from dataclasses import dataclass, replace
from itertools import filterfalse

from wakeline.files.channels import Selection, electrode, listing, others, select
from wakeline.files.reading import Options
from wakeline.files.tables.cells import MISSING, NUMBER, decimal_mark
from wakeline.files.tables.clocks import (
    guess_counter,
    guess_stamps,
    named_column,
    stamp_unit,
    stamps_in,
)
from wakeline.files.tables.layout import Column, Layout
from wakeline.files.tables.packed import packed_channels
from wakeline.files.tables.values import ENOUGH_TO_JUDGE, is_no_signal, own_mark, values_of
from wakeline.files.tables.vendors import Vendor
from wakeline.model.stream import microvolts_per
from wakeline.support.errors import InputError

_UNIT_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]\s*(?:in )?(\w+)\s*[)\]]|\s*[_/ ]\s*(\w+))")


@dataclass(frozen=True)
class Roles:
    selection: Selection
    signals: list[Column]  # channel by channel, if a row holds several samples of each
    units: list[float | None]  # µV per stored unit, for each signal
    stamps: Column | None
    stamp_unit_s: float | None
    counter: Column | None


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
        selection = replace(selection, left_out=others(labels, taken))
        warnings.append(f"Each row was read as {len(taken) // len(selection.names)} samples.")
    else:
        selection = _select(layout, vendor, labels, {time, count}, options, warnings)
        taken = selection.indices
    if {time, count} & set(taken) or (time is not None and time == count):
        raise InputError("a column can be only one of EEG, time and counter. Name each once.")

    cells = (cell for i in taken for cell in layout.columns[i])
    decimal = decimal_mark(cells, layout.dialect.delimiter, options.decimal)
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
    )


def _select(
    layout: Layout,
    vendor: Vendor,
    labels: tuple[str, ...],
    clocks: set[int | None],
    options: Options,
    warnings: list[str],
) -> Selection:
    unfit = {i for i in range(len(labels)) if _is_unfit(layout, vendor, labels[i], i)}
    named = {i for i in clocks if i is not None}
    selection = select(labels, options.channels, warnings, unfit | named)
    dropped = [labels[i] for i in sorted(unfit) if electrode(labels[i])]
    if dropped and options.channels is None:
        warnings.append(f"Left out, as their first rows hold no numbers: {listing(dropped)}.")
    return selection


def _split_unit(label: str, below: str) -> tuple[str, float | None]:
    """ "[C3-A1]" and "Fz (mV)" as a name and the µV in its unit."""
    if re.fullmatch(r"\[[^]]*\]|'[^']*'", label):
        label = label[1:-1].strip()
    match = _UNIT_SUFFIX.fullmatch(label)
    if match and (scale := microvolts_per(match[2] or match[3])):
        return match[1], scale
    return label, microvolts_per(below.strip("[]()")) or microvolts_per(label)


def _is_unfit(layout: Layout, vendor: Vendor, label: str, index: int) -> bool:
    """Whether the values show that this is no EEG, whatever its name leaves open."""
    cells = list(filterfalse(re.compile(MISSING).match, layout.columns[index]))
    if 2 * len(list(filter(NUMBER.fullmatch, cells))) <= len(cells):
        return bool(cells) or not vendor.starts_empty
    if vendor.names_are_known or electrode(label) or len(layout.columns) == 1:
        return False
    values = values_of(cells)
    if len(values) < ENOUGH_TO_JUDGE:
        return len(cells) < len(layout.columns[index]) / 2
    return is_no_signal(values)
