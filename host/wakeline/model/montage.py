"""Where a recording's electrodes lie: at their 10-10 places, or at the user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from wakeline.model.labels import position, standard_name
from wakeline.support.arrays import Floats, finite_array
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra
from wakeline.support.sheets import read_sheet

_LEAST_FOR_A_SPHERE = 8
_LEAST_DEPTH = 0.1  # of their spread; flatter electrodes, as on a headband, fix no sphere
_DIGITS = 14  # so that what lies on a line through the centre stays on it
_TABLES = (".csv", ".tsv")


@dataclass(frozen=True)
class Montage:
    """`own` has x + iy by `_key`, with x to the right and y to the nose. None is 10-10."""

    own: dict[str, complex] | None = None

    def point(self, label: str) -> complex | None:
        if self.own is not None:
            return self.own.get(_key(label))
        place = position(label)
        return None if place is None else complex(*place)

    def placed(self, labels: Sequence[str]) -> list[int]:
        """The index of the first label at each known place."""
        first: dict[complex, int] = {}
        for index, label in enumerate(labels):
            if (point := self.point(label)) is not None:
                first.setdefault(point, index)
        return list(first.values())

    @classmethod
    def of(cls, positions: Any) -> Self:
        """From an MNE montage, or from a mapping of labels to (x, y) or (x, y, z)."""
        if positions is None or isinstance(positions, cls):
            return positions or cls()
        if hasattr(positions, "get_positions"):
            positions = _of_montage(positions)
        if not isinstance(positions, Mapping) or not positions:
            raise InputError(
                "positions must be an MNE montage, or map each electrode's name to (x, y) or "
                f"(x, y, z), not {positions!r:.60}."
            )
        places = finite_array(list(positions.values()), "positions", ndim=2)
        if places.shape[1] not in (2, 3):
            raise InputError(f"A position has 2 or 3 numbers, not {places.shape[1]}.")
        points = places @ [1, 1j] if places.shape[1] == 2 else _projected(places)
        own: dict[str, complex] = {}
        for label, point in zip(positions, points.round(_DIGITS).tolist(), strict=True):
            own.setdefault(_key(str(label)), point)
        return cls(own)


TEN_TEN = Montage()


def _key(label: str) -> str:
    return standard_name(label) or label.strip().casefold()


def _of_montage(montage: Any) -> dict[str, Any]:
    """A montage with no landmarks is taken to face along y already."""
    found = montage.get_positions()
    places = {name: at for name, at in found["ch_pos"].items() if np.isfinite(at).all()}
    nose, left, right = (found[name] for name in ("nasion", "lpa", "rpa"))
    if nose is None or left is None or right is None:
        return places
    x = (right - left) / np.linalg.norm(right - left)
    origin = left + x * ((nose - left) @ x)
    y = (nose - origin) / np.linalg.norm(nose - origin)
    return {name: np.array([x, y, np.cross(x, y)]) @ (at - origin) for name, at in places.items()}


def _projected(places: Floats) -> Any:
    """Azimuthal and equidistant: the radius is the angle from the top, as a share of 180°."""
    x, y, z = (places - _centre(places)).T
    return np.arctan2(np.hypot(x, y), z) / np.pi * np.exp(1j * np.arctan2(y, x))


def _centre(places: Floats) -> Floats:
    """Of the sphere that fits them best, or else the origin."""
    spread = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    if len(places) < _LEAST_FOR_A_SPHERE or spread[2] <= _LEAST_DEPTH * spread[0]:
        return np.zeros(3)
    terms = np.column_stack([2 * places, np.ones(len(places))])
    centre: Floats = np.linalg.lstsq(terms, (places**2).sum(axis=1))[0][:3]
    return centre


def read_montage(positions: Any) -> Montage:
    """A path or a name is read; all else is as in `Montage.of`."""
    if not isinstance(positions, str | PathLike):
        return Montage.of(positions)
    path = Path(positions)
    return Montage.of(
        _positions_table(path) if path.suffix.lower() in _TABLES else _mne_montage(path)
    )


def _positions_table(path: Path) -> dict[str, list[float | None]]:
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


def _mne_montage(path: Path) -> Any:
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
