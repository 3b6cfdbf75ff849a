"""Writes a log. What has been committed survives a crash or a power cut."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from wakeline.core.frames import Kind
from wakeline.core.payloads import raw_rows
from wakeline.link.segment import Arrival, ClockSync, Segment
from wakeline.log.create import publish
from wakeline.log.schema import SCHEMA
from wakeline.support.errors import WakelineError
from wakeline.support.safe_files import draft_of
from wakeline.support.version import __version__

_CLOCK_PERIOD_S = 10
_DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"  # macOS needs the second
_SOONER_SYNC = """
INSERT INTO clock VALUES (?, ?, ?, ?) ON CONFLICT (segment, period)
DO UPDATE SET sample = excluded.sample, host_time = excluded.host_time
WHERE excluded.host_time - host_time < (excluded.sample - sample) / ?
"""


class LogWriter:
    """The log appears with its first segment in it, so that it opens from its first moment."""

    def __init__(
        self, path: Path, source: str, first: Segment, now: float, *, overwrite: bool = False
    ) -> None:
        self._path = path
        self._segment = first
        with draft_of(path) as draft:
            with self._writing(), closing(sqlite3.connect(draft)) as self._database:
                self._database.executescript(
                    f"{_DURABLE} PRAGMA journal_mode = WAL; BEGIN; {SCHEMA}"
                )
                self.set_meta(source=_storable(source), wakeline=__version__, created=now)
                self.set_meta(utc_offset_s=time.localtime(now).tm_gmtoff)
                if first.device_id:
                    self.set_meta(device_id=first.device_id)
                self._insert(first)
                self._database.commit()
            publish(draft, path, overwrite)
        with self._writing():
            self._database = sqlite3.connect(path)
            self._database.executescript(_DURABLE)
        self.commit()

    def set_meta(self, **values: str | float) -> None:
        with self._writing():
            self._database.executemany("REPLACE INTO meta VALUES (?, ?)", values.items())

    def add_segment(self, segment: Segment) -> None:
        with self._writing():
            self._update(self._segment, ended=True)
            self._insert(segment)
        self._segment = segment

    def add_frames(self, arrivals: Sequence[Arrival]) -> None:
        rows = (
            (
                segment.number,
                int(frame.lane),
                sequence,
                frame.kind,
                sample,
                raw_rows(frame.payload) if frame.kind == Kind.RAW else 0,
                host_time,
                frame.body,
            )
            for segment, frame, sequence, sample, host_time in arrivals
        )
        with self._writing():
            self._database.executemany("INSERT INTO frames VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)

    def add_sync(self, sync: ClockSync) -> None:
        rate = sync.segment.rate
        period = sync.sample // (_CLOCK_PERIOD_S * rate)
        row = sync.segment.number, period, sync.sample, sync.host_time, float(rate)
        with self._writing():
            self._database.execute(_SOONER_SYNC, row)

    def add_event(
        self, now: float, kind: str, text: str, start_s: float, duration_s: float = 0.0
    ) -> None:
        with self._writing():
            row = now, kind, start_s, duration_s, _storable(text)
            self._database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", row)

    def commit(self) -> None:
        with self._writing():
            self._update(self._segment, ended=False)
            self._database.commit()

    def close(self) -> None:
        """Drops what is not committed. Unless a reader has the log open, it leaves one file, which
        opens on read-only media too."""
        with closing(self._database), suppress(sqlite3.Error):
            self._database.rollback()
            self._database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")

    def _insert(self, segment: Segment) -> None:
        self._database.execute(
            "INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, 0, 0)",
            (
                segment.number,
                segment.boot_id,
                segment.origin,
                segment.config.descriptor,
                segment.sample,
                segment.flags_from,
            ),
        )

    def _update(self, segment: Segment, ended: bool) -> None:
        lost = (tracker.missing(ended) for tracker in segment.sequences)
        self._database.execute(
            "UPDATE segments SET last_sample = ?, flags_from = ?, lost_measure_frames = ?, "
            "lost_raw_frames = ? WHERE id = ?",
            (segment.sample, segment.flags_from, *lost, segment.number),
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise WakelineError(
                f"Cannot write to {self._path}: {error}. The disk may be full or gone. What was "
                "logged so far is kept; free some space or choose another disk."
            ) from None


def _storable(text: str) -> str:
    """A file's name can hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()
