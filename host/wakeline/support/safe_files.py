"""Makes folders, and files that are there whole or not at all, wherever the program is stopped."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from wakeline.support.errors import InputError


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
        with draft.open("xb") as file:
            yield file
        draft.replace(target)


def write_whole(path: Path, data: bytes | str) -> None:
    with replacing(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)
