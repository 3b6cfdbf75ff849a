"""The head from above with the nose up: maps of the rhythms, and phase loops as arrows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from wakeline.figures.style import BLUE, INK, MUTED, label, panels
from wakeline.support.arrays import Complexes, Floats

LEAST_FOR_A_MAP = 6
_HEAD = 0.6  # of the 10-10 positions
_REACH = 0.45  # of the head's radius; farther from every electrode, a map is only a guess
_PIXELS = 120
_FAINT = "#b3bac4"
_MOST_NAMED = 32


def draw_head(panel: Axes, points: Complexes) -> float:
    """Returns its radius, which suits the electrodes' own unit."""
    widest = float(np.abs(points).max())
    radius = _HEAD if _HEAD / 3 < widest < 0.95 * _HEAD else 1.1 * widest
    ear = 1 + 0.08 * np.cos(turn := np.linspace(-1.7, 1.7, 12)) + 0.18j * np.sin(turn)
    nose = np.array([-0.13 + 0.99j, 1.15j, 0.13 + 0.99j])
    ring = np.exp(2j * np.pi * np.linspace(0, 1, 90))
    lines = radius * np.concatenate([ring, [np.nan], nose, [np.nan], ear, [np.nan], -ear])
    panel.plot(lines.real, lines.imag, color=MUTED, linewidth=0.8)
    panel.set(xlim=(-1.15 * radius, 1.15 * radius), ylim=(-1.08 * radius, 1.2 * radius))
    panel.set_aspect("equal")
    panel.set_axis_off()
    return radius


def interpolated(points: Complexes, values: Floats, at: Complexes) -> Floats:
    """Passes through every value, and never leaves their range."""
    spline = RBFInterpolator(np.column_stack([points.real, points.imag]), values, kernel="linear")
    found = spline(np.column_stack([at.real.ravel(), at.imag.ravel()])).reshape(at.shape)
    clipped: Floats = found.clip(values.min(), values.max())
    return clipped


def _field(points: Complexes, values: Floats, radius: float) -> Floats:
    axis, known = np.linspace(-radius, radius, _PIXELS), np.isfinite(values)
    grid, field = axis + 1j * axis[:, None], np.full((_PIXELS, _PIXELS), np.nan)
    if known.sum() >= LEAST_FOR_A_MAP:
        near = np.abs(grid[..., None] - points[known]).min(axis=2) <= _REACH * radius
        field[near] = interpolated(points[known], values[known], grid[near])
    return field


def scalp_figure(points: Complexes, maps: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """`maps` has each electrode's µV by rhythm and part. A rhythm's maps share one scale."""
    parts = list(next(iter(maps.values())))
    figure, axes = panels(len(maps) * len(parts), len(maps), 1.5, (0.05, 0.05, 0.25, 0.02), 0.6)
    for column, (rhythm, by_part) in enumerate(maps.items()):
        every, own = np.array(list(by_part.values())), axes[column :: len(maps)]
        limits = {"vmin": np.nanmin(every), "vmax": np.nanmax(every)}
        for panel, values in zip(own, every, strict=True):
            radius, known = draw_head(panel, points), np.isfinite(values)
            field, extent = _field(points, values, radius), (-radius, radius, -radius, radius)
            image = panel.imshow(field, extent=extent, origin="lower", cmap="YlOrRd", **limits)
            image.set_clip_path(Circle((0, 0), radius, transform=panel.transData))
            panel.plot(points[known].real, points[known].imag, ".", color=INK, markersize=2.5)
            panel.plot(points[~known].real, points[~known].imag, "x", color=INK, markersize=4)
        own[0].set_title(f"{rhythm} (µV)")
        figure.colorbar(image, cax=own[0].inset_axes((1.04, 0.08, 0.06, 0.8)))
    for panel, part in zip(axes[:: len(maps)], parts, strict=True):
        panel.text(-0.2, 0.47, label(part, 20), rotation=90, va="center", transform=panel.transAxes)
    return figure


# Each takes an `offline.PhaseLoop`, which cannot be named here, as it draws itself with this
# module.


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
