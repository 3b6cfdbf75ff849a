"""Puts a new log in place, whole or not at all, and never over one that is in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from wakeline.log.schema import is_busy, sidecar
from wakeline.support.errors import InputError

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
