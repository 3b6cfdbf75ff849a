"""Leaves a log as one whole file, whatever another program is doing with it."""

import logging
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from wakeline.log.schema import DURABLE, is_busy, sidecar
from wakeline.support.safe_files import draft_of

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
