"""The figures of a comparison of conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wakeline.figures.heads import heads_figure
from wakeline.figures.style import BLUE, MUTED, ORANGE, Drawings, label, panels
from wakeline.support.arrays import Floats
from wakeline.support.text import probability

# --- Small plots with a point for each subject, and the correlations between measures ---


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


# --- Which figures a comparison has, and what goes into each ---


MOST_HEADS = 48
_MOST_PANELS, _MOST_SCATTERS = 60, 10


@dataclass(frozen=True, eq=False)
class Compared:
    """Each measure's `values` as subjects x conditions, with its title and its figure's name.
    A p under `level` is a finding."""

    subjects: Sequence[str]
    conditions: Sequence[str]
    values: Mapping[str, Floats]
    titles: Mapping[str, str]
    figure_of: Mapping[str, str]
    level: float


def comparison_figures(
    grid: Compared,
    tables: Mapping[str, pl.DataFrame],
    scores: Mapping[str, Mapping[str, float]],
    loops: Mapping[tuple[str, str], Any],
) -> Drawings:
    """`loops` has a PhaseLoop by subject and condition."""
    measures = [name for name, values in grid.values.items() if np.isfinite(values).any()]
    drawings: Drawings = {}
    if tables["correlations"]["spearman_p"].count():
        drawings["scores"] = partial(_scores, grid, tables["correlations"], scores)
    for family in dict.fromkeys(grid.figure_of.get(name, "other") for name in measures):
        own = [name for name in measures if grid.figure_of.get(name, "other") == family]
        drawings[family] = partial(_paired, grid, own[:_MOST_PANELS], tables)
    if len(between := tables["between_measures"].drop_nulls("pearson_r")):
        drawings["between_measures"] = partial(_between, between, measures[:_MOST_PANELS])
    if keys := [key for key in product(grid.subjects, grid.conditions) if key in loops]:
        heads = [(f"{label(key[0], 12)}, {key[1]}", loops[key]) for key in keys[:MOST_HEADS]]
        drawings["heads"] = partial(heads_figure, heads, 3 if len(grid.conditions) == 3 else 4)
    return drawings


def _paired(grid: Compared, measures: Sequence[str], tables: Mapping[str, pl.DataFrame]) -> Figure:
    """With two conditions it shows the values that were tested, which may be the matched ones."""
    shown, tests = [], tables["tests"].drop_nulls("wilcoxon_p").sort("wilcoxon_p")
    for measure in measures:
        values, caption, p = grid.values[measure].copy(), "", 1.0
        if len(grid.conditions) == 2:
            for *_, subject, a, b in tables["matched"].filter(measure=measure).rows():
                values[grid.subjects.index(subject)] = np.array([a, b], float)
        for test in tests.filter(measure=measure).head(1).to_dicts():
            p, d = test["wilcoxon_p_adjusted"], test["cohen_d"]
            caption = ("" if d is None else f"d {d:z.2f} · ") + f"p {probability(p)}"
            caption += f"\nmatched in {test['matched']}" if test["matched"] else ""
        shown.append(Panel(grid.titles.get(measure, measure), values, caption, p < grid.level))
    return paired_figure(shown, grid.conditions)


def _scores(
    grid: Compared, correlations: pl.DataFrame, scores: Mapping[str, Mapping[str, float]]
) -> Figure:
    shown, ranked = (
        [],
        correlations.drop_nulls("spearman_p").sort("spearman_p", maintain_order=True),
    )
    for row in ranked.head(_MOST_SCATTERS).to_dicts():
        x = [scores[row["score"]].get(subject, np.nan) for subject in grid.subjects]
        y = grid.values[row["measure"]][:, grid.conditions.index(row["condition"])]
        p = row["spearman_p_adjusted"]
        caption = (
            f"{label(row['condition'], 12)}, against {label(row['score'], 12)}\n"
            f"rho {row['spearman_rho']:z.2f} · r {row['pearson_r']:z.2f} · p {probability(p)}"
        )
        title = grid.titles.get(row["measure"], row["measure"])
        shown.append(Panel(title, np.column_stack([x, y]), caption, p < grid.level))
    return scatter_figure(shown)


def _between(between: pl.DataFrame, measures: list[str]) -> Figure:
    condition = between["condition"][0]
    r = np.full((len(measures), len(measures)), np.nan)
    own = between.filter(condition=condition).select("measure_a", "measure_b", "pearson_r")
    for a, b, value in own.rows():
        if a in measures and b in measures:
            r[measures.index(b), measures.index(a)] = value
    return correlation_figure(r, measures, f"Over the subjects, in {condition}")
