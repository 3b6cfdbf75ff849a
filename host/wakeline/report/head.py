"""Phase loops as arrows on a head, seen from above with the nose up."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyArrowPatch, Polygon

from wakeline.analysis.loops import SpanLoop
from wakeline.electrodes import position
from wakeline.report.page import INK, MUTED, WIDTH_IN, clock
from wakeline.text import printable

MOST_LOOPS = 12
_COLUMNS = 4
_RADIUS = 0.6


def draw_loop(panel: Axes, order: Sequence[str], *, faint: bool = False) -> None:
    """Arrows run from dark, at the channel that leads, to light. `faint` draws them in grey."""
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0.8}
    panel.add_patch(Polygon([(-0.08, 0.58), (0, 0.69), (0.08, 0.58)], **outline))
    for side in (-1, 1):
        panel.add_patch(Ellipse((side * _RADIUS, 0), 0.1, 0.22, angle=0, **outline))
    panel.add_patch(Circle((0, 0), _RADIUS, **outline))
    panel.plot(0, 0, "+", color=MUTED, markersize=4, markeredgewidth=0.6)

    places = [position(name) or (0.0, 0.0) for name in order]
    crowded = len(order) > 24
    size = 8 if crowded else 15
    for number, (name, place) in enumerate(zip(order, places, strict=True)):
        shade = colormaps["viridis"](0.85 * number / len(order))
        arrow = FancyArrowPatch(
            place,
            places[(number + 1) % len(places)],
            arrowstyle="-|>",
            mutation_scale=6 if crowded else 9,
            shrinkA=size / 2,
            shrinkB=size / 2,
            linewidth=0.6 if crowded else 1.2,
            color="#b3bac4" if faint else shade,
        )
        panel.add_patch(arrow)
        leads = number == 0
        fill = INK if leads else "white"
        panel.plot(*place, "o", markersize=size, mfc=fill, mec=MUTED, markeredgewidth=0.5)
        label = {"ha": "center", "va": "center_baseline", "fontsize": 3.2 if crowded else 5.8}
        panel.text(*place, printable(name)[:5], label, color="white" if leads else INK)
    panel.set(xlim=(-0.72, 0.72), ylim=(-0.7, 0.72), aspect="equal")
    panel.axis("off")


def loops_figure(spans: Sequence[SpanLoop]) -> Figure:
    """Up to MOST_LOOPS of them, spread evenly over the recording."""
    count = min(len(spans), MOST_LOOPS)
    shown = [spans[round(k * (len(spans) - 1) / max(1, count - 1))] for k in range(count)]
    rows = math.ceil(count / _COLUMNS)
    figure = Figure(figsize=(WIDTH_IN, 2.95 * rows))
    grid = figure.add_gridspec(
        rows, _COLUMNS, left=0, right=1, bottom=0.01, top=1 - 0.14 / rows, wspace=0, hspace=0.18
    )
    for cell, span in enumerate(shown):
        panel, loop = figure.add_subplot(grid[cell]), span.loop
        draw_loop(panel, loop.order, faint=not loop.has_peak)
        peak = f"{loop.peak_hz:g} Hz" if loop.has_peak else "no alpha peak"
        panel.set_title(
            f"{clock(span.start_s)}–{clock(span.end_s)} · {peak}\n"
            f"{loop.complexity.circular_deg:.0f}° · length {loop.complexity.length:.2f} · "
            f"crossings {loop.complexity.crossings}",
            pad=2,
        )
    return figure
