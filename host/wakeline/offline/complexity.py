"""How tangled a closed loop through the electrodes is (Kalauzi, Vuckovic and Bojić 2018)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wakeline.model.electrodes import position, standard_name
from wakeline.support.arrays import Complexes, Floats, Integers
from wakeline.support.errors import InputError

MIN_LOOP_CHANNELS = 4  # fewer arrows cannot cross

# Far above the rounding of a position, and far below the area that any three electrodes span.
_ROUNDING = 1e-12
_NLD_GAIN, _NLD_OFFSET, _NLD_POWER = 1.9079, 0.097178, 0.18383


@dataclass(frozen=True)
class LoopComplexity:
    """Angles are anticlockwise seen from above. A fractal dimension is NaN where undefined."""

    circular_deg: float
    length: float
    crossings: int
    fd_angle: float
    fd_length: float


def loop_channels(labels: Sequence[str]) -> list[int]:
    """Indexes of the labels that can join a loop: the first at each known scalp place."""
    first: dict[str, int] = {}
    for index, label in enumerate(labels):
        if name := standard_name(label):
            first.setdefault(name, index)
    return list(first.values())


def loop_points(labels: Sequence[str]) -> list[complex]:
    """Each label's position as x + iy, refusing labels that make no loop."""
    seen: dict[complex, str] = {}
    for label in labels:
        place = position(label) if isinstance(label, str) else None
        if place is None:
            raise InputError(
                f"{label!r} names no single 10-10 electrode, so it has no place in a loop. "
                "Rename it or leave it out."
            )
        point = complex(*place)
        if point in seen:
            raise InputError(
                f"{seen[point]!r} and {label!r} are the same place. Name each electrode once; "
                "the loop closes by itself."
            )
        seen[point] = label
    if len(seen) < MIN_LOOP_CHANNELS:
        raise InputError(f"A loop needs {MIN_LOOP_CHANNELS} electrodes or more, not {len(seen)}.")
    return list(seen)


def loop_complexity(order: str | Sequence[str]) -> LoopComplexity:
    """The complexities of the loop that visits the electrodes in `order` and returns to the first.

    `order` is a sequence of labels, or one string with spaces between them.
    """
    points = loop_points(order.split() if isinstance(order, str) else order)
    angles, lengths, crossings = arrows_of(np.array(points))
    return LoopComplexity(
        circular_deg=float(whole_turns_deg(angles)),
        length=math.fsum(lengths),
        crossings=int(crossings),
        fd_angle=nld_dimension(angles),
        fd_length=nld_dimension(lengths),
    )


def arrows_of(points: Complexes) -> tuple[Floats, Floats, Integers]:
    """Of loops along the last axis: each arrow's angle and length, and each loop's crossings."""
    heads = np.roll(points, -1, axis=-1)
    return _angles_at_centre(points, heads), np.abs(heads - points), _crossings(points, heads)


def whole_turns_deg(angles: Floats) -> Floats:
    """Their sum, as a closed loop makes whole turns."""
    degrees: Floats = 360.0 * np.rint(angles.sum(axis=-1) / 360).astype(int)
    return degrees


def nld_dimension(values: ArrayLike) -> float:
    """Fractal dimension by normalised length density; NaN if too smooth for its calibration."""
    y = np.asarray(values)
    deviation = np.abs(y - y.mean()).mean()
    if deviation <= _ROUNDING * np.abs(y).max():
        return math.nan
    density = np.abs(np.diff(y)).sum() / deviation / len(y)
    if density <= _NLD_OFFSET:
        return math.nan
    return float(_NLD_GAIN * (density - _NLD_OFFSET) ** _NLD_POWER)


def _angles_at_centre(tails: Complexes, heads: Complexes) -> Floats:
    """The centre lies an infinitesimal step behind Cz, and a far smaller one to its right."""
    toward_nose = 1j
    turn = np.where(heads, heads, toward_nose) * np.where(tails, tails, toward_nose).conj()
    back = tails - heads
    through_centre = np.copysign(180, np.where(abs(back.real) > _ROUNDING, back.real, back.imag))
    in_line = np.where(turn.real > 0, 0.0, through_centre)
    return np.where(abs(turn.imag) > _ROUNDING, np.angle(turn, deg=True), in_line)


def _crossings(tails: Complexes, heads: Complexes) -> Integers:
    """Pairs of arrows that pass through each other; touching or overlapping is not that."""
    area = ((tails[..., None, :] - tails[..., None]) * (heads - tails)[..., None].conj()).imag
    side = np.sign(area) * (abs(area) > _ROUNDING)  # of each arrow, that each point is on
    straddles = side * np.roll(side, -1, axis=-1) < 0
    pairs: Integers = (straddles & straddles.swapaxes(-1, -2)).sum(axis=(-1, -2)) // 2
    return pairs
