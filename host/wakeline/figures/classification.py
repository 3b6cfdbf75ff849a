"""How well each family of features told the conditions apart."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from wakeline.figures.style import BLUE, ORANGE, Drawings, label, name_rows, panels, side_legend

Titles = Callable[[str], str]


def classification_figures(
    accuracy: pl.DataFrame, confusion: pl.DataFrame, title: Titles
) -> Drawings:
    return {
        "accuracy": partial(_accuracy, accuracy, title),
        "confusion": partial(_confusion, accuracy, confusion, title),
    }


def _accuracy(accuracy: pl.DataFrame, title: Titles) -> Figure:
    by_model = accuracy.partition_by("model", maintain_order=True)
    rows = np.arange(len(by_model[0]))
    height_in = max(0.7, 0.26 * len(rows))
    figure, axes = panels(len(by_model), len(by_model), height_in, (1.7, 0.15, 0.3, 0.5), 1.3)
    for panel, own in zip(axes, by_model, strict=True):
        interval = own["accuracy_low"], own["accuracy_high"]
        panel.hlines(rows, *interval, color="#a9cbe8", linewidth=5, label="95% interval")
        panel.plot(own["accuracy"], rows, "o", color=BLUE, label="accuracy", clip_on=False)
        panel.plot(
            own["shuffled_accuracy"], rows, "|", color=ORANGE, ms=12, mew=2, label="shuffled"
        )
        name_rows(panel, own["family"].to_list())
        panel.set_yticks(rows, [label(title(name), 28) for name in own["family"]])
        panel.set(xlim=(0, 1), xlabel="Accuracy", title=own["model"][0])
        panel.grid(axis="x", visible=True)
    side_legend(axes[-1])
    return figure


def _confusion(accuracy: pl.DataFrame, confusion: pl.DataFrame, title: Titles) -> Figure:
    """For each family's better model. The shade is the share of the row."""
    best = accuracy.sort("mcc", descending=True, maintain_order=True)
    best = best.unique("family", keep="first", maintain_order=True)
    names = [label(name, 11) for name in confusion["condition"].unique(maintain_order=True)]
    columns = 5 if len(names) <= 3 else 3 if len(names) <= 6 else 2
    figure, axes = panels(len(best), columns, 10.4 / columns - 1.05, (0.95, 0.1, 0.45, 0.9))
    for panel, (family, model) in zip(axes, best.select("family", "model").rows(), strict=True):
        counts = confusion.filter(family=family, model=model)["count"].to_numpy()
        counts = counts.reshape(len(names), -1)
        shares = counts / counts.sum(axis=1, keepdims=True)
        panel.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), count in np.ndenumerate(counts):
            style = {"color": "white" if shares[row, column] > 0.6 else "black", "fontsize": 8}
            panel.text(column, row, str(count), style, ha="center", va="center")
        panel.set_xticks(range(len(names)), names, rotation=40, ha="right", fontsize=7.5)
        panel.set_yticks(range(len(names)), names, fontsize=7.5)
        panel.set_title(f"{label(title(family), 26)}\n{model}", fontsize=8.5)
    axes[0].set(xlabel="Predicted", ylabel="True")
    return figure
