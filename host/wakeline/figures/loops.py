"""Phase loops as arrows on a head, and the series that their measures come from.

Each takes an `offline.PhaseLoop`, which cannot be named here, as it draws itself with this module.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from wakeline.figures.scalp import draw_head
from wakeline.figures.style import BLUE, INK, MUTED, label, panels

_FAINT = "#b3bac4"
_MOST_NAMED = 32


def _draw_loop(panel: Axes, loop: Any) -> None:
    """Arrows run from dark, at the channel that leads, to light; grey with no alpha peak."""
    points = np.array(loop.positions) @ [1, 1j]
    size = 0.105 if len(points) <= 24 else 0.055  # of an electrode, as a share of the head
    dot = size * draw_head(panel, points)
    tips = np.roll(points, -1)
    along = (tips - points) / np.abs(tips - points)
    start, end, barb = points + dot * along, tips - 1.1 * dot * along, 0.6 * dot * along
    corners = np.column_stack([start, end, end - barb * (1 + 0.5j), end, end - barb * (1 - 0.5j)])
    shades = colormaps["viridis"](0.85 * np.arange(len(points)) / len(points))
    shares = np.array(loop.stability.arrows) if loop.stability else 0.55
    arrows = LineCollection(
        list(np.dstack([corners.real, corners.imag])),
        colors=shades if loop.has_peak else _FAINT,
        linewidths=13 * size * (0.3 + 1.3 * shares),
    )
    panel.add_collection(arrows, autolim=False)
    fills = [INK, *["white"] * (len(points) - 1)]
    panel.scatter(
        points.real, points.imag, (125 * size) ** 2, fills, edgecolors=MUTED, lw=0.6, zorder=3
    )
    panel.plot(0, 0, "+", color=MUTED, markersize=4, markeredgewidth=0.6)
    for number, (name, point) in enumerate(zip(loop.order, points, strict=True)):
        if len(points) <= _MOST_NAMED:
            style = {"color": INK if number else "white", "ha": "center", "va": "center_baseline"}
            panel.text(point.real, point.imag, label(name, 5), style, fontsize=52 * size, zorder=4)


def _caption(loop: Any) -> str:
    found, stability = loop.complexity, loop.stability
    turn = f"{found.circular_deg:z.0f}°{' (tie)' if found.through_centre else ''}"
    if stability is None:
        return f"{turn} · length {found.length:.2f} · crossings {found.crossings}"
    return (
        f"{turn} in {stability.same_circular:.0%} of draws\n"
        f"length {found.length:.1f} [{stability.length[0]:.1f}, {stability.length[1]:.1f}] · "
        f"crossings {found.crossings} [{stability.crossings[0]:.0f}, {stability.crossings[1]:.0f}]"
    )


def heads_figure(loops: Sequence[tuple[str, Any]], columns: int = 4) -> Figure:
    """Of `PhaseLoop`s, each with a title."""
    figure, axes = panels(len(loops), columns, 2.0, (0.05, 0.05, 0.28, 0.42))
    for panel, (title, loop) in zip(axes, loops, strict=True):
        _draw_loop(panel, loop)
        peak = f"{loop.peak_hz:g} Hz" if loop.has_peak else "no alpha peak"
        panel.set_title(" · ".join(filter(None, [label(title, 26), peak])), fontsize=8.5, pad=3)
        style = {"ha": "center", "va": "top", "color": MUTED, "fontsize": 7.5}
        panel.text(0.5, 0, _caption(loop), style, transform=panel.transAxes)
    return figure


def series_figure(loop: Any) -> Figure:
    """Along the loop: each electrode's potential, and the angle and length of its arrow."""
    series = {
        "Phase potential (°)": loop.potentials_deg,
        "Angle at the centre (°)": loop.angles_deg,
        "Length": loop.lengths,
    }
    figure, axes = panels(3, 3, 1.8, (0.7, 0.1, 0.15, 0.5))
    for panel, (name, values) in zip(axes, series.items(), strict=True):
        panel.plot(values, "o-", color=BLUE, markersize=3)
        names = [label(name, 5) for name in loop.order]
        panel.set_xticks(range(len(names)), names, rotation=90, fontsize=min(8, 160 / len(names)))
        panel.set_ylabel(name)
        panel.grid(axis="y", visible=True)
    return figure
