"""The tables of tests and of correlations, from the table of measures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import polars as pl

from wakeline.study import statistics
from wakeline.study.catalogue import COMPARED
from wakeline.study.matching import LEFT_OUT, Matching
from wakeline.study.subjects import require_known
from wakeline.support.arrays import Floats, Mask
from wakeline.support.errors import InputError

_TESTS = {
    **dict.fromkeys(("measure", "condition_a", "condition_b"), pl.String),
    "paired": pl.Boolean,
    **dict.fromkeys(("n_a", "n_b"), pl.Int64),
    **dict.fromkeys(
        "mean_a mean_b difference difference_low difference_high cohen_d rank_biserial "  # noqa: SIM905
        "z z_p wilcoxon_p t t_p tukey_p".split(),
        pl.Float64,
    ),
    **dict.fromkeys(("wilcoxon_p_adjusted", "t_p_adjusted", "tukey_p_adjusted"), pl.Float64),
    "matched": pl.String,
}
_CORRELATIONS = {
    **dict.fromkeys(("score", "measure", "condition"), pl.String),
    "n": pl.Int64,
    **dict.fromkeys(("pearson_r", "pearson_p", "spearman_rho", "spearman_p"), pl.Float64),
    **dict.fromkeys(("pearson_p_adjusted", "spearman_p_adjusted"), pl.Float64),
    **dict.fromkeys(("pearson_permuted_p", "spearman_permuted_p"), pl.Float64),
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


def require_correction(correction: str) -> None:
    if correction not in statistics.CORRECTIONS:
        raise InputError(f"--correction must be fdr or holm, not {correction!r}.")


def chosen_measures(wanted: Sequence[str] | None, known: list[str]) -> list[str]:
    """A family's name stands for all of its measures, unless it is also a measure's."""
    families = {name: list(titles) for name, titles in COMPARED.items() if {*titles} <= {*known}}
    names = require_known("--measures", wanted or known, list(dict.fromkeys([*families, *known])))
    found = (measure for name in names for measure in ([name] if name in known else families[name]))
    return list(dict.fromkeys(found))


def tests_table(grid: Grid, correction: str, matching: Matching) -> pl.DataFrame:
    rows = [row for measure in grid.values for row in _tests(grid, measure, matching)]
    return adjusted_together([pl.DataFrame(rows, schema=_TESTS)], correction)


def _tests(grid: Grid, measure: str, matching: Matching) -> Iterator[dict[str, Any]]:
    paired, measured = grid.paired, grid.values[measure]
    tukey = _tukey(grid, measure, matching)
    for (i, j), is_paired in paired.items():
        names = grid.conditions[i], grid.conditions[j]
        note = matching.note(measure, names, is_paired)
        values = matching.values(measure, names, grid.subjects, measured[:, [i, j]])
        in_a, in_b = np.isfinite(values).T
        if is_paired:
            in_a = in_b = in_a & in_b
        a, b = values[in_a, 0], values[in_b, 1]
        test = statistics.paired_tests if is_paired else statistics.independent_tests
        yield {
            "measure": measure,
            "condition_a": names[0],
            "condition_b": names[1],
            "paired": is_paired,
            "n_a": len(a),
            "n_b": len(b),
            **(test(a, b) if len(a) and len(b) and note != LEFT_OUT else {}),
            "tukey_p": tukey.get((i, j)),
            "matched": note,
        }


def _tukey(grid: Grid, measure: str, matching: Matching) -> dict[tuple[int, int], float]:
    paired, values = list(grid.paired.values()), grid.values[measure]
    if len(paired) < 3 or any(paired) != all(paired):
        return {}
    if all(paired):
        return statistics.tukey_repeated(
            matching.values(measure, grid.conditions, grid.subjects, values)
        )
    if matching.note(measure, grid.conditions, paired=False):
        return {}
    return statistics.tukey_independent([column[np.isfinite(column)] for column in values.T])


def between_measures(grid: Grid) -> pl.DataFrame:
    """Pearson's r over the subjects, for each pair of measures in each condition."""
    names = pl.Series(list(grid.values), dtype=pl.String)
    first, second = np.triu_indices(len(names), 1)
    values = np.reshape(list(grid.values.values()), (len(names), *grid.present.shape))
    parts = []
    for c, condition in enumerate(grid.conditions):
        n, r, p = statistics.pearson_rows(values[first, :, c], values[second, :, c])
        pairs = pl.DataFrame({"measure_a": names.gather(first), "measure_b": names.gather(second)})
        found = {"n": n, "pearson_r": r, "pearson_p": p}
        parts.append(pairs.with_columns(condition=pl.lit(condition)).hstack(pl.DataFrame(found)))
    return pl.concat(parts).fill_nan(None)


def adjusted_together(tables: Sequence[pl.DataFrame], correction: str) -> pl.DataFrame:
    """As one table, with each p adjusted over all of it: the permuted one, where there is one."""
    table = pl.concat(tables)
    for name in (name for name in table.columns if name.endswith("_p_adjusted")):
        test = name.removesuffix("_p_adjusted")
        p = table.get_column(f"{test}_permuted_p", default=table[f"{test}_p"]).to_numpy()
        table = table.with_columns(pl.Series(name, statistics.adjusted(p, correction)))
    return table.fill_nan(None)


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
    return adjusted_together([pl.DataFrame(rows, schema=_CORRELATIONS)], correction)
