"""Finds which family of features tells the conditions apart, in subjects that a model never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from os import PathLike
from typing import Any, Unpack

import numpy as np
import polars as pl

from wakeline.analysis.measuring import MeasureOptions, Settings
from wakeline.study import caveats
from wakeline.study.cache import Work, stored_windows
from wakeline.study.catalogue import FAMILIES, RIVALS
from wakeline.study.design import StudySource, read_design
from wakeline.study.segments import Segments
from wakeline.study.subjects import Cohort, require_known
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.extras import require_extra
from wakeline.support.names import listed
from wakeline.support.progress import Progress, no_progress
from wakeline.support.workers import run_each

_MODELS = ("boosted", "vote")
_LEAST_SEGMENT_S = 10
_FEW_SUBJECTS = 10
_SEGMENT = ("subject", "condition", "file", "start_s")


@dataclass(frozen=True, eq=False)
class Classification:
    """The tables of docs/studies.md."""

    accuracy: pl.DataFrame
    features: pl.DataFrame = field(repr=False)
    predictions: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)


def classify(
    study: StudySource,
    *,
    conditions: Sequence[str] | None = None,
    baseline: str | None = None,
    families: Sequence[str] | None = None,
    models: Sequence[str] | None = None,
    segment_s: int = 60,
    relative: bool = False,
    folds: int = 5,
    shuffles: int = 20,
    cache: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[MeasureOptions],
) -> Classification:
    """Classify segments of `segment_s` seconds by each family of features, with each model.

    `models` may hold "boosted" and "vote". With `relative`, features are changes from the subject's
    baseline. No two of the `folds` share a subject. The control runs the same with the labels
    shuffled, `shuffles` times. The other options are those of `compare`.
    """
    families = require_known("--families", listed(families) or list(FAMILIES), list(FAMILIES))
    models = require_known("--models", listed(models) or _MODELS, _MODELS)
    for option, value, least in (
        ("--segment", segment_s, _LEAST_SEGMENT_S),
        ("--folds", folds, 2),
        ("--shuffles", shuffles, 1),
    ):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{option} must be a whole number from {least} up, not {value!r}.")
    rivals = bool(set(families) & set(RIVALS))
    for module in ("sklearn", "antropy")[: 1 + rivals]:
        require_extra(module, "classify", "classify")
    work = Work(Settings.checked(**options), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, (), work.settings.decimal)
    if not design.entries:
        raise InputError(f"classify needs recordings, and {design.name} has no file column.")

    with stored_windows(design.entries, work, rivals) as stored:
        cohort = Cohort(stored, listed(conditions), baseline)
        segments = Segments(cohort, segment_s, relative)
    caveats.require_subjects(design, cohort, len(segments.longest_s))
    names = require_known(
        "--conditions", listed(conditions) or list(segments.longest_s), list(segments.longest_s)
    )
    table = segments.table(names)
    families = segments.usable(families, table)
    trials = [(family, model) for family in families for model in models]
    accuracy, predictions = _run(trials, table, names, folds, shuffles, work)
    counts = [int((table["condition"] == name).sum()) for name in names]
    if (count := table["subject"].n_unique()) < _FEW_SUBJECTS:
        segments.warnings.append(f"With {count} subjects, these scores say little about others.")
    summary = {
        "subjects": table["subject"].unique(maintain_order=True).to_list(),
        "conditions": names,
        "segments": dict(zip(names, counts, strict=True)),
        "majority_accuracy": max(counts) / sum(counts),
        "segment_s": segment_s,
        "relative": bool(relative),
        "folds": predictions["fold"].n_unique(),
        "shuffles": shuffles,
        **caveats.study_summary(design, cohort, segments.warnings),
    }
    features = table.select(*_SEGMENT, *(name for f in families for name in FAMILIES[f]))
    return Classification(accuracy, features, predictions, summary)


def _run(
    pairs: Sequence[tuple[str, str]],
    table: pl.DataFrame,
    conditions: list[str],
    folds: int,
    shuffles: int,
    work: Work,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    from wakeline.study import validation  # late, as scikit-learn is an extra

    truth = np.array([conditions.index(name) for name in table["condition"]])
    subjects = np.unique(table["subject"].to_numpy(), return_inverse=True)[1]
    dealt = validation.deal_folds(truth, subjects, folds)
    labels = np.array([truth, *(validation.shuffled(truth, subjects, k) for k in range(shuffles))])
    trials = [
        validation.Trial(model, table.select(*FAMILIES[family]).to_numpy(), labels, subjects, dealt)
        for family, model in pairs
    ]
    predicted = {}
    work.progress("Classifying", 0)
    for index, outcome in run_each(validation.predict, trials, work.jobs, work.scheduler):
        if isinstance(outcome, WakelineError):
            raise outcome
        predicted[index] = outcome
        work.progress("Classifying", len(predicted) / len(trials))
    rows, predictions = [], []
    for index, (family, model) in enumerate(pairs):
        found = validation.scores(labels, predicted[index], subjects)
        rows.append({"family": family, "model": model, **found})
        predictions.append(
            table.select(
                pl.lit(family).alias("family"),
                pl.lit(model).alias("model"),
                *_SEGMENT,
                fold=pl.Series(dealt + 1),
                predicted=pl.Series(conditions).gather(predicted[index][0]),
            )
        )
    return pl.DataFrame(rows), pl.concat(predictions)
