"""A log's rows, as they stood when it was opened. A logger may be adding more."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, Kind, Lane, is_intact, is_well_formed
from wakeline.log.schema import check_version, is_sqlite, read_only_uri
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.timing.clocks import ClockDrift

_FRAMES = """
SELECT sequence, kind, sample, CAST(body AS BLOB) FROM frames
WHERE segment = ? AND lane = ? AND +rowid <= ? ORDER BY sequence
"""
_ARRIVALS = """
SELECT sample + raw_samples AS reached, host_time FROM frames
WHERE segment = ? AND reached > ? AND reached < ?
"""
_STORED = """
SELECT coalesce(sum(max(0, min(origin + sample + raw_samples, ?) - max(origin + sample, 0))), 0)
FROM frames JOIN segments ON segments.id = segment WHERE raw_samples > 0
"""


class StoredSegment(NamedTuple):
    id: int
    origin: int
    last_sample: int
    flags_from: int | None
    lost_measure_frames: int
    lost_raw_frames: int


class StoredFrame(NamedTuple):
    sequence: int
    sample: int
    frame: Frame


class Store:
    """`end` is the length of the time line in samples. Frames can reach past either end of it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._damaged: set[tuple[int, int, int]] = set()
        if not is_sqlite(path):
            problem = "is not a wakeline log" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Give a file that `wakeline record` wrote.")
        with self._open() as database:
            check_version(database, path.name)
            ask = database.execute
            ask("BEGIN")
            self.meta: dict[str, Any] = dict(ask("SELECT key, value FROM meta"))
            columns = ", ".join(StoredSegment._fields)
            rows = ask(f"SELECT {columns} FROM segments ORDER BY id")
            self.segments = [StoredSegment(*row) for row in rows]
            if not self.segments or "created" not in self.meta:
                raise sqlite3.DatabaseError("its first rows are missing")
            descriptor = ask("SELECT descriptor FROM segments ORDER BY id").fetchone()[0]
            self.config = CoreConfig.from_descriptor(descriptor)
            self.events = ask("SELECT kind, start_s, duration_s, text FROM events").fetchall()
            self._last_row: int = ask("SELECT coalesce(max(rowid), 0) FROM frames").fetchone()[0]
            last = self.segments[-1]
            self.end = int(self.meta.get("end", max(0, last.origin + last.last_sample)))
            self.stored_samples: int = ask(_STORED, (self.end,)).fetchone()[0]
            self.clocks = [self._clock(database, segment) for segment in self.segments]

    @property
    def damaged(self) -> int:
        """How many of the frames read so far have changed on disk."""
        return len(self._damaged)

    @property
    def ran_on_host(self) -> bool:
        """Whether the samples are another recorder's, which the core measured on the computer."""
        return str(self.meta.get("source", "")).startswith(("replay:", "lsl:", "brainflow:"))

    def frames(self, segment: StoredSegment, lane: Lane) -> Iterator[StoredFrame]:
        """In the order in which they were made. Raw samples are not unpacked, so not checked."""
        channels = len(self.config.profile.channels)
        with self._open() as database:
            rows = database.execute(_FRAMES, (segment.id, int(lane), self._last_row))
            for sequence, kind, sample, body in rows:
                frame = Frame.parse(body) if body and is_intact(body) else None
                if (
                    frame is not None
                    and isinstance(sample, int)
                    and (frame.kind, frame.sample) == (kind, sample % 2**32)
                    and (kind == Kind.RAW or is_well_formed(kind, frame.payload, channels))
                ):
                    yield StoredFrame(sequence, sample, frame)
                else:
                    self.count_damaged(segment, lane, sequence)

    def count_damaged(self, segment: StoredSegment, lane: Lane, sequence: int) -> None:
        self._damaged.add((segment.id, lane, sequence))

    def _clock(self, database: sqlite3.Connection, segment: StoredSegment) -> ClockDrift | None:
        query = "SELECT sample, host_time FROM clock WHERE segment = ? ORDER BY period"
        syncs = np.array(database.execute(query, (segment.id,)).fetchall(), np.float64)
        if not syncs.size:
            return None
        rate = self.config.profile.rate_hz

        def arrivals(start_s: float, end_s: float) -> tuple[Floats, Floats]:
            ends = (round(it * rate) - segment.origin for it in (start_s, end_s))
            found = database.execute(_ARRIVALS, (segment.id, *ends)).fetchall()
            samples, host_times = np.array(found, np.float64).reshape(-1, 2).T
            return (segment.origin + samples) / rate, host_times

        return ClockDrift.fit((segment.origin + syncs[:, 0]) / rate, syncs[:, 1], arrivals)

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            uri = read_only_uri(self.path.resolve())
            with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
                yield database
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot read the log {self.path.name}: {error}. If it was copied, copy it again, "
                "with any -wal file beside it. Otherwise `wakeline recover` saves what it holds."
            ) from None
