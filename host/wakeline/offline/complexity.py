"""How tangled a closed loop through the electrodes is (Kalauzi, Vuckovic and Bojić 2018)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wakeline.electrodes import position, standard_name
from wakeline.errors import InputError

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
    arrows = list(itertools.pairwise([*points, points[0]]))
    angles = [_angle_at_centre(*arrow) for arrow in arrows]
    lengths = [abs(head - tail) for tail, head in arrows]
    return LoopComplexity(
        circular_deg=360.0 * round(sum(angles) / 360),  # a closed loop makes whole turns
        length=math.fsum(lengths),
        crossings=_crossings(points),
        fd_angle=nld_dimension(angles),
        fd_length=nld_dimension(lengths),
    )


def nld_dimension(values: Sequence[float]) -> float:
    """Fractal dimension by normalised length density; NaN if too smooth for its calibration."""
    y = np.asarray(values)
    deviation = np.abs(y - y.mean()).mean()
    if deviation <= _ROUNDING * np.abs(y).max():
        return math.nan
    density = np.abs(np.diff(y)).sum() / deviation / len(y)
    if density <= _NLD_OFFSET:
        return math.nan
    return float(_NLD_GAIN * (density - _NLD_OFFSET) ** _NLD_POWER)


def _angle_at_centre(tail: complex, head: complex) -> float:
    """The centre lies an infinitesimal step behind Cz, and a far smaller one to its right."""
    toward_nose = 1j
    turn = (head or toward_nose) * (tail or toward_nose).conjugate()
    if abs(turn.imag) > _ROUNDING:
        return math.degrees(math.atan2(turn.imag, turn.real))
    if turn.real > 0:
        return 0.0
    back = tail - head
    return math.copysign(180.0, back.real if abs(back.real) > _ROUNDING else back.imag)


def _crossings(points: list[complex]) -> int:
    """Pairs of arrows that pass through each other; touching or overlapping is not that."""
    closed = np.array([*points, points[0]])
    area = ((closed - closed[:-1, None]) * np.diff(closed)[:, None].conj()).imag
    side = np.sign(area) * (np.abs(area) > _ROUNDING)  # of each arrow, that each point is on
    straddled = side[:, :-1] * side[:, 1:] < 0
    return int(np.count_nonzero(straddled & straddled.T)) // 2
