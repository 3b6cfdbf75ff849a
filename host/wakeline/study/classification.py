"""Finds which family of features tells the conditions apart, in subjects that a model never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
import polars as pl

from wakeline.analysis.measuring import Settings
from wakeline.errors import InputError, WakelineError
from wakeline.extras import require_extra
from wakeline.picking import listed
from wakeline.profile import Profile
from wakeline.progress import Progress, unwatched
from wakeline.study import caveats
from wakeline.study.cache import cache_folder, store_windows
from wakeline.study.catalogue import FAMILIES, FAMILY_TITLES, RIVALS
from wakeline.study.design import StudySource, read_design
from wakeline.study.segments import leaks, segment_rows
from wakeline.study.subjects import Cohort, require_known
from wakeline.workers import run_each

_MODELS = ("boosted", "vote")
_LEAST_SEGMENT_S = 10
_MOST_CONDITIONS = 20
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
    rate: float | None = None,
    profile: Profile | str | PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    notch: int | None = None,
    engine: str | None = None,
    cache: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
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
    settings = Settings.checked(
        profile, rate=rate, channels=channels, unit=unit, board=board, notch=notch, engine=engine
    )
    design, progress = read_design(study, ()), progress or unwatched
    if not design.entries:
        raise InputError(f"classify needs recordings, and {design.name} has no file column.")

    with cache_folder(cache) as folder:
        stored = store_windows(
            design.entries,
            settings,
            folder,
            rivals=rivals,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        cohort = Cohort(stored, listed(conditions), baseline)
        segments = _Segments(cohort, segment_s, relative)
    caveats.require_subjects(design, cohort, len(segments.longest_s))
    names = require_known(
        "--conditions", listed(conditions) or list(segments.longest_s), list(segments.longest_s)
    )
    table = segments.table(names)
    families = segments.usable(families, table)
    trials = [(family, model) for family in families for model in models]
    accuracy, predictions = _run(trials, table, names, folds, shuffles, jobs, scheduler, progress)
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


class _Segments:
    def __init__(self, cohort: Cohort, segment_s: int, relative: bool) -> None:
        self._segment_s = segment_s
        self._rows: list[dict[str, Any]] = []
        self._leaking: list[str] = []
        self.longest_s: dict[str, float] = {}
        self.warnings: list[str] = []
        lacking = []
        for subject in cohort:
            if relative and (leaks(subject) or not subject.baseline):
                raise InputError(
                    f"--relative needs a baseline that is in no condition, and {subject.name} has "
                    "none. Leave the baseline's condition out with --conditions, or add a row with "
                    "no condition and baseline set to yes."
                )
            rows = list(segment_rows(subject, segment_s, relative))
            self._rows += rows
            self._leaking += [subject.name] if leaks(subject) else []
            for name, parts in subject.conditions.items():
                self.longest_s[name] = max(
                    self.longest_s.get(name, 0), *(p.length_s for p in parts)
                )
                if all(row["condition"] != name for row in rows):
                    lacking.append(f"{subject.name} ({name})")
        if lacking:
            self.warnings.append(
                f"No {segment_s} s segment with good signal in {caveats.some(lacking)}."
            )

    def table(self, conditions: Sequence[str]) -> pl.DataFrame:
        if not 2 <= len(conditions) <= _MOST_CONDITIONS:
            raise InputError(
                f"classify takes 2 to {_MOST_CONDITIONS} conditions, and there are "
                f"{len(conditions)}: {caveats.some(conditions)}. --conditions picks them."
            )
        for name in conditions:
            if len({row["subject"] for row in self._rows if row["condition"] == name}) < 2:
                raise InputError(
                    f"Under two subjects have a {self._segment_s} s segment of {name}, whose "
                    f"longest stretch is {self.longest_s[name]:.0f} s. Add subjects, shorten "
                    "--segment, or leave it out with --conditions."
                )
        return pl.DataFrame(self._rows).fill_nan(None)

    def usable(self, families: Sequence[str], table: pl.DataFrame) -> list[str]:
        reasons = dict(self._unusable(families, table))
        notes = [f"{FAMILY_TITLES[name]} is left out: {why}" for name, why in reasons.items()]
        if len(reasons) == len(families):
            raise InputError(notes[0])
        self.warnings += notes
        return [family for family in families if family not in reasons]

    def _unusable(self, families: Sequence[str], table: pl.DataFrame) -> Iterator[tuple[str, str]]:
        needs = {
            "hvp": "It needs a baseline, and a channel with no bad window in the segment.",
            "loops": "They need 4 channels with 10-20 names, and good signal.",
        }
        for family in families:
            lacking = pl.any_horizontal(pl.col(*FAMILIES[family]).is_null()).alias("share")
            shares = table.group_by("condition", maintain_order=True).agg(lacking.mean())
            mostly = shares.filter(pl.col("share") > 0.5)["condition"].to_list()
            if family == "hvp" and self._leaking:
                yield (
                    family,
                    f"the baseline of {caveats.some(self._leaking)} is also classified, so its "
                    "threshold would give the label away. Use a stretch that is in no condition, "
                    "or leave its condition out with --conditions.",
                )
            elif mostly:
                need = needs.get(family, "It needs raw samples, and whole windows of good signal.")
                yield family, f"most segments of {caveats.some(mostly)} lack it. {need}"
            elif count := len(table.filter(lacking)):
                self.warnings.append(
                    f"{count} of {len(table)} segments lack {FAMILY_TITLES[family]} features, and "
                    "get those of training rows at random."
                )


def _run(
    pairs: Sequence[tuple[str, str]],
    table: pl.DataFrame,
    conditions: list[str],
    folds: int,
    shuffles: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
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
    progress("Classifying", 0)
    for index, outcome in run_each(validation.predict, trials, jobs, scheduler):
        if isinstance(outcome, WakelineError):
            raise outcome
        predicted[index] = outcome
        progress("Classifying", len(predicted) / len(trials))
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
