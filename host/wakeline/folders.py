"""Makes folders and files for results."""

from os import PathLike
from pathlib import Path

from wakeline.errors import InputError


def make_folder(folder: str | PathLike[str]) -> Path:
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another -o."
        ) from None
    return path


def write_whole(path: Path, data: bytes) -> None:
    """The file is there whole or not at all, wherever the program is stopped."""
    partial = path.with_name(f"{path.name}.partial")
    partial.write_bytes(data)
    partial.replace(path)
