"""How tangled a closed loop through the electrodes is (Kalauzi, Vuckovic and Bojić 2018)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wakeline.model.montage import Montage
from wakeline.support.arrays import Complexes, Floats, Integers
from wakeline.support.errors import InputError

MIN_LOOP_CHANNELS = 4  # fewer arrows cannot cross

# Far above the rounding of a position, and far below the area that any three electrodes span.
_ROUNDING = 1e-12
_NLD_GAIN, _NLD_OFFSET, _NLD_POWER = 1.9079, 0.097178, 0.18383
_LONGEST_STRIDE = 5


@dataclass(frozen=True)
class LoopComplexity:
    """Angles are anticlockwise seen from above. A fractal dimension is NaN where undefined.

    `through_centre` counts the arrows that pass exactly through the centre or end on it. With any,
    a rule for ties has decided `circular_deg` and the dimensions of the angles.
    """

    circular_deg: float
    length: float
    crossings: int
    fd_angle: float
    fd_length: float
    through_centre: int = 0
    higuchi_angle: float = math.nan
    higuchi_length: float = math.nan


def loop_channels(labels: Sequence[str], positions: Any = None) -> list[int]:
    """Indexes of the labels that can join a loop: the first at each known scalp place."""
    return Montage.of(positions).placed(labels)


def loop_points(labels: Sequence[str], montage: Montage) -> list[complex]:
    """Each label's position as x + iy, refusing labels that make no loop."""
    seen: dict[complex, str] = {}
    known = "single 10-10 electrode" if montage.own is None else "electrode of the given positions"
    for label in labels:
        point = montage.point(label) if isinstance(label, str) else None
        if point is None:
            raise InputError(
                f"{label!r} names no {known}, so it has no place in a loop. "
                "Rename it or leave it out."
            )
        if point in seen:
            raise InputError(
                f"{seen[point]!r} and {label!r} are the same place. Name each electrode once; "
                "the loop closes by itself."
            )
        seen[point] = label
    if len(seen) < MIN_LOOP_CHANNELS:
        raise InputError(f"A loop needs {MIN_LOOP_CHANNELS} electrodes or more, not {len(seen)}.")
    return list(seen)


def loop_complexity(order: str | Sequence[str], positions: Any = None) -> LoopComplexity:
    """The complexities of the loop that visits the electrodes in `order` and returns to the first.

    `order` is a sequence of labels, or one string with spaces between them. `positions` takes
    the place of the 10-10 ones: an MNE montage, or a mapping of labels to (x, y) or (x, y, z).
    """
    labels = order.split() if isinstance(order, str) else order
    points = np.array(loop_points(labels, Montage.of(positions)))
    angles, lengths, crossings = arrows_of(points)
    turns = np.roll(points, -1) * points.conj()
    return LoopComplexity(
        circular_deg=float(whole_turns_deg(angles)),
        length=math.fsum(lengths),
        crossings=int(crossings),
        fd_angle=nld_dimension(angles),
        fd_length=nld_dimension(lengths),
        through_centre=int(np.sum((abs(turns.imag) <= _ROUNDING) & (turns.real <= _ROUNDING))),
        higuchi_angle=higuchi_dimension(angles),
        higuchi_length=higuchi_dimension(lengths),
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


def higuchi_dimension(values: ArrayLike) -> float:
    """Higuchi's fractal dimension; NaN if the series is constant at some stride.

    antropy has it too, but is an extra that takes seconds to compile.
    """
    y = np.asarray(values)
    strides = range(1, min(len(y) // 2, _LONGEST_STRIDE) + 1)
    steps = [np.mean([np.abs(np.diff(y[m::k])).mean() for m in range(k)]) for k in strides]
    if min(steps) <= _ROUNDING * np.abs(y).max():
        return math.nan
    return float(2 - np.polyfit(np.log(strides), np.log(steps), 1)[0])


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
