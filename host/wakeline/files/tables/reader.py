"""Tables of samples: CSV and its kin, plain or from a vendor's program."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import numpy as np

from wakeline.files.reading import FileStream, Options, check_amplitude, unit_scales
from wakeline.files.tables.columns import Roles, assign_roles
from wakeline.files.tables.layout import Layout, find_layout
from wakeline.files.tables.rows import RowParser
from wakeline.files.tables.text import pieces
from wakeline.files.tables.vendors import Vendor, identify
from wakeline.model.stream import Block, Header
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.timing.counter import find_counter
from wakeline.timing.limits import MIN_RATE
from wakeline.timing.stamps import SampleInterval, measure_interval, settle_rate
from wakeline.timing.timeline import CountedPlaces, Rows, Timebase, place

_FIRST_PIECES = 4  # rate, unit and counter are judged on these
_DAY_S = 86_400.0
_STAMP_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def open_table(path: Path, encoding: str, options: Options) -> FileStream:
    warnings: list[str] = []
    layout = find_layout(next((piece.text for piece in pieces(path, encoding)), ""))
    vendor = identify(layout, options)
    roles = assign_roles(layout, vendor, options, warnings)
    if layout.labels is None and vendor.format == "table":
        warnings.append("The table has no header, so channels are named by their column number.")
    scales = unit_scales(roles.units, options.uv_per_unit, warnings)
    table = _Table(path, encoding, layout, vendor, roles, scales)

    parts, shares = zip(*islice(table.rows([]), _FIRST_PIECES), strict=True)
    first = Rows.join(parts)
    if layout.labels is None and len(first.data) > max(first.data.shape[1], 32):
        raise InputError("it has more channels than samples. Save it with a row for each sample.")
    timebase, start = _timebase(first, vendor, roles, options, warnings)
    check_amplitude(first.data, bool(options.uv_per_unit or all(roles.units)), warnings)

    def read(found: list[str]) -> Iterator[Block]:
        return place((rows for rows, _ in table.rows(found)), timebase, found)

    header = Header(
        name=path.name,
        format=vendor.format,
        rate=timebase.rate,
        channels=roles.selection.names,
        left_out=roles.selection.left_out,
        warnings=tuple(warnings),
        start=start,
        simulated=vendor.simulated,
    )
    return FileStream(header, round(first.data.shape[1] / shares[-1]), read)


@dataclass(frozen=True)
class _Table:
    path: Path
    encoding: str
    layout: Layout
    vendor: Vendor
    roles: Roles
    scales: Floats

    def rows(self, warnings: list[str]) -> Iterator[tuple[Rows, float]]:
        """Pieces of rows in µV, each with the share of the file that has been read."""
        roles, count = self.roles, len(self.roles.signals)
        clocks = [column for column in (roles.stamps, roles.counter) if column]
        parser = RowParser(self.layout, roles.signals, clocks)
        last_stamp = np.nan
        for piece in pieces(self.path, self.encoding):
            values = parser.parse(piece)
            if piece.first_line == 1 and self.vendor.opens_with_zeros and not values[:, :1].any():
                values = values[:, 1:]
            absent = np.full(values.shape[1], np.nan)
            rows = Rows(
                values[:count] * self.scales[:, None],
                values[count] if roles.stamps else absent,
                values[-1] if roles.counter else absent,
            )
            rows = _without_event_rows(rows)
            if roles.stamps and roles.stamps.decimal is None:
                last_stamp = _carry_past_midnight(rows.stamps, last_stamp)
            yield rows, piece.file_share
        warnings += parser.warnings()


def _without_event_rows(rows: Rows) -> Rows:
    """A stamped row with no EEG holds an event or another sensor; the stamps show any loss."""
    keep = np.isfinite(rows.data).any(axis=0) | np.isnan(rows.stamps) | np.isfinite(rows.counts)
    return rows if keep.all() else rows.part(keep)


def _carry_past_midnight(stamps: Floats, last: float) -> float:
    """Make times of day run on, in place, and return the last."""
    known = np.flatnonzero(np.isfinite(stamps))
    if not known.size:
        return last
    times = stamps[known]
    if times.max() <= 2 * _DAY_S:
        steps = np.diff(times, prepend=times[0] if np.isnan(last) else last)
        stamps[known] += _DAY_S * np.cumsum(np.rint(-steps / _DAY_S))
    return float(stamps[known[-1]])


def _timebase(
    first: Rows, vendor: Vendor, roles: Roles, options: Options, warnings: list[str]
) -> tuple[Timebase, datetime | None]:
    counter = find_counter(first.counts)
    stamped = np.isfinite(first.stamps)
    stamps, places = first.stamps[stamped], CountedPlaces(counter).of(first.counts)[stamped]
    if np.sum(np.diff(stamps) < 0) > max(2, 0.3 * stamps.size):
        raise InputError("its rows are not in the order of their time stamps. Sort them by time.")
    pace = measure_interval(stamps, places)
    unit = roles.stamp_unit_s
    if pace and unit is None:
        unit = _stamp_unit(pace, float(stamps[0]), vendor.rate or options.rate)
        if unit not in (None, 1.0) and not (vendor.rate or options.rate):
            warnings.append(f"The time stamps name no unit, and were read as {_STAMP_UNITS[unit]}.")
    if pace is None or unit is None:
        period = pace.period if pace and pace.even else None
        if roles.stamps and not period:
            warnings.append(f"The times in {roles.stamps.label!r} are unusable and show no gaps.")
        return Timebase(
            settle_rate(None, vendor.rate, options.rate, warnings), period, counter
        ), None

    pace_s = replace(pace, period=pace.period * unit)
    rate = settle_rate(pace_s, vendor.rate, options.rate, warnings)
    timebase = Timebase.paced(rate, pace, unit, counter)
    if not 9e8 < stamps[0] * unit < 4e9:
        return timebase, None
    start = datetime.fromtimestamp(stamps[0] * unit, UTC)
    # A written date may be local time; only Unix time is surely UTC.
    return timebase, start if roles.stamps and roles.stamps.decimal else start.replace(tzinfo=None)


def _stamp_unit(pace: SampleInterval, first_stamp: float, rate: float | None) -> float | None:
    """Units are 1000 times apart, so only one makes a date of today or a rate of EEG."""
    for unit in _STAMP_UNITS:
        if rate and 0.5 < rate * pace.period * unit < 2:
            return unit
    for unit in _STAMP_UNITS:
        if 1.2e9 < first_stamp * unit < 2.5e9:
            return unit
    if np.isclose(pace.period, 1):
        return None  # sample numbers, or seconds, or milliseconds
    rates = {unit: 1 / (pace.period * unit) for unit in _STAMP_UNITS}
    return next((unit for unit, hz in rates.items() if MIN_RATE <= hz < 1000 * MIN_RATE), None)
