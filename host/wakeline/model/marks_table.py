"""Marks from a user's table: drugs, events or stages, in seconds or at clock times."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from os import PathLike
from pathlib import Path

from wakeline.model.marks import Annotation
from wakeline.support.errors import InputError
from wakeline.support.sheets import Row, Sheet, read_sheet
from wakeline.support.text import clock

_START = "time_s|time|start|onset|clock"
_TEXT = "text|stage|event|label|description|trial_type"
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DAY_S = 86_400

Moment = float | time | datetime


@dataclass(frozen=True)
class _MarkRow:
    place: str
    start: Moment
    end: Moment | None
    duration_s: float
    text: str


@dataclass(frozen=True)
class MarksTable:
    rows: Sequence[_MarkRow]

    def placed(self, start: datetime | None, duration_s: float = math.inf) -> list[Annotation]:
        """In a recording that began at `start`. A mark may run past its end, and is cut there."""
        marks = []
        for row in self.rows:
            start_s = _seconds(row.start, start, row.place)
            length_s = row.duration_s
            if row.end is not None:
                length_s = _seconds(row.end, start, row.place) - start_s
            if not 0 <= start_s <= duration_s:
                since = f" from {start:%Y-%m-%d %H:%M:%S}" if start else ""
                lasts = (
                    f"lasts {duration_s:.10g} s ({clock(duration_s)}){since}"
                    if duration_s < math.inf
                    else f"runs{since or ' from 0 s'}"
                )
                raise InputError(
                    f"{row.place}: the mark at {row.start} lies outside the recording, which "
                    f"{lasts}. Mend its time, or delete the row."
                )
            if length_s < 0:
                raise InputError(f"{row.place}: the mark ends before it starts. Mend its times.")
            marks.append(Annotation(start_s, min(length_s, duration_s - start_s), row.text))
        return marks


def _seconds(moment: Moment, start: datetime | None, place: str) -> float:
    """A time of day is the next such after the start, by the recording's own clock."""
    if isinstance(moment, float):
        return moment
    if start is None:
        raise InputError(
            f"{place}: {moment} is a clock time, but the recording does not say when it started. "
            "Give the marks in seconds, in a column time_s."
        )
    whole = start.replace(microsecond=0, tzinfo=None)
    if isinstance(moment, time):
        seconds = (datetime.combine(whole, moment) - whole).total_seconds() % _DAY_S
    elif moment.tzinfo and start.tzinfo:
        seconds = (moment - start.replace(microsecond=0)).total_seconds()
    else:
        seconds = (moment.replace(tzinfo=None) - whole).total_seconds()
    return max(seconds - start.microsecond / 1e6, min(seconds, 0.0))


def read_marks(path: "str | PathLike[str] | MarksTable") -> MarksTable:
    if isinstance(path, MarksTable):
        return path
    if not isinstance(path, str | PathLike):
        raise InputError(f"marks must be the path of a table, not {path!r:.60}.")
    sheet = read_sheet(Path(path), [_START, _TEXT])
    start, text, length = (_column(sheet, it) for it in (_START, _TEXT, "duration_s|duration"))
    rows = []
    for row in sheet.rows:
        if (begins := _moment(row, start)) is None:
            raise row.fault(f"{sheet.columns[start]} is empty. Fill it in on every row")
        ends, length_s = _moment(row, "end"), row.number(length) or 0.0
        rows.append(_MarkRow(row.place, begins, ends, length_s, row.text(text)))
    return MarksTable(rows)


def _column(sheet: Sheet, names: str) -> str:
    return next((name for name in names.split("|") if name in sheet.columns), "")


def _moment(row: Row, column: str) -> Moment | None:
    if ":" not in (cell := row[column]):
        return row.number(column)
    with suppress(ValueError):
        if not (found := _CLOCK.fullmatch(cell)):
            return datetime.fromisoformat(cell)
        hour, half = int(found[1]), (found[4] or "").lower()
        hour = hour % 12 + 12 * (half == "p") if half and hour <= 12 else hour
        seconds = timedelta(seconds=float((found[3] or "0").replace(",", ".")))
        if seconds.seconds < 60:
            return (datetime(2000, 1, 1, hour, int(found[2])) + seconds).time()
    raise row.fault(
        f"{cell[:40]!r} is no time. Write seconds, a time of day such as 08:15:30, or a date and "
        "time such as 2024-02-01 08:15:30"
    )
