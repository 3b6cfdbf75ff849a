"""The report on a comparison of conditions."""

from typing import Any

import numpy as np
import polars as pl

from wakeline.output.report.head import head
from wakeline.output.report.page import render
from wakeline.output.report.plots import paired_plot, scatter_plot
from wakeline.study.catalogue import COMPARED, FAMILY_TITLES, TITLES
from wakeline.study.comparison import Comparison
from wakeline.study.contrasts import Grid
from wakeline.study.tables import RESAMPLES

_LEVEL = 0.05
_MOST_ROWS, _MOST_SCATTERS, _MOST_HEADS = 12, 10, 400


def comparison_report(comparison: Comparison) -> str:
    summary = comparison.summary
    grid = Grid.of(comparison.measures, summary["conditions"])
    tests = comparison.tests.drop_nulls("wilcoxon_p")
    ranked = tests.sort(
        "wilcoxon_p", -pl.col("cohen_d").abs(), nulls_last=True, maintain_order=True
    )
    heads: dict[str, dict[str, Any]] = {}
    for found in comparison._loops[:_MOST_HEADS]:
        heads.setdefault(found.subject, {})[found.condition] = found, head(found.loop)
    return render(
        "comparison.html",
        summary=summary,
        titles=TITLES,
        level=_LEVEL,
        tests=tests.to_dicts(),
        strongest=ranked.head(_MOST_ROWS).to_dicts(),
        differing=tests.filter(pl.col("wilcoxon_p_adjusted") < _LEVEL)["measure"].n_unique(),
        tested=tests["measure"].n_unique(),
        sections=_sections(grid, tests),
        scatters=_scatters(comparison, grid),
        heads=heads,
        more_heads=len(comparison._loops) > _MOST_HEADS,
        resamples=RESAMPLES,
    )


def _sections(grid: Grid, tests: pl.DataFrame) -> dict[str, list[dict[str, Any]]]:
    """The paired plots by family, each with its strongest test."""
    family_of = {name: FAMILY_TITLES[key] for key, names in COMPARED.items() for name in names}
    sections: dict[str, list[dict[str, Any]]] = {}
    for measure, values in grid.values.items():
        if np.isfinite(values).any():
            best = tests.filter(measure=measure).sort("wilcoxon_p").head(1).to_dicts()
            plot = paired_plot(values, grid.subjects, grid.conditions)
            panel = {"measure": measure, "plot": plot, "test": best[0] if best else None}
            sections.setdefault(family_of.get(measure, "Other measures"), []).append(panel)
    return sections


def _scatters(comparison: Comparison, grid: Grid) -> list[dict[str, Any]]:
    rows = comparison.correlations.drop_nulls("spearman_p").sort("spearman_p", maintain_order=True)
    scatters = rows.head(_MOST_SCATTERS).to_dicts()
    for row in scatters:
        by_subject = comparison.summary["scores"][row["score"]]
        scores = np.array([by_subject.get(subject, np.nan) for subject in grid.subjects])
        values = grid.values[row["measure"]][:, grid.conditions.index(row["condition"])]
        row["plot"] = scatter_plot(scores, values, grid.subjects)
    return scatters
