"""Compares conditions across subjects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Unpack

import numpy as np
import polars as pl

from wakeline.analysis.measuring import MeasureOptions, Settings
from wakeline.study import caveats
from wakeline.study.cache import Work, stored_windows
from wakeline.study.catalogue import COMPARED, TITLES
from wakeline.study.contrasts import Grid, correlations_table, tests_table
from wakeline.study.design import StudySource, read_design
from wakeline.study.statistics import CORRECTIONS
from wakeline.study.subjects import Cohort, require_known
from wakeline.study.tables import ConditionLoop, StudyTables, tidy
from wakeline.support.errors import InputError
from wakeline.support.names import listed
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import some


@dataclass(frozen=True, eq=False)
class Comparison:
    """The tables of docs/studies.md."""

    measures: pl.DataFrame
    tests: pl.DataFrame
    correlations: pl.DataFrame
    by_channel: pl.DataFrame = field(repr=False)
    thresholds: pl.DataFrame = field(repr=False)
    loops: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    _loops: list[ConditionLoop] = field(repr=False)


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
    `conditions` picks and orders them, and `baseline` names the one that is the baseline.
    `measures` picks measures or families; `scores` names columns to correlate with them.
    `cache` is a folder that keeps each recording's work for the next call. A recording that
    cannot be used is listed in `summary["failed"]`. The other options are those of `analyze`.
    """
    if correction not in CORRECTIONS:
        raise InputError(f"--correction must be fdr or holm, not {correction!r}.")
    work = Work(Settings.checked(**options), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, listed(scores), work.settings.decimal)
    known = list(dict.fromkeys(measure for *_, measure in design.ready)) or list(TITLES)
    chosen = _chosen(listed(measures), known)
    tables = StudyTables()
    with stored_windows(design.entries, work) as stored:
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
    warnings = [*tables.warnings(), *_uneven(grid)]
    return Comparison(
        measures=table,
        tests=tests_table(grid, correction),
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
    )


def _chosen(wanted: Sequence[str] | None, known: list[str]) -> list[str]:
    """A family's name stands for all of its measures, unless it is also a measure's."""
    families = {name: list(titles) for name, titles in COMPARED.items() if {*titles} <= {*known}}
    names = require_known("--measures", wanted or known, list(dict.fromkeys([*families, *known])))
    return [measure for name in names for measure in ([name] if name in known else families[name])]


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
