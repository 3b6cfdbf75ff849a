"""The HVP measures against each of their three parameters."""

from collections.abc import Mapping, Sequence
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from wakeline.figures.style import Drawings, color_of, label, panels

_STYLES = ("-", "--", ":", "-.")
# By figure: its parameter, the axis's name, how a value reads, and the paper's advice.
_PARAMETERS = {
    "window": ("window_s", "Window (s)", "{:g} s", 10),
    "overlap": ("overlap", "Overlap (%)", "{:g}% overlap", 50),
    "percentile": ("percentile", "Threshold percentile", "percentile {:g}", 25),
}


def sweep_figures(
    means: pl.DataFrame, conditions: Sequence[str], titles: Mapping[str, str]
) -> Drawings:
    """One for each parameter that was varied."""
    varied = [name for name, (column, *_) in _PARAMETERS.items() if means[column].n_unique() > 1]
    return {
        name: partial(_figure, means, conditions, titles, name) for name in varied or ["window"]
    }


def _figure(
    means: pl.DataFrame, conditions: Sequence[str], titles: Mapping[str, str], name: str
) -> Figure:
    """As in the paper, the window is on the x axis if it was varied, and another parameter's
    values are then lines. The rest are held at what lies nearest to its advice."""
    across = "window" if means["window_s"].n_unique() > 1 else name
    x, x_name, *_ = _PARAMETERS[across]
    held = []
    for other, (column, _, text, advice) in _PARAMETERS.items():
        if other not in (name, across):
            value = min(means[column].unique().sort(), key=lambda it: abs(it - advice))
            means = means.filter(pl.col(column) == value)
            held.append(text.format(value))
    column, _, text, _ = _PARAMETERS[name]
    variants = [None] if name == across else means[column].unique().sort().to_list()
    measures = means["measure"].unique(maintain_order=True).to_list()
    if name != "window" and len(measures) > 1:
        measures = [measure for measure in measures if measure != "sd_uv"]
    figure, axes = panels(len(measures), 3, 1.6, (0.6, 0.1, 0.35, 0.5), beside_in=2.1)
    for panel, measure in zip(axes, measures, strict=True):
        for c, condition in enumerate(conditions):
            for v, variant in enumerate(variants):
                own = means.filter(measure=measure, condition=condition).sort(x)
                own = own if variant is None else own.filter(pl.col(column) == variant)
                words = label(condition, 14) + (
                    "" if variant is None else f", {text.format(variant)}"
                )
                panel.errorbar(
                    *own.select(x, "mean", "sem").to_numpy().T,
                    color=color_of(c if len(conditions) > 1 else v),
                    linestyle=_STYLES[v % len(_STYLES)],
                    marker="o",
                    markersize=2.5,
                    linewidth=1.1,
                    elinewidth=0.6,
                    label=words,
                )
        panel.set(title=titles[measure], xlabel=x_name)
        panel.grid(axis="y", visible=True)
    handles, names = axes[0].get_legend_handles_labels()
    title = "\n".join(["Mean ± SEM", *held])
    figure.legend(
        handles, names, loc="upper right", handlelength=2.6, title=title, title_fontsize=8
    )
    return figure
