"""Makes folders, and files that are there whole or not at all, wherever the program is stopped."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from wakeline.support.errors import InputError

_OWN_FILES = Path("/proc/self/fd")


def make_folder(folder: str | PathLike[str]) -> Path:
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another -o."
        ) from None
    return path


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A free name beside `path`. Whatever still has that name at the end is removed."""
    draft = path.with_name(f".wakeline-{secrets.token_hex(4)}")
    try:
        yield draft
    except OSError as error:
        error.filename = str(path) if error.filename == str(draft) else error.filename
        raise
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is written and closed."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which cannot be replaced
        with path.open("wb") as file:
            yield file
        return
    with draft_of(target := path.resolve()) as draft:
        nameless = _open_nameless(target.parent)
        with nameless or draft.open("xb") as file:
            yield file
            if nameless is not None:
                _give_name(nameless, draft)
        draft.replace(target)


def _open_nameless(folder: Path) -> BinaryIO | None:
    """Not even a kill leaves such a file behind. Linux has them, on most file systems."""
    with suppress(AttributeError, OSError):
        if _OWN_FILES.is_dir():
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _give_name(nameless: BinaryIO, path: Path) -> None:
    nameless.flush()
    own_files = os.open(_OWN_FILES, os.O_RDONLY)
    try:
        os.link(str(nameless.fileno()), path, src_dir_fd=own_files)
    finally:
        os.close(own_files)


def write_whole(path: Path, data: bytes | str) -> None:
    with replacing(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)
