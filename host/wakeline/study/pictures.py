"""Which figures a comparison has, and what goes into each."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from wakeline.figures.gallery import Drawings
from wakeline.figures.loops import heads_figure
from wakeline.figures.style import label
from wakeline.figures.subjects import Panel, correlation_figure, paired_figure, scatter_figure
from wakeline.study.catalogue import COMPARATORS, COMPARED, TITLES
from wakeline.study.contrasts import Grid
from wakeline.study.statistics import LEVEL
from wakeline.study.tables import ConditionLoop
from wakeline.support.text import probability

MOST_HEADS = 48
_MOST_PANELS, _MOST_SCATTERS = 60, 10
_FAMILY_OF = {
    name: "comparators" if family in COMPARATORS else family
    for family, names in COMPARED.items()
    for name in names
}


def comparison_figures(
    tables: Mapping[str, pl.DataFrame], summary: Mapping[str, Any], loops: Sequence[ConditionLoop]
) -> Drawings:
    grid = Grid.of(tables["measures"], summary["conditions"])
    measures = [name for name, values in grid.values.items() if np.isfinite(values).any()]
    drawings: Drawings = {}
    if tables["correlations"]["spearman_p"].count():
        drawings["scores"] = partial(_scores, grid, tables["correlations"], summary["scores"])
    for family in dict.fromkeys(_FAMILY_OF.get(name, "other") for name in measures):
        own = [name for name in measures if _FAMILY_OF.get(name, "other") == family]
        drawings[family] = partial(_paired, grid, own[:_MOST_PANELS], tables)
    if len(between := tables["between_measures"].drop_nulls("pearson_r")):
        drawings["between_measures"] = partial(_between, between, measures[:_MOST_PANELS])
    if loops:
        places = {name: place for place, name in enumerate(grid.subjects)}
        loops = sorted(
            loops, key=lambda it: (places[it.subject], grid.conditions.index(it.condition))
        )
        heads = [(f"{label(it.subject, 12)}, {it.condition}", it.loop) for it in loops[:MOST_HEADS]]
        drawings["heads"] = partial(heads_figure, heads, 3 if len(grid.conditions) == 3 else 4)
    return drawings


def _paired(grid: Grid, measures: Sequence[str], tables: Mapping[str, pl.DataFrame]) -> Figure:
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
        shown.append(Panel(TITLES.get(measure, measure), values, caption, p < LEVEL))
    return paired_figure(shown, grid.conditions)


def _scores(
    grid: Grid, correlations: pl.DataFrame, scores: Mapping[str, Mapping[str, float]]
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
        title = TITLES.get(row["measure"], row["measure"])
        shown.append(Panel(title, np.column_stack([x, y]), caption, p < LEVEL))
    return scatter_figure(shown)


def _between(between: pl.DataFrame, measures: list[str]) -> Figure:
    condition = between["condition"][0]
    r = np.full((len(measures), len(measures)), np.nan)
    own = between.filter(condition=condition).select("measure_a", "measure_b", "pearson_r")
    for a, b, value in own.rows():
        if a in measures and b in measures:
            r[measures.index(b), measures.index(a)] = value
    return correlation_figure(r, measures, f"Over the subjects, in {condition}")
