"""Small plots with a point for each subject, and the correlations between measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wakeline.figures.style import BLUE, MUTED, ORANGE, label, panels
from wakeline.support.arrays import Floats

_COLUMNS = 5
_AROUND = (0.6, 0.1, 0.35, 0.62)
_CHARACTERS = 24  # that fit under a panel


@dataclass(frozen=True, eq=False)
class Panel:
    """`values` has a row for each subject. A `finding` has its caption marked."""

    title: str
    values: Floats
    caption: str
    finding: bool


def _frames(shown: Sequence[Panel]) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(len(shown), _COLUMNS, 1.25, _AROUND)
    for panel, own in zip(axes, shown, strict=True):
        panel.set_title(label(own.title, 30), fontsize=8.5, x=0.42)
        style = {"color": BLUE, "weight": "bold"} if own.finding else {"color": MUTED}
        panel.text(
            0.45,
            -0.22,
            own.caption,
            style,
            ha="center",
            va="top",
            fontsize=7.5,
            transform=panel.transAxes,
        )
        panel.yaxis.set_major_locator(MaxNLocator(4))
        panel.tick_params(labelsize=7.5, length=2)
    return figure, axes


def paired_figure(shown: Sequence[Panel], conditions: Sequence[str]) -> Figure:
    """Of subjects x conditions. A line joins one subject's values, and the bars are means."""
    figure, axes = _frames(shown)
    x = np.arange(len(conditions))
    names = [label(name, max(2, _CHARACTERS // len(x))) for name in conditions]
    for panel, own in zip(axes, shown, strict=True):
        ended = np.pad(own.values, ((0, 0), (0, 1)), constant_values=np.nan)
        across = np.tile([*x, np.nan], len(ended))
        panel.plot(across, ended.ravel(), "o-", color=BLUE, alpha=0.45, markersize=3, linewidth=0.7)
        means = np.ma.masked_invalid(own.values).mean(axis=0).filled(np.nan)
        panel.plot(x, means, "_", color=ORANGE, markersize=40 / len(x), markeredgewidth=2)
        panel.set_xticks(x, names)
        panel.set_xlim(-0.5, len(x) - 0.5)
    return figure


def scatter_figure(shown: Sequence[Panel]) -> Figure:
    """Of subjects x (score, measure), with a least-squares line."""
    figure, axes = _frames(shown)
    for panel, own in zip(axes, shown, strict=True):
        x, y = own.values[np.isfinite(own.values).all(axis=1)].T
        panel.plot(x, y, "o", color=BLUE, alpha=0.6, markersize=3.5)
        ends = np.array([x.min(), x.max()])
        panel.plot(ends, np.polynomial.Polynomial.fit(x, y, 1)(ends), color=ORANGE)
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def correlation_figure(r: Floats, names: Sequence[str], title: str) -> Figure:
    """Of measures x measures."""
    side_in = min(7.0, 1.2 + 0.4 * len(names))
    figure, (panel,) = panels(1, 1, side_in, (1.9, 8.5 - side_in, 0.3, 1.55))
    image = panel.imshow(r, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    labels, size = [label(name) for name in names], min(8, 55 * side_in / len(names))
    panel.set_xticks(range(len(names)), labels, rotation=90, fontsize=size)
    panel.set_yticks(range(len(names)), labels, fontsize=size)
    panel.set_title(label(title, 60), loc="left")
    for (row, column), value in np.ndenumerate(r if len(names) <= 14 else []):
        if np.isfinite(value):
            style = {"color": "white" if abs(value) > 0.6 else "black", "fontsize": 7}
            panel.text(column, row, f"{value:z.2f}", style, ha="center", va="center")
    figure.colorbar(image, cax=panel.inset_axes((1.03, 0, 0.03, 1)), label="Pearson's r")
    return figure
