"""The log's tables, and how a file is known to be a log."""

import os
import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote

from wakeline.support.errors import InputError

LOG_VERSION = 1
CLOCK_PERIOD_S = 10
APPLICATION_ID = int.from_bytes(b"WAKE")
DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"  # macOS needs the second
_SQLITE_MARK = b"SQLite format 3\0"

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {LOG_VERSION};

CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL);

-- One boot of the headset. Its sample n is sample origin + n on the log's time line.
CREATE TABLE segments (
    id INTEGER PRIMARY KEY,
    boot_id INTEGER NOT NULL,
    origin INTEGER NOT NULL,
    descriptor BLOB NOT NULL,
    last_sample INTEGER NOT NULL,
    flags_from INTEGER,
    lost_measure_frames INTEGER NOT NULL DEFAULT 0,
    lost_raw_frames INTEGER NOT NULL DEFAULT 0
);

-- sequence and sample are the frame's own, carried on past 2^32.
CREATE TABLE frames (
    segment INTEGER NOT NULL REFERENCES segments,
    lane INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    kind INTEGER NOT NULL,
    sample INTEGER NOT NULL,
    raw_samples INTEGER NOT NULL,
    host_time REAL NOT NULL,
    body BLOB NOT NULL,
    UNIQUE (segment, lane, sequence)
);

-- For each period of a few seconds, the status that reached the host soonest.
CREATE TABLE clock (
    segment INTEGER NOT NULL REFERENCES segments,
    period INTEGER NOT NULL,
    sample INTEGER NOT NULL,
    host_time REAL NOT NULL,
    PRIMARY KEY (segment, period)
) WITHOUT ROWID;

-- kind is mark, warning, outage, alarm, acknowledged or seam. start_s is on the log's time line.
CREATE TABLE events (
    host_time REAL NOT NULL,
    kind TEXT NOT NULL,
    start_s REAL,
    duration_s REAL,
    text TEXT NOT NULL
);
"""


def sidecar(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def is_busy(error: sqlite3.Error) -> bool:
    """Whether another program's lock caused it."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so that of a Windows share goes in the path."""
    place = path.as_posix()
    return f"file://{'' if place.startswith('/') else '/'}{quote(os.fsencode(place), '/:')}?mode=ro"


def is_sqlite(path: Path) -> bool:
    try:
        # Closing the file would drop the locks of a logger in this process, so don't open it.
        if path.is_file() and sidecar(path, "-shm").exists():
            return True
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError:
        return False


def check_version(database: sqlite3.Connection, name: str) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{name} is a SQLite file but not a wakeline log. Check the path.")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > LOG_VERSION:
        raise newer_log(name, version)


def newer_log(name: str, version: int) -> InputError:
    return InputError(
        f"{name} is a log of version {version}, and this wakeline reads up to {LOG_VERSION}. "
        "Upgrade wakeline."
    )
