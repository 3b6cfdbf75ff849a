"""Tables of samples: CSV and its kin, plain or from a vendor's program."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from wakeline.files.reading import FileStream, check_amplitude, unit_scales
from wakeline.files.tables.columns import Roles, assign_roles, unpacked
from wakeline.files.tables.layout import Column, Layout, Tag, find_layout, find_tag
from wakeline.files.tables.rows import RowParser, SideCells
from wakeline.files.tables.vendors import Vendor, identify
from wakeline.model.stream import Block, Header
from wakeline.options import Options
from wakeline.support.arrays import Floats, Mask
from wakeline.support.delimited import Piece, first_bytes, pieces
from wakeline.support.encodings import detect_encoding, encoding_doubt
from wakeline.support.errors import InputError, UnknownRate
from wakeline.timing.stamps import Rollover
from wakeline.timing.timebase import Rows, Timebase, find_timebase
from wakeline.timing.timeline import place

_FIRST_PIECES = 4  # rate, unit and counter are judged on these


def open_table(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    start = first_bytes(path)
    encoding = detect_encoding(start) or "utf-8"
    if doubt := encoding_doubt(start):
        warnings.append(f"{doubt}. If the names are wrong, save the file as UTF-8.")
    top = next(pieces(path, encoding), Piece("", 1, 1.0))
    _refuse_json(top.text)
    tag = find_tag(top.text, options.stream, warnings)
    layout = find_layout((tag.only(top) if tag else top).text)
    vendor = identify(layout, path, tag, options)
    warnings += vendor.warnings
    layout = replace(layout, spare_cells=vendor.spare_cells)
    roles = assign_roles(layout, vendor, tag.text if tag else None, options, warnings)
    if layout.labels is None and vendor.format == "table":
        warnings.append("The table has no header, so channels are named by their column number.")
    scales = unit_scales(roles.units, options.uv_per_unit, warnings)
    sides, channels = SideCells(roles.sides.indices), len(roles.selection.names)
    table = _Table(path, encoding, tag, layout, vendor, roles, scales, sides)

    first, expected = table.first_rows()
    if layout.labels is None and len(first.data) > max(len(first), 32):
        raise InputError("it has more channels than samples. Save it with a row for each sample.")
    timebase = _timebase(first, vendor, roles, options, warnings)
    check_amplitude(first.data[:channels], bool(options.uv_per_unit or all(roles.units)), warnings)

    def read(found: list[str]) -> Iterator[Block]:
        return place((rows for rows, _ in table.rows(found)), timebase, found)

    header = Header(
        name=path.name,
        format=vendor.format,
        rate=timebase.rate,
        warnings=tuple(warnings),
        start=_start(first, timebase, roles.stamps),
        simulated=vendor.simulated,
        time_column=_name(roles.stamps) if timebase.pace else None,
        counter_column=_name(roles.counter) if timebase.counter else None,
        **roles.selection.header_fields,
    )
    return FileStream(header, expected, read, roles.sides, sides.text_of)


def _refuse_json(text: str) -> None:
    if re.match(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', text):
        raise InputError(
            "it is JSON, and not a table. Save it as CSV, with a named column for each channel. "
            'Emotiv\'s Cortex gives the names as "cols" when you subscribe.'
        )


@dataclass(frozen=True)
class _Table:
    path: Path
    encoding: str
    tag: Tag | None
    layout: Layout
    vendor: Vendor
    roles: Roles
    scales: Floats
    sides: SideCells

    def first_rows(self) -> tuple[Rows, int]:
        """With an estimate of how many the whole file has."""
        parts: list[Rows] = []
        share = 1.0
        for rows, share in self.rows([]):  # noqa: B007 (the last share is used)
            parts = [*filter(len, parts), rows]
            if len(parts) == _FIRST_PIECES:
                break
        first = Rows.join(parts)
        return first, round(len(first) / share)

    def rows(self, warnings: list[str]) -> Iterator[tuple[Rows, float]]:
        """Pieces of rows in µV, each with the share of the file that has been read."""
        roles, count = self.roles, len(self.roles.signals)
        clocks = [column for column in (roles.stamps, roles.counter) if column]
        parser = RowParser(self.layout, roles.signals, clocks, self.sides)
        rollover = Rollover(written=bool(roles.stamps and roles.stamps.decimal is None))
        per_row = count // len(roles.selection.names)
        for piece in pieces(self.path, self.encoding):
            values = parser.parse(self.tag.only(piece) if self.tag else piece)
            if piece.first_line == 1 and self.vendor.has_zero_rows and not values[:, :1].any():
                values = values[:, 1:]
            rows = Rows.of(
                values[:count] * self.scales[:, None],
                rollover.undone(values[count]) if roles.stamps else None,
                values[count + len(clocks) - 1] if roles.counter else None,
            )
            keep = _are_samples(rows, self.vendor)
            if self.sides.indices:
                beside = np.nan_to_num(values[count + len(clocks) :])
                rows = replace(rows, data=np.vstack([rows.data, _kept_on(beside, keep)]))
            rows = rows if keep.all() else rows.part(keep)
            yield rows if per_row == 1 else unpacked(rows, per_row), piece.file_share
        warnings += parser.warnings()


def _are_samples(rows: Rows, vendor: Vendor) -> Mask:
    # A stamped row with no EEG holds an event or another sensor; the stamps show any loss.
    keep = np.isfinite(rows.data).any(axis=0) | np.isnan(rows.stamps) | np.isfinite(rows.counts)
    if vendor.has_zero_rows:
        zeros = ~rows.data.any(axis=0)
        if 2 * zeros.sum() < len(rows):  # else the channels are switched off
            # A lone channel in ADC counts may pass through zero, but an offset cannot vanish.
            offset = abs(np.nan_to_num(rows.data[:, :64])).mean(axis=1).max()
            keep &= ~(zeros & (rows.counts == 0) & (len(rows.data) > 2 or offset > 1000))
    are_samples: Mask = keep
    return are_samples


def _kept_on(beside: Floats, keep: Mask) -> Floats:
    """A marker in a row of its own goes to the next sample."""
    kept = np.flatnonzero(keep)
    signal, row = np.nonzero(beside * ~keep) if 0 < kept.size < keep.size else ((), ())
    if len(row):
        beside[signal, kept[kept.searchsorted(row).clip(max=kept.size - 1)]] = beside[signal, row]
    return beside


def _timebase(
    first: Rows, vendor: Vendor, roles: Roles, options: Options, warnings: list[str]
) -> Timebase:
    if not (roles.stamps or vendor.rate or options.rate):
        raise UnknownRate(
            "it does not say its rate, and no column was taken for time stamps. Pass --rate with "
            "the samples per second, or name the column with --time-column."
        )
    steps = np.diff(first.stamps[np.isfinite(first.stamps)])
    if steps.size and np.sum(steps < -abs(steps).mean() / 4) > max(2, 0.3 * steps.size):
        raise InputError("its rows are not in the order of their time stamps. Sort them by time.")
    timebase = find_timebase(first, vendor.rate, options.rate, roles.stamp_unit_s, warnings)
    if roles.stamps and not timebase.pace:
        warnings.append(f"The times in {roles.stamps.label!r} are unusable and show no gaps.")
    if roles.counter and options.counter_column and not timebase.counter:
        raise InputError(
            f"the values in {_name(roles.counter)!r} do not count samples or packets by a steady "
            "rule. Give --counter-column another, or none."
        )
    return timebase


def _name(column: Column | None) -> str | None:
    return None if column is None else column.label or f"column {column.index + 1}"


def _start(first: Rows, timebase: Timebase, stamps: Column | None) -> datetime | None:
    if not (stamps and timebase.pace and timebase.unit_s):
        return None
    seconds = first.stamps[np.isfinite(first.stamps)][0] * timebase.unit_s
    if not 9e8 < seconds < 4e9:
        return None
    start = datetime.fromtimestamp(seconds, UTC)
    # A written date may be local time; only Unix time is surely UTC.
    return start if stamps.decimal else start.replace(tzinfo=None)
