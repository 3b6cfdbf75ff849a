"""Compares conditions across subjects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import polars as pl

from wakeline.analysis.measuring import MeasureOptions, Settings
from wakeline.study import caveats
from wakeline.study.cache import Work, stored_windows
from wakeline.study.catalogue import TITLES, USUAL_MEASURES, steps_for
from wakeline.study.comparators import require_libraries
from wakeline.study.contrasts import (
    Grid,
    between_measures,
    chosen_measures,
    correlations_table,
    require_correction,
    tests_table,
)
from wakeline.study.design import StudySource, read_design
from wakeline.study.matching import matching_caveats
from wakeline.study.subjects import Cohort, require_known
from wakeline.study.tables import ConditionLoop, StudyTables, tidy
from wakeline.support.display import Table, Tabled
from wakeline.support.errors import InputError
from wakeline.support.names import listed
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import some

if TYPE_CHECKING:
    from wakeline.figures.gallery import Figures


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabled):
    """The tables of docs/studies.md."""

    measures: pl.DataFrame
    tests: pl.DataFrame
    correlations: pl.DataFrame
    by_channel: pl.DataFrame
    thresholds: pl.DataFrame
    loops: pl.DataFrame
    summary: dict[str, Any]
    _loops: list[ConditionLoop]
    matched: pl.DataFrame = field(default_factory=pl.DataFrame)
    between_measures: pl.DataFrame = field(default_factory=pl.DataFrame)
    phases: pl.DataFrame = field(default_factory=pl.DataFrame)
    shifts: pl.DataFrame = field(default_factory=pl.DataFrame)

    def plot(self, *names: str) -> "Figures":
        """The report's figures, or those that are named: each family, such as `hvp`, and `scores`,
        `between_measures` and `heads`."""
        from wakeline.figures.gallery import draw
        from wakeline.study.pictures import comparison_figures

        return draw(comparison_figures(self._tables(), self.summary, self._loops), names)

    def _lines(self) -> list[str]:
        return [caveats.headline("Comparison", self.summary), caveats.findings(self.tests)]

    def _preview(self) -> Table:
        best = self.tests.drop_nulls("wilcoxon_p").sort("wilcoxon_p", maintain_order=True)
        return best.select(caveats.TEST_COLUMNS)


def compare(
    study: StudySource,
    *,
    conditions: Sequence[str] | None = None,
    baseline: str | None = None,
    measures: Sequence[str] | None = None,
    scores: Sequence[str] | None = None,
    correction: str = "fdr",
    cache: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[MeasureOptions],
) -> Comparison:
    """Measure each subject in each condition, and test the differences.

    `study` is a study table, a table of ready measures, or recordings with marks or their folder.
    A table may be a path, or a polars or pandas DataFrame.
    `conditions` picks and orders them, and `baseline` names the one that is the baseline.
    `measures` picks measures or families; `scores` names columns to correlate with them.
    `cache` is a folder that keeps each recording's work for the next call. A recording that
    cannot be used is listed in `summary["failed"]`. The other options are those of `analyze`.
    """
    require_correction(correction)
    work = Work(Settings.checked(**options), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, listed(scores), work.settings.decimal)
    known = list(dict.fromkeys(measure for *_, measure in design.ready)) or list(TITLES)
    chosen = chosen_measures(listed(measures) or (None if design.ready else USUAL_MEASURES), known)
    steps = steps_for(chosen if design.entries else ())
    require_libraries(steps)
    tables = StudyTables(work.settings.layout)
    with stored_windows(design.entries, work, steps) as stored:
        cohort = Cohort(stored, listed(conditions), baseline)
        for done, subject in enumerate(cohort, start=1):
            tables.add(subject)
            work.progress("Comparing", done / len(cohort))
    values = design.ready or tables.values
    caveats.require_subjects(design, cohort, len(values))

    names = list(dict.fromkeys(condition for _, condition, _ in values))
    names = require_known("--conditions", listed(conditions) or names, names)
    if len(names) < 2 and not design.scores:
        raise InputError(f"There is only the condition {names[0]!r}. Add another, or a score.")
    table = tidy(values).filter(pl.col("condition").is_in(names), pl.col("measure").is_in(chosen))
    grid = Grid.of(table, names)
    tests = tests_table(grid, correction, tables.matching)
    warnings = [
        *_uneven(grid),
        *caveats.too_few(grid.subjects, tests, correction),
        *matching_caveats(tests),
        *tables.warnings(),
    ]
    return Comparison(
        measures=table,
        tests=tests,
        correlations=correlations_table(grid, design.scores, correction),
        by_channel=tables.by_channel().filter(pl.col("measure").is_in(chosen)),
        thresholds=tables.thresholds(),
        loops=tables.loops_table(),
        summary={
            "subjects": grid.subjects,
            "conditions": names,
            "scores": design.scores,
            "correction": correction,
            "channels": tables.channels,
            **caveats.study_summary(design, cohort, warnings),
        },
        _loops=tables.loops,
        matched=tables.matching.table(names, chosen),
        between_measures=between_measures(grid),
        phases=tables.phases(),
        shifts=tables.shifts(),
    )


def _uneven(grid: Grid) -> Iterator[str]:
    paired = [pair for pair, is_paired in grid.paired.items() if is_paired]
    lacking = dict.fromkeys(
        grid.subjects[s]
        for i, j in paired
        for s in np.flatnonzero(grid.present[:, i] != grid.present[:, j])
    )
    if lacking:
        yield f"Not in every condition, and so left out of some paired tests: {some([*lacking])}."
    if len(set(grid.paired.values())) > 1:
        yield "No Tukey's HSD, as some conditions share subjects and others do not."
