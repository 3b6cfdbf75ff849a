"""Makes a new log from all that a damaged one still holds."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, Kind, Lane, is_intact, raw_rows
from wakeline.log.reader import Log
from wakeline.log.schema import (
    APPLICATION_ID,
    CLOCK_PERIOD_S,
    LOG_VERSION,
    SCHEMA,
    newer_log,
    sidecar,
)
from wakeline.log.sqlite_pages import PageRow, Pages
from wakeline.log.writer import check_free, publish
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.safe_files import draft_of
from wakeline.support.text import some

# --- Sorting the rows on the pages into the log's tables ---


TABLES = ("meta", "segments", "frames", "clock", "events")
_NUMBER = int | float  # SQLite stores a whole REAL as an integer
_MOST_SAMPLES = 1 << 40
_DAY_S = 86_400


def _is_host_time(value: object) -> bool:
    return isinstance(value, _NUMBER) and 0 < value < 1e10


_TEXTS = "source", "wakeline", "device_id", "use", "alarm_limits"
_META: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(_TEXTS, lambda value: isinstance(value, str)),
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

    def _keep(self, row: PageRow) -> None:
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
        elif row.width == 8 and _fits(PageRow(0, 3, values[:3]), type(None), int, int):
            rest = _fits(PageRow(0, 5, values[3:]), bytes, int, int | None, int, int)
            self.segments.setdefault(row.rowid, values[1 : None if rest else 3])

    def _note_torn_event(self, is_torn: bool) -> None:
        if is_torn and self.torn is not None:
            self.torn.add("events")


def _fits(row: PageRow, *types: Any) -> bool:
    return len(row.values) == row.width == len(types) and all(
        isinstance(value, kind) and (not isinstance(value, float) or math.isfinite(value))
        for value, kind in zip(row.values, types, strict=True)
    )


def _is_frame(row: PageRow) -> bool:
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


# --- Building the new log ---


_LANES = """
SELECT lane, min(sequence), max(sequence), count(*), max(sample + raw_samples) FROM frames
WHERE segment = ? GROUP BY lane
"""
_BOOTED = "SELECT min(host_time - sample / ?), min(sample), body FROM frames WHERE segment = ?"


def recover(
    log: str | PathLike[str],
    out: str | PathLike[str],
    *,
    like: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Write what `log`, and any -wal file beside it, still hold to `out`. Neither is changed.

    Returns sentences that say what was kept and lost. `like` is a log from a headset with the same
    settings, and is needed only if the damage has reached those.
    """
    log, out = Path(log), Path(out)
    wal = sidecar(log, "-wal")
    if not log.is_file():
        raise InputError(f"{log} is not a file. Give a log that `wakeline record` wrote.")
    inputs = [path for path in (log, wal, Path(like or log)) if path.exists()]
    if out.resolve() == wal.resolve() or (out.exists() and any(map(out.samefile, inputs))):
        raise InputError(f"{out} is an input, which is never changed. Choose another -o.")
    check_free(out, overwrite)
    with ExitStack() as stack:
        newest = stack.enter_context(wal.open("rb")) if wal in inputs else None
        salvage = Salvage(Pages(stack.enter_context(log.open("rb")), newest))
        _check_version(salvage.pages.read(1), log.name)
        draft = stack.enter_context(draft_of(out))
        try:
            with closing(sqlite3.connect(draft)) as database:
                database.executescript(f"PRAGMA journal_mode = MEMORY; {SCHEMA}")
                notes = _rebuild(database, salvage, log.name, like)
                database.commit()
                sentences = [*describe_losses(Log(draft), salvage), *notes]
                text = f"This log was recovered from {log.name!r}. {' '.join(sentences)}"
                event = salvage.meta["created"], "warning", 0, 0, text
                database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", event)
                database.commit()
        except sqlite3.Error as error:
            raise WakelineError(f"Cannot write {out}: {error}. The disk may be full.") from None
        publish(draft, out, overwrite)
    return sentences


def _check_version(first_page: bytes, name: str) -> None:
    version, application = (int.from_bytes(first_page[at : at + 4]) for at in (60, 68))
    if application == APPLICATION_ID and version > LOG_VERSION:
        raise newer_log(name, version)


def _rebuild(
    database: sqlite3.Connection, salvage: Salvage, name: str, like: str | PathLike[str] | None
) -> list[str]:
    ask, meta, notes = database.execute, salvage.meta, []
    insert = "INSERT OR IGNORE INTO frames VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    database.executemany(insert, salvage.frames())
    numbers = [number for (number,) in ask("SELECT DISTINCT segment FROM frames ORDER BY 1")]
    if not numbers:
        raise InputError(
            f"No frame was found in {name}, so it is no log or nothing is left of it. If there is "
            "a -wal file, put it beside the log."
        )
    config = _own_config(salvage)
    if config is None:
        config = _borrowed_config(name, like)
        notes.append("The headset's settings were lost, and are those of the log given as --like.")
    meta["descriptor"], rate = config.descriptor, config.profile.rate_hz
    for number in sorted({*numbers, *salvage.segments}):
        if number not in salvage.segments:
            salvage.segments[number] = _placed_boot(database, number, rate)
            notes.append(f"The start of boot {number} is lost, so it is placed by its frames.")
        boot_id, origin, *rest = salvage.segments[number]
        # A first boot starts with the right baseline, or is given it before its first reading.
        _, last, flags_from, *lost = rest or (b"", 0, 0 if number == 1 else None, 0, 0)
        if not rest and number > 1:
            notes.append(f"The flags of boot {number} are unknown, as its record is incomplete.")
        for lane, first, final, count, end in ask(_LANES, (number,)).fetchall():
            holes = final + 1 - count - (first if origin < 0 else 0)
            lost[Lane(lane)], last = max(lost[lane], holes), max(last, end)
        row = number, boot_id, origin, config.descriptor, last, flags_from, *lost
        ask("INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    (reached,) = ask("SELECT max(origin + last_sample) FROM segments").fetchone()
    if "end" not in meta:
        meta["end"] = max(0, reached)
        notes.append("It has no record of its end, so the recording may have gone on for longer.")
    if "created" not in meta:
        (meta["created"],) = ask("SELECT min(host_time) FROM frames").fetchone()
    database.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
    clock = (row for row in salvage.clock if row[1] == row[2] // (CLOCK_PERIOD_S * rate))
    database.executemany("INSERT OR IGNORE INTO clock VALUES (?, ?, ?, ?)", clock)
    events = (row for _, row in sorted(salvage.events.items()))
    database.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?)", events)
    return notes


def _placed_boot(database: sqlite3.Connection, number: int, rate: int) -> list[int]:
    """Its boot id and origin: by the host's clock after the boot before it, if there is one."""
    ask = database.execute
    booted, first, body = ask(_BOOTED, (float(rate), number)).fetchone()
    query = "SELECT id, origin, origin + last_sample FROM segments ORDER BY id DESC"
    origin_s = -(max(0, first - 1) // rate)
    if earlier := ask(query).fetchone():
        before = ask(_BOOTED, (float(rate), earlier[0])).fetchone()[0] or booted
        origin_s = max(round(earlier[1] / rate + booted - before), earlier[2] // rate + 1)
    return [Frame.parse(body).boot_id, origin_s * rate]


def _own_config(salvage: Salvage) -> CoreConfig | None:
    copies = [row[2] for row in salvage.segments.values() if row[2:]]
    for descriptor in filter(None, [salvage.meta.get("descriptor"), *copies]):
        with suppress(InputError):
            return CoreConfig.from_descriptor(descriptor)
    return None


def _borrowed_config(name: str, like: str | PathLike[str] | None) -> CoreConfig:
    if like is None:
        raise InputError(
            f"{name} has frames, but the headset's settings, which say how to read them, are lost. "
            "Record a few seconds from the same source, and give that log with --like."
        )
    return Log(like).config


# --- Saying what was kept and lost ---


_TORN = {
    "events": "Some marks, warnings or alarms are lost.",
    "clock": "Some readings of the host's clock are lost, so wall times are less exact.",
}


def describe_losses(log: Log, salvage: Salvage) -> list[str]:
    """What the link had lost before the damage cannot be told apart, and is listed too."""
    rate, duration_s = log.header.rate, log.account.duration_s
    seconds = np.unique(log.measures().quality.time_s)
    held = {"Measures": [(second - 1, second) for second in seconds.tolist()]}
    if log.account.stored_samples:
        spans = ((start, start + counts.shape[1]) for start, counts in log.counts())
        held["Raw samples"] = [(start / rate, end / rate) for start, end in spans]
    sentences = ["The -wal file beside it was taken in."] if salvage.pages.uses_wal else []
    for name, pieces in held.items():
        end_s = duration_s if name == "Raw samples" else duration_s // 1
        kept_s = sum(end - start for start, end in pieces)
        edges = [0.0, *(edge for piece in pieces for edge in piece), end_s]
        holes = zip(edges[::2], edges[1::2], strict=True)
        missing = [f"{start:.1f} to {end:.1f} s" for start, end in holes if end > start]
        lacks = f"missing are {some(missing)}" if missing else "none are missing"
        sentences.append(f"{name}: {kept_s:.1f} of {end_s:.1f} s are kept; {lacks}.")
    if salvage.torn is None:
        return [*sentences, "Its list of tables is lost, so marks may be missing too."]
    return [*sentences, *(text for table, text in _TORN.items() if table in salvage.torn)]
