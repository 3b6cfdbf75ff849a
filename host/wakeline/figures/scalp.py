"""The head from above with the nose up, and maps of the rhythms on it."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from wakeline.figures.style import INK, MUTED, label, panels
from wakeline.support.arrays import Complexes, Floats

LEAST_FOR_A_MAP = 6
_HEAD = 0.6  # of the 10-10 positions
_REACH = 0.45  # of the head's radius; farther from every electrode, a map is only a guess
_PIXELS = 120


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
