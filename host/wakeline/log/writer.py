"""Writes a log. What has been committed survives a crash or a power cut."""

import json
import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from wakeline.core.frames import Kind, raw_rows
from wakeline.link.segment import Arrival, ClockSync, Segment
from wakeline.log.schema import CLOCK_PERIOD_S, DURABLE, SCHEMA, is_busy, sidecar
from wakeline.model.marks import Annotation
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.safe_files import draft_of
from wakeline.support.version import __version__

# --- Writing rows ---


_SOONER_SYNC = """
INSERT INTO clock VALUES (?, ?, ?, ?) ON CONFLICT (segment, period)
DO UPDATE SET sample = excluded.sample, host_time = excluded.host_time
WHERE excluded.host_time - host_time < (excluded.sample - sample) / ?
"""
_UPDATE_SEGMENT = """
UPDATE segments SET last_sample = ?, flags_from = ?, lost_measure_frames = ?, lost_raw_frames = ?
WHERE id = ?
"""


class LogWriter:
    """The log appears with its first segment in it, so that it opens from its first moment.

    Rows wait in memory for `commit`, and for as long as another program holds the write lock.
    """

    def __init__(
        self, path: Path, source: str, first: Segment, now: float, *, overwrite: bool = False
    ) -> None:
        self._path = path
        self._segment = first
        self._rows: list[tuple[str, tuple[object, ...]]] = []
        self._meta: dict[str, str | float | bytes] = {}
        # SQLite moves a segment's row as it changes, often to the file's end. This copy of the
        # descriptor stays at the start, for `recover`.
        self.set_meta(descriptor=first.config.descriptor)
        self.set_meta(source=_storable(source), wakeline=__version__, created=now)
        self.set_meta(utc_offset_s=time.localtime(now).tm_gmtoff)
        if first.device_id:
            self.set_meta(device_id=first.device_id)
        self._insert(first)
        with draft_of(path) as draft:
            with self._writing(), closing(sqlite3.connect(draft, isolation_level=None)) as new:
                new.executescript(f"{DURABLE} PRAGMA journal_mode = WAL; BEGIN; {SCHEMA} COMMIT;")
                self._write(new)
            publish(draft, path, overwrite)
        with self._writing():
            self._database = sqlite3.connect(path, isolation_level=None)
            self._database.executescript(f"{DURABLE} PRAGMA busy_timeout = 0;")
        self.commit()

    def set_meta(self, **values: str | float | bytes) -> None:
        self._meta |= values

    def add_segment(self, segment: Segment) -> None:
        self._rows.append((_UPDATE_SEGMENT, _progress(self._segment, ended=True)))
        self._insert(segment)
        self._segment = segment

    def add_frames(self, arrivals: Sequence[Arrival]) -> None:
        for segment, frame, sequence, sample, host_time in arrivals:
            rows = raw_rows(frame.payload) if frame.kind == Kind.RAW else 0
            place = segment.number, int(frame.lane), sequence
            row = *place, frame.kind, sample, rows, host_time, frame.body
            self._rows.append(("INSERT INTO frames VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row))

    def add_sync(self, sync: ClockSync) -> None:
        rate = sync.segment.rate
        period = sync.sample // (CLOCK_PERIOD_S * rate)
        row = sync.segment.number, period, sync.sample, sync.host_time, float(rate)
        self._rows.append((_SOONER_SYNC, row))

    def add_event(
        self, now: float, kind: str, text: str, start_s: float, duration_s: float = 0.0
    ) -> None:
        row = now, kind, start_s, duration_s, _storable(text)
        self._rows.append(("INSERT INTO events VALUES (?, ?, ?, ?, ?)", row))

    def add_correction(self, now: float, old: Annotation, new: Annotation) -> None:
        """The old mark's row stays. This one names it by its time and text."""
        text = json.dumps([old.start_s, _storable(old.text), _storable(new.text)])
        self.add_event(now, "correction", text, new.start_s, new.duration_s)

    def commit(self) -> bool:
        """False, at once, if another program holds the write lock."""
        with self._writing():
            try:
                self._write(self._database)
            except sqlite3.Error as error:
                if is_busy(error):
                    return False
                raise
        return True

    def close(self) -> None:
        """Commits, and leaves all of the log in its one file."""
        with closing(self._database), self._writing():
            if settle(self._database, self._write):
                return
            try:
                replace_with_copy(self._database, self._path, self._write)
            except (OSError, sqlite3.Error) as error:  # Windows replaces no file that is open
                lost = ", and what came while it held the write lock is lost" if self._rows else ""
                raise WakelineError(
                    f"Another program has {self._path} open, and no whole copy could take its "
                    f"place ({error}). The log's end is in the -wal file beside it{lost}. Keep "
                    "the two together, or join them with `wakeline recover`."
                ) from None

    def _write(self, database: sqlite3.Connection) -> None:
        database.execute("BEGIN IMMEDIATE")
        with database:
            database.executemany("REPLACE INTO meta VALUES (?, ?)", self._meta.items())
            for statement, row in self._rows:
                database.execute(statement, row)
            database.execute(_UPDATE_SEGMENT, _progress(self._segment, ended=False))
        self._rows, self._meta = [], {}

    def _insert(self, segment: Segment) -> None:
        boot = segment.number, segment.boot_id, segment.origin, segment.config.descriptor
        row = *boot, segment.sample, segment.flags_from
        self._rows.append(("INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, 0, 0)", row))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise WakelineError(
                f"Cannot write to {self._path}: {error}. The disk may be full or gone. What was "
                "logged so far is kept; free some space or choose another disk."
            ) from None


def _progress(segment: Segment, ended: bool) -> tuple[object, ...]:
    lost = (tracker.missing(ended) for tracker in segment.sequences)
    return segment.sample, segment.flags_from, *lost, segment.number


def _storable(text: str) -> str:
    """A file's name can hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()


# --- Putting a new log in place, never over one that is in use ---


_SIDECARS = ("-wal", "-shm", "-journal")


def check_free(path: Path, overwrite: bool) -> None:
    """Raises unless a log may be made at `path`. Changes nothing that is stored there."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        exists = path.exists()
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another path.") from None
    if exists and not path.is_file():
        raise InputError(f"{path} is not a file. Give the log's name, such as night.wakeline.")
    if exists and _is_open_elsewhere(path):
        raise InputError(f"{path} is in use by another logger or program. Choose another name.")
    if exists and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or give --overwrite (overwrite=True)."
        )
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot create {path}: the folder is read-only. Choose another path.")


def _is_open_elsewhere(path: Path) -> bool:
    if not sidecar(path, "-wal").exists():
        return False
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK;")
    except sqlite3.Error as error:
        return is_busy(error)
    return False


def publish(draft: Path, path: Path, overwrite: bool) -> None:
    check_free(path, overwrite)
    for suffix in _SIDECARS:  # SQLite would apply an earlier log's to this one
        sidecar(path, suffix).unlink(missing_ok=True)
    if overwrite:
        draft.replace(path)
        return
    try:
        os.link(draft, path)  # unlike a rename, this fails if another logger got there first
    except OSError:
        check_free(path, overwrite)
        draft.replace(path)  # FAT has no links


# --- Leaving it as one whole file, whatever another program is doing with it ---


_PATIENCE_MS = 1000
_logger = logging.getLogger(__name__)


def settle(database: sqlite3.Connection, write_rest: Callable[[sqlite3.Connection], None]) -> bool:
    """Moves everything from the -wal file into the log. False if another program is in the way."""
    database.execute(f"PRAGMA busy_timeout = {_PATIENCE_MS}")
    try:
        write_rest(database)
        if database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            return False
    except sqlite3.Error as error:
        if is_busy(error):
            return False
        with suppress(sqlite3.Error):  # on a full disk, what is committed may still fit
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        raise
    with suppress(sqlite3.Error):  # whole already; this lets it open on read-only media too
        database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
    return True


def replace_with_copy(
    database: sqlite3.Connection, path: Path, write_rest: Callable[[sqlite3.Connection], None]
) -> None:
    """The other program keeps the old file, which loses its name. Closes `database`."""
    _logger.info("Another program holds %s, so a whole copy takes its place", path)
    with draft_of(path) as draft:
        with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
            copy.executescript(DURABLE)
            database.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            write_rest(copy)
        database.close()
        draft.replace(path)
    for suffix in ("-wal", "-shm"):
        sidecar(path, suffix).unlink(missing_ok=True)
