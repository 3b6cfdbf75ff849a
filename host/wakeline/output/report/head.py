"""A phase loop as arrows on a head, seen from above with the nose up: the shapes of its SVG."""

from dataclasses import dataclass
from itertools import pairwise

from matplotlib import colormaps
from matplotlib.colors import to_hex

from wakeline.model.electrodes import position
from wakeline.offline import PhaseLoop

_SCALE = 150  # the head's radius of 0.6 is then the template's 90
_FAINT = "#b3bac4"


@dataclass(frozen=True)
class Arrow:
    """`path` is its shaft and its tip. `share` is how often the bootstrap drew it."""

    path: str
    color: str
    width: float
    share: float | None


@dataclass(frozen=True)
class Head:
    radius: float
    electrodes: list[tuple[str, float, float]]
    arrows: list[Arrow]


def head(loop: PhaseLoop) -> Head:
    """Arrows run from dark, at the channel that leads, to light; grey with no alpha peak."""
    points = [complex(*position(name) or (0, 0)).conjugate() * _SCALE for name in loop.order]
    radius = 5 if len(points) > 24 else 9.5
    arrows = []
    for number, (tail, tip) in enumerate(pairwise([*points, points[0]])):
        share = loop.stability.arrows[number] if loop.stability else None
        shade = to_hex(colormaps["viridis"](0.85 * number / len(points)))
        width = radius / 6 * (1 if share is None else 0.3 + 1.3 * share)
        path = _arrow(tail, tip, radius)
        arrows.append(Arrow(path, shade if loop.has_peak else _FAINT, round(width, 2), share))
    electrodes = [
        (name, round(point.real, 1), round(point.imag, 1))
        for name, point in zip(loop.order, points, strict=True)
    ]
    return Head(radius, electrodes, arrows)


def _arrow(tail: complex, tip: complex, radius: float) -> str:
    along = (tip - tail) / abs(tip - tail)
    start, end = tail + radius * along, tip - (radius + 1) * along
    barb = 0.55 * radius * along
    corners = (start, end, end - barb * (1 + 0.5j), end, end - barb * (1 - 0.5j))
    steps = zip("MLMLL", corners, strict=True)
    return "".join(f"{step}{point.real:.1f} {point.imag:.1f}" for step, point in steps)
