"""Where a recording's electrodes lie: at their 10-10 places, or at the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wakeline.model.electrodes import position, standard_name
from wakeline.support.arrays import Floats, finite_array
from wakeline.support.errors import InputError

_LEAST_FOR_A_SPHERE = 8
_LEAST_DEPTH = 0.1  # of their spread; flatter electrodes, as on a headband, fix no sphere
_DIGITS = 14  # so that what lies on a line through the centre stays on it


@dataclass(frozen=True)
class Layout:
    """`own` has x + iy by `_key`, with x to the right and y to the nose. None is 10-10."""

    own: dict[str, complex] | None = None

    def point(self, label: str) -> complex | None:
        if self.own is not None:
            return self.own.get(_key(label))
        place = position(label)
        return None if place is None else complex(*place)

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


TEN_TEN = Layout()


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
