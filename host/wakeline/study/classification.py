"""Finds which family of features tells the conditions apart, in subjects that a model never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from wakeline.options import MeasureKeywords, Options
from wakeline.study import caveats, examples
from wakeline.study.cache import Work
from wakeline.study.catalogue import family_title
from wakeline.study.design import StudySource, read_design
from wakeline.study.events import LEAST_EVENT_S
from wakeline.study.statistics import LEVEL
from wakeline.study.subjects import require_known
from wakeline.support.display import Tabled, TableLike
from wakeline.support.errors import InputError
from wakeline.support.extras import require_extra
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import listed

if TYPE_CHECKING:
    from wakeline.figures.style import Figures

_MODELS = ("boosted", "vote")
_LEAST_SEGMENT_S = 10
_FEW_SUBJECTS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Tabled):
    """The tables of docs/studies.md."""

    accuracy: pl.DataFrame
    features: pl.DataFrame
    predictions: pl.DataFrame
    summary: dict[str, Any]
    classes: pl.DataFrame = field(default_factory=pl.DataFrame)
    confusion: pl.DataFrame = field(default_factory=pl.DataFrame)
    pairs: pl.DataFrame = field(default_factory=pl.DataFrame)

    def plot(self, *names: str) -> "Figures":
        """The report's figures, `accuracy` and `confusion`, or the one that is named."""
        from wakeline.figures.classification import classification_figures
        from wakeline.figures.style import draw

        return draw(classification_figures(self.accuracy, self.confusion, family_title), names)

    def _ranked(self) -> pl.DataFrame:
        return self.accuracy.sort("mcc", descending=True, maintain_order=True)

    def _lines(self) -> list[str]:
        best = self._ranked().row(0, named=True)
        return [
            caveats.headline("Classification", self.summary),
            f"Best of {len(self.accuracy)}: {best['family']}, {best['model']}, with an accuracy of "
            f"{best['accuracy']:.2f} and an adjusted p of {best['p_adjusted']:.3f}",
        ]

    def _preview(self) -> TableLike:
        return self._ranked().select("family", "model", "accuracy", "f1", "mcc", "p_adjusted")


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
    events_s: float | None = None,
    cache: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[MeasureKeywords],
) -> Classification:
    """Classify segments of `segment_s` seconds by each family of features, with each model.

    Families joined by + go into one model. With `events_s`, that much of the start of each mark or
    row is classified instead, and a table of features with no file column is taken as it is.
    `models` may hold "boosted" and "vote". With `relative`, features are changes from the subject's
    baseline. No two of the `folds` share a subject. The control runs the same with the labels
    shuffled, `shuffles` times; from 20 up, it goes on to 199 while there may be a finding.
    The other options are those of `compare`.
    """
    models = require_known("--models", listed(models) or _MODELS, _MODELS)
    for option, value, least in (
        ("--segment", segment_s, _LEAST_SEGMENT_S),
        ("--folds", folds, 2),
        ("--shuffles", shuffles, 1),
    ):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{option} must be a whole number from {least} up, not {value!r}.")
    if events_s is not None and not (
        isinstance(events_s, Real) and LEAST_EVENT_S <= events_s <= 3600
    ):
        raise InputError(f"--events must be from {LEAST_EVENT_S} to 3600 s, not {events_s!r}.")
    require_extra("sklearn", "classify", "classify")
    from wakeline.study.validation import CrossValidation  # late, as scikit-learn is an extra

    work = Work(Options.of(**keywords), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, (), work.options.decimal, repeats=True)
    choice = examples.Choice(listed(conditions), baseline, listed(families))
    if design.entries and events_s is None:
        found = examples.of_segments(design, work, choice, segment_s, relative)
    elif relative or baseline is not None:
        raise InputError(
            "--relative and --baseline are for segments of recordings. Leave them out."
        )
    elif events_s is None:
        found = examples.of_table(design, choice)
    elif design.entries:
        found = examples.of_events(design, work, choice, events_s)
    else:
        raise InputError(f"--events needs recordings, and {design.name} has no file column.")

    table, scored = found.table, CrossValidation(found, models, folds, work).run(shuffles)
    counts = {name: int((table["condition"] == name).sum()) for name in found.conditions}
    subjects = table["subject"].unique(maintain_order=True).to_list()
    warnings = [*_too_few(len(subjects), scored.shuffles, scored.least_p), *found.warnings]
    if scored.rows_in_control < len(table):
        warnings.append(
            f"The conditions differ in size, which alone would change a score by chance. So p and "
            f"the shuffled scores are from {scored.rows_in_control} of the {len(table)} rows, as "
            "many of each; the other scores are from all."
        )
    summary = {
        "subjects": subjects,
        "conditions": found.conditions,
        "segments": counts,
        "majority_accuracy": max(counts.values()) / len(table),
        "segment_s": (events_s or segment_s) if design.entries else None,
        "relative": bool(relative),
        "folds": scored.tables["predictions"]["fold"].n_unique(),
        "shuffles": scored.shuffles,
        "families": found.families,
        **caveats.study_summary(design, found.cohort, warnings),
    }
    features = dict.fromkeys(name for own in found.families.values() for name in own)
    return Classification(
        features=table[[*examples.KEYS, *features]], summary=summary, **scored.tables
    )


def _too_few(subjects: int, shuffles: int, least_p: float) -> Iterator[str]:
    if least_p >= LEVEL:
        by_shuffles = least_p == 1 / (shuffles + 1)
        cause = f"{shuffles} shuffle(s)" if by_shuffles else f"{subjects} subjects"
        yield (
            f"With {cause}, the smallest possible p is {least_p:.3g}, so none can get under "
            f"{LEVEL}. {'Use --shuffles 20 or more' if by_shuffles else 'Add subjects'}."
        )
    if subjects < _FEW_SUBJECTS:
        yield f"With {subjects} subjects, these scores say little about others."
