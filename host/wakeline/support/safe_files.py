"""Makes folders, and files that are there whole or not at all, wherever the program is stopped."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from wakeline.support.errors import InputError, WakelineError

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


@contextmanager
def replacing_together(
    folder: Path, names: Sequence[str], last: str, meanwhile: str | None = None
) -> Iterator[Path]:
    """A folder to write new files in. They then take the place of `names` and `last`, and a name
    with no new file is removed. If one cannot be replaced, all are left as they were.

    `last` is replaced last. Until then it says `meanwhile`, in case the program is killed.
    """
    work = folder / ".wakeline-draft"
    new, old = work / "new", work / "old"
    shutil.rmtree(work, ignore_errors=True)
    try:
        new.mkdir(parents=True)
        old.mkdir()
        yield new
        steps = [(new / name, name) for name in (*names, last)]
        if meanwhile is not None:
            write_whole(work / last, meanwhile)
            steps.insert(0, (work / last, last))
        _put_in_place(steps, folder, old)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _put_in_place(steps: list[tuple[Path, str]], folder: Path, old: Path) -> None:
    """Copies are kept to undo it with, as Windows would not let go of a link to an open file."""
    changed: list[str] = []
    try:
        for source, name in steps:
            if name not in changed and (folder / name).exists():
                shutil.copy2(folder / name, old / name)
            _move_or_remove(source, folder / name)
            changed += [name] * (name not in changed)
    except BaseException as error:
        for done in reversed(changed):
            _move_or_remove(old / done, folder / done)
        if not isinstance(error, OSError):
            raise
        raise WakelineError(
            f"Cannot replace {folder / name}: {error.strerror}. The earlier results are kept. If "
            "another program has that file open, close it there; or choose another -o."
        ) from None


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)
