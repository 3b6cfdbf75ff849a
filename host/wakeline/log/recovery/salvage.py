"""Sorts the rows found on a damaged log's pages into its tables, and checks each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from wakeline.core.frames import Frame, Kind, is_intact
from wakeline.core.payloads import raw_rows
from wakeline.log.recovery.pages import Pages, Row

TABLES = ("meta", "segments", "frames", "clock", "events")
_NUMBER = int | float  # SQLite stores a whole REAL as an integer
_MOST_SAMPLES = 1 << 40
_DAY_S = 86_400


def _is_host_time(value: object) -> bool:
    return isinstance(value, _NUMBER) and 0 < value < 1e10


_META: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(("source", "wakeline", "device_id"), lambda value: isinstance(value, str)),
    **dict.fromkeys(("damaged", "end"), lambda n: isinstance(n, int) and 0 <= n < _MOST_SAMPLES),
    "utc_offset_s": lambda value: isinstance(value, int) and abs(value) < _DAY_S,
    "created": _is_host_time,
    "descriptor": lambda value: isinstance(value, bytes),
}


@dataclass
class Salvage:
    """`segments` has each one's row after its id, as far as the row could be read. `torn` names
    the tables that have lost pages, and is None if the list of tables is itself lost."""

    pages: Pages
    meta: dict[str, Any] = field(default_factory=dict)
    segments: dict[int, list[Any]] = field(default_factory=dict)
    clock: list[list[Any]] = field(default_factory=list)
    events: dict[int, list[Any]] = field(default_factory=dict)
    torn: set[str] | None = None

    def frames(self) -> Iterator[list[Any]]:
        """The intact rows of `frames`. The other fields are filled on the way."""
        for number in self._order():
            for row in self.pages.rows(number):
                if _is_frame(row):
                    yield row.values
                else:
                    self._keep(row)

    def _order(self) -> list[int]:
        """Pages that nothing leads to go last, as they may be free ones with outdated rows."""
        trees = {
            str(row.values[1]): self.pages.tree(row.values[3])
            for row in self.pages.rows(1)
            if _fits(row, str, str, str, int, str) and row.values[1] in TABLES
            if isinstance(row.values[3], int)
        }
        if len(trees) == len(TABLES):
            self.torn = {name for name, (_, broken) in trees.items() if broken}
        linked = set().union(*(reached for reached, _ in trees.values()))
        rest = set() if self.torn == set() else set(range(2, self.pages.count + 1)) - linked
        return [*sorted(linked), *sorted(rest)]

    def _keep(self, row: Row) -> None:
        values: list[Any] = row.values
        if row.rowid is None:
            # The index of `frames` has four numbers too, but the last is a rowid, and far smaller.
            if _fits(row, int, int, int, _NUMBER) and _is_host_time(values[3] - 1e8):
                self.clock.append(values)
        elif _fits(row, str, object) and values[0] in _META:
            if _META[values[0]](values[1]):
                self.meta.setdefault(*values)
        elif _fits(row, _NUMBER, str, _NUMBER, _NUMBER, str):
            self.events.setdefault(row.rowid, values)
            self._note_torn_event("\0" in values[4])
        elif row.width == 5:  # a long text, whose end was on another page
            self._note_torn_event(True)
        elif row.width == 8 and _fits(Row(0, 3, values[:3]), type(None), int, int):
            rest = _fits(Row(0, 5, values[3:]), bytes, int, int | None, int, int)
            self.segments.setdefault(row.rowid, values[1 : None if rest else 3])

    def _note_torn_event(self, is_torn: bool) -> None:
        if is_torn and self.torn is not None:
            self.torn.add("events")


def _fits(row: Row, *types: Any) -> bool:
    return len(row.values) == row.width == len(types) and all(
        isinstance(value, kind) and (not isinstance(value, float) or math.isfinite(value))
        for value, kind in zip(row.values, types, strict=True)
    )


def _is_frame(row: Row) -> bool:
    """Its CRC covers the body, which must then agree with the other columns."""
    if not _fits(row, int, int, int, int, int, int, _NUMBER, bytes):
        return False
    values: list[Any] = row.values
    _, lane, sequence, kind, sample, rows, host_time, body = values
    if not is_intact(body) or not _is_host_time(host_time):
        return False
    if not (0 <= sequence < _MOST_SAMPLES and 0 <= sample < _MOST_SAMPLES):
        return False
    frame = Frame.parse(body)
    own_rows = raw_rows(frame.payload) if frame.kind == Kind.RAW else 0
    own = frame.lane, frame.sequence, frame.kind, frame.sample, own_rows
    return bool(own == (lane, sequence % 2**32, kind, sample % 2**32, rows))
