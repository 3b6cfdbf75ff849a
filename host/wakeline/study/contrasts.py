"""The tables of tests and of correlations, from the table of measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import polars as pl

from wakeline.study import statistics
from wakeline.support.arrays import Floats, Mask

_TESTS = {
    **dict.fromkeys(("measure", "condition_a", "condition_b"), pl.String),
    "paired": pl.Boolean,
    **dict.fromkeys(("n_a", "n_b"), pl.Int64),
    **dict.fromkeys(
        "mean_a mean_b difference difference_low difference_high cohen_d rank_biserial "  # noqa: SIM905
        "z z_p wilcoxon_p t t_p tukey_p".split(),
        pl.Float64,
    ),
}
_CORRELATIONS = {
    **dict.fromkeys(("score", "measure", "condition"), pl.String),
    "n": pl.Int64,
    **dict.fromkeys(("pearson_r", "pearson_p", "spearman_rho", "spearman_p"), pl.Float64),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """Each measure as subjects x conditions. `present` says who was in which condition."""

    subjects: list[str]
    conditions: list[str]
    present: Mask
    values: dict[str, Floats]

    @classmethod
    def of(cls, measures: pl.DataFrame, conditions: Sequence[str]) -> Self:
        rows = {name: s for s, name in enumerate(measures["subject"].unique(maintain_order=True))}
        present = np.zeros((len(rows), len(conditions)), bool)
        values: dict[str, Floats] = {}
        for subject, condition, measure, value in measures.iter_rows():
            at = rows[subject], conditions.index(condition)
            present[at] |= value is not None
            if measure not in values:
                values[measure] = np.full(present.shape, np.nan)
            values[measure][at] = np.nan if value is None else value
        return cls(list(rows), list(conditions), present, values)

    @property
    def paired(self) -> dict[tuple[int, int], bool]:
        """For each pair of conditions, whether any subject is in both."""
        return {
            (i, j): bool(self.present[:, [i, j]].all(axis=1).any())
            for i, j in combinations(range(len(self.conditions)), 2)
        }


def tests_table(grid: Grid, correction: str) -> pl.DataFrame:
    rows, paired = [], grid.paired
    for measure, values in grid.values.items():
        tukey = _tukey(values, list(paired.values()))
        for (i, j), is_paired in paired.items():
            in_a, in_b = np.isfinite(values[:, [i, j]]).T
            if is_paired:
                in_a = in_b = in_a & in_b
            a, b = values[in_a, i], values[in_b, j]
            test = statistics.paired_tests if is_paired else statistics.independent_tests
            rows.append(
                {
                    "measure": measure,
                    "condition_a": grid.conditions[i],
                    "condition_b": grid.conditions[j],
                    "paired": is_paired,
                    "n_a": len(a),
                    "n_b": len(b),
                    **(test(a, b) if len(a) and len(b) else {}),
                    "tukey_p": tukey.get((i, j)),
                }
            )
    return _with_adjusted(rows, _TESTS, ("wilcoxon_p", "t_p", "tukey_p"), correction)


def _tukey(values: Floats, paired: list[bool]) -> dict[tuple[int, int], float]:
    if len(paired) < 3 or any(paired) != all(paired):
        return {}
    if all(paired):
        return statistics.tukey_repeated(values)
    return statistics.tukey_independent([column[np.isfinite(column)] for column in values.T])


def correlations_table(
    grid: Grid, scores: Mapping[str, Mapping[str, float]], correction: str
) -> pl.DataFrame:
    rows = []
    for score, by_subject in scores.items():
        x = np.array([by_subject.get(subject, np.nan) for subject in grid.subjects])
        for measure, values in grid.values.items():
            for condition, y in zip(grid.conditions, values.T, strict=True):
                both = np.isfinite(x) & np.isfinite(y)
                names = {"score": score, "measure": measure, "condition": condition}
                found = statistics.correlation(x[both], y[both])
                rows.append({**names, "n": int(both.sum()), **found})
    return _with_adjusted(rows, _CORRELATIONS, ("pearson_p", "spearman_p"), correction)


def _with_adjusted(
    rows: Sequence[Mapping[str, Any]], schema: Any, columns: Sequence[str], correction: str
) -> pl.DataFrame:
    table = pl.DataFrame(rows, schema=schema)
    return table.with_columns(
        pl.Series(f"{name}_adjusted", statistics.adjusted(table[name].to_numpy(), correction))
        for name in columns
    ).fill_nan(None)
