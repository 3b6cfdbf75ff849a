"""Writes a log. What has been committed survives a crash."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wakeline import __version__
from wakeline.errors import InputError, WakelineError
from wakeline.link.frames import Frame
from wakeline.log.schema import SCHEMA
from wakeline.recording import Annotation


class LogWriter:
    def __init__(self, path: Path, source: str, *, overwrite: bool = False) -> None:
        self._path = path
        self._wall_at_start, self._monotonic_at_start = time.time(), time.monotonic()
        _create(path, overwrite)
        with self._writing():
            self._database = sqlite3.connect(path)
            self._database.executescript("PRAGMA journal_mode = WAL; BEGIN;" + SCHEMA)
            meta = {"source": source, "wakeline": __version__, "created": repr(self.now())}
            self._database.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
        self.commit()

    def now(self) -> float:
        """Seconds since 1970, from a clock that never steps."""
        return self._wall_at_start + time.monotonic() - self._monotonic_at_start

    def add_segment(self, boot_id: int, origin: int, descriptor: bytes) -> int:
        with self._writing():
            row = self._database.execute(
                "INSERT INTO segments VALUES (NULL, ?, ?, ?)", (boot_id, origin, descriptor)
            )
        return int(row.lastrowid or 0)

    def add_frame(self, segment: int, frame: Frame, sequence: int, sample: int) -> bool:
        """False if the log already has it."""
        row = (segment, frame.lane, sequence, frame.kind, sample, self.now(), frame.body)
        with self._writing():
            insert = "INSERT OR IGNORE INTO frames VALUES (?, ?, ?, ?, ?, ?, ?)"
            return self._database.execute(insert, row).rowcount == 1

    def add_mark(self, mark: Annotation) -> None:
        self._add_event("mark", mark.text, mark.start_s, mark.duration_s)

    def add_warning(self, text: str) -> None:
        self._add_event("warning", text, None, None)

    def _add_event(
        self, kind: str, text: str, start_s: float | None, duration_s: float | None
    ) -> None:
        with self._writing():
            row = (self.now(), kind, start_s, duration_s, text)
            self._database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", row)

    def commit(self) -> None:
        with self._writing():
            self._database.commit()

    def close(self) -> None:
        """Leaves one file, which opens on read-only media too."""
        try:
            self.commit()
            with self._writing():
                self._database.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._database.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise WakelineError(
                f"Cannot write to {self._path}: {error}. What was logged so far is kept; "
                "free some space or choose another disk."
            ) from None


def _create(path: Path, overwrite: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if overwrite:
            for suffix in ("", "-wal", "-shm"):
                path.with_name(path.name + suffix).unlink(missing_ok=True)
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(f"{path} exists. Choose another name, or give --overwrite.") from None
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another path.") from None
