"""The user's own electrode positions, from a table, a montage's file or a montage's name."""

from os import PathLike
from pathlib import Path
from typing import Any

from wakeline.files.tables.sheet import read_sheet
from wakeline.model.layout import Layout
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra

_TABLES = (".csv", ".tsv")


def read_layout(positions: Any) -> Layout:
    """A path or a name is read; all else is as in `Layout.of`."""
    if not isinstance(positions, str | PathLike):
        return Layout.of(positions)
    path = Path(positions)
    return Layout.of(_table(path) if path.suffix.lower() in _TABLES else _montage(path))


def _table(path: Path) -> dict[str, list[float | None]]:
    """As BIDS's electrodes.tsv, in which an electrode may have no position."""
    sheet, places = read_sheet(path, ["name", "x", "y"]), {}
    axes = "xyz" if any(row.number("z") is not None for row in sheet.rows) else "xy"
    for row in sheet.rows:
        if row.text("name") in places:
            raise row.fault(f"{row['name']} has a second position. Give each electrode one")
        place = [row.number(axis) for axis in axes]
        if None not in place:
            places[row["name"]] = place
        elif any(value is not None for value in place):
            raise row.fault(f"{row['name']} needs all of {', '.join(axes)}, or none")
    return places


def _montage(path: Path) -> Any:
    channels = import_extra("mne", "mne", "--positions with no .csv or .tsv table").channels
    try:
        if not path.is_file():
            return channels.make_standard_montage(str(path))
        is_fif = path.suffix.lower() == ".fif"
        return channels.read_dig_fif(path) if is_fif else channels.read_custom_montage(path)
    except Exception as error:  # MNE's readers raise errors of any class
        cause = f"MNE cannot read it ({error!s:.200})" if path.is_file() else "it is no file"
        raise InputError(
            f"--positions {path}: {cause}. Give a table with the columns name, x and y, a "
            "montage's file, or the name of one of MNE's montages, such as biosemi64."
        ) from None
