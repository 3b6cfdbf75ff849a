"""Depth against a BIS monitor: the two side by side, and a Bland-Altman plot."""

from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure

from wakeline.figures.style import INK, RED, WIDTH_IN, Picture, figure_style
from wakeline.support.arrays import Floats


def write_agreement_figure(depth: Floats, bis: Floats, file: BinaryIO) -> None:
    with figure_style():
        agreement_figure(depth, bis).savefig(
            file, format="png", dpi=100, metadata={"Software": None}
        )


def agreement_figure(depth: Floats, bis: Floats) -> Figure:
    figure = Picture(figsize=(WIDTH_IN, 3.6), layout="constrained")
    plain, altman = figure.subplots(1, 2, width_ratios=[1, 1.4])
    shade = {"bins": "log", "cmap": "viridis_r", "mincnt": 1, "linewidths": 0}
    plain.hexbin(bis, depth, gridsize=40, extent=(0, 100, 0, 100), **shade)
    plain.plot([0, 100], [0, 100], color=INK, linewidth=0.7)
    plain.set(xlabel="BIS", ylabel="Depth", xlim=(0, 100), ylim=(0, 100))
    errors = depth - bis
    reach = 1.05 * max(20.0, float(np.abs(errors).max()))
    cells = altman.hexbin(
        (depth + bis) / 2, errors, gridsize=50, extent=(0, 100, -reach, reach), **shade
    )
    for multiple, name in ((1.96, "+1.96 SD"), (0, "bias"), (-1.96, "-1.96 SD")):
        level = errors.mean() + multiple * errors.std()
        altman.axhline(level, color=RED, linewidth=0.8, linestyle="--" if multiple else "-")
        altman.text(1, level + 1, f"{name}: {level:+.1f}", color=RED, fontsize=8)
    altman.set(xlabel="Mean of depth and BIS", ylabel="Depth less BIS", xlim=(0, 100))
    figure.colorbar(cells, label="Pairs", format="%d")
    return figure
