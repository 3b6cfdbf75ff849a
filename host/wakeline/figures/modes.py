"""A window's empirical modes, and each one's entropy."""

import numpy as np
from matplotlib.figure import Figure

from wakeline.figures.style import BLUE, MUTED, ORANGE, TRACE, label, name_rows, panels
from wakeline.figures.traces import Excerpt
from wakeline.support.arrays import Floats


def modes_figure(excerpt: Excerpt, entropies: Floats) -> Figure:
    """The rows of both are the signal, its IMFs and the residue. Each has its own scale."""
    rows, count = excerpt.data, len(excerpt.data)
    figure, (waves,) = panels(1, 1, 0.36 * count, (0.85, 0.75, 0.3, 0.5), beside_in=2.65)
    middle = (rows.max(axis=1) + rows.min(axis=1))[:, None] / 2
    reach = np.ptp(rows, axis=1) / 2
    lines = np.arange(count)[:, None] - 0.45 * (rows - middle) / np.where(reach, reach, 1)[:, None]
    waves.plot(excerpt.time_s, lines.T, color=TRACE, linewidth=0.6)
    name_rows(waves, ["Signal", *(f"IMF {k}" for k in range(1, count - 1)), "Residue"])
    waves.set(xlim=excerpt.time_s[[0, -1]], xlabel="Time (s)")
    waves.set_title(label(excerpt.title, 70), loc="left")
    for row, uv in enumerate(reach):
        beside = waves.get_yaxis_transform()
        waves.text(
            1.01, row, f"±{uv:.3g} µV", transform=beside, va="center", fontsize=8, color=MUTED
        )
    box = waves.get_position()
    dots = figure.add_axes((0.8, box.y0, 0.16, box.height))
    dots.scatter(entropies, range(count), 22, [MUTED, *[BLUE] * (count - 1)], zorder=3)
    dots.axvline(mean := entropies[1:].mean(), color=ORANGE)
    dots.set_yticks(range(count), [f"{entropy:.3f}" for entropy in entropies], fontsize=8)
    dots.set(ylim=waves.get_ylim(), xlabel="Tsallis entropy")
    dots.locator_params(axis="x", nbins=3)
    dots.grid(axis="y", visible=True)
    dots.set_title(f"Mean over scales: {mean:.3f}", color=ORANGE, loc="right")
    return figure


def scales_figure(per_scale: Floats) -> Figure:
    """Of windows x scales."""
    figure, (panel,) = panels(1, 1, 2.2)
    scales = np.arange(1, per_scale.shape[1] + 1)
    panel.plot(scales, per_scale[:200].T, "o-", color=BLUE, alpha=0.4, markersize=3, linewidth=0.7)
    panel.set(xticks=scales, xlabel="Scale, from fast to slow", ylabel="Tsallis entropy")
    return figure
