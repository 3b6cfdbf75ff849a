"""Compares conditions across subjects."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import polars as pl

from wakeline.analysis.loops import LATER_COLUMNS, phases_table, shifts_table, tie_caveats
from wakeline.model.montage import Montage
from wakeline.model.profile import Profile
from wakeline.offline import PhaseLoop, loop_channels
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.options import MeasureKeywords, Options
from wakeline.study import caveats
from wakeline.study.cache import Work, stored_windows
from wakeline.study.catalogue import (
    FAMILIES,
    FIGURE_OF,
    OF_THE_HEAD,
    TITLES,
    USUAL_MEASURES,
    steps_for,
)
from wakeline.study.contrasts import (
    Grid,
    between_measures,
    chosen_measures,
    correlations_table,
    require_correction,
    tests_table,
)
from wakeline.study.curves import ByChannel, Curve, channel_means, curves_of
from wakeline.study.design import StudySource, read_design
from wakeline.study.extraction import require_libraries
from wakeline.study.matching import Matching, matching_caveats
from wakeline.study.statistics import LEVEL
from wakeline.study.subjects import (
    Cohort,
    Part,
    Subject,
    SubjectLoops,
    pooled,
    require_known,
    window_means,
)
from wakeline.support.display import Tabled, TableLike
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import listed, some

if TYPE_CHECKING:
    from wakeline.figures.style import Figures


# --- Gathering the measures, subject by subject ---


Values = dict[tuple[str, str, str], float | None]
RESAMPLES = 200
FEW_WINDOWS = 8
_NAMES = dict.fromkeys(("subject", "condition"), pl.String)
_LOOPS = {
    **_NAMES,
    "peak_hz": pl.Float64,
    "order": pl.String,
    **dict.fromkeys(FAMILIES["loops"], pl.Float64),
    "crossings": pl.Int64,
    "alpha_peak": pl.Boolean,
    "epochs": pl.Int64,
    **dict.fromkeys(("same_arrows", "same_circular", "length_low", "length_high"), pl.Float64),
    **dict.fromkeys(("crossings_low", "crossings_high"), pl.Float64),
    **LATER_COLUMNS,
}


@dataclass(frozen=True)
class ConditionLoop:
    subject: str
    condition: str
    loop: PhaseLoop
    epochs: int


def tidy(values: Mapping[tuple[str, str, str], float | None]) -> pl.DataFrame:
    schema: Any = {**_NAMES, "measure": pl.String, "value": pl.Float64}
    rows = [(*key, value) for key, value in values.items()]
    return pl.DataFrame(rows, schema=schema, orient="row").fill_nan(None)


class StudyTables:
    """`values` has the mean over channels, by subject, condition and measure."""

    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self.values: Values = {}
        self.matching = Matching()
        self.loops: list[ConditionLoop] = []
        self.channels: dict[str, list[str]] = {}
        self._by_channel: list[tuple[str, str, str, str, float]] = []
        self._thresholds: list[tuple[str, str, float, int]] = []
        self._bad_shares: dict[str, list[float]] = defaultdict(list)
        self._without: dict[str, list[str]] = defaultdict(list)

    def add(self, subject: Subject) -> None:
        name, curves, loops = subject.name, curves_of(subject), SubjectLoops(subject, self._montage)
        self.channels[name] = subject.channels
        counts = np.zeros(len(subject.channels), int)
        if subject.baseline:
            counts = np.isfinite(pooled(subject.baseline, "sd_uv")).sum(axis=0)
        for row in zip(subject.channels, curves["sd_uv"].level, counts.tolist(), strict=True):
            self._thresholds.append((name, *row))
        profile = subject.parts[0].windows.profile
        if profile.hvp.enabled and counts.max() < FEW_WINDOWS:
            self._without["threshold" if counts.any() else "baseline"].append(name)
        for curve in curves.values():
            self.matching.add(name, curve)
        found = {
            condition: _channel_values(parts, condition, curves.values())
            for condition, parts in subject.conditions.items()
        }
        for condition, means in channel_means(found).items():
            parts = subject.conditions[condition]
            if (sd := pooled(parts, "sd_uv")).size:
                self._bad_shares[condition].append(float(np.isnan(sd).mean()))
            for measure in (measure for measure in TITLES if measure in means.keys() - OF_THE_HEAD):
                values = found[condition][measure].tolist()
                for channel, value in zip(subject.channels, values, strict=True):
                    self._by_channel.append((name, condition, channel, measure, value))
            if any(enabled and np.isnan(means[m]) for m, enabled in _basic(profile).items()):
                self._without["windows"].append(f"{name} ({condition})")
            if loop := loops.of(parts, RESAMPLES):
                self.loops.append(ConditionLoop(name, condition, *loop))
                means |= vars(loop[0].complexity)
            elif len(loop_channels(subject.channels, self._montage)) >= MIN_LOOP_CHANNELS:
                self._without["loop"].append(f"{name} ({condition})")
            self.values |= {(name, condition, measure): means.get(measure) for measure in TITLES}

    def by_channel(self) -> pl.DataFrame:
        schema: Any = {**_NAMES, "channel": pl.String, "measure": pl.String, "value": pl.Float64}
        return pl.DataFrame(self._by_channel, schema=schema, orient="row").fill_nan(None)

    def thresholds(self) -> pl.DataFrame:
        names = dict.fromkeys(("subject", "channel"), pl.String)
        schema: Any = {**names, "threshold_uv": pl.Float64, "windows": pl.Int64}
        return pl.DataFrame(self._thresholds, schema=schema, orient="row").fill_nan(None)

    def loops_table(self) -> pl.DataFrame:
        schema: Any = _LOOPS
        return pl.DataFrame(list(map(_loop_row, self.loops)), schema=schema).fill_nan(None)

    def phases(self) -> pl.DataFrame:
        return phases_table(_NAMES, [((it.subject, it.condition), it.loop) for it in self.loops])

    def shifts(self) -> pl.DataFrame:
        return shifts_table(_NAMES, [((it.subject, it.condition), it.loop) for it in self.loops])

    def warnings(self) -> Iterator[str]:
        if names := self._without["baseline"]:
            yield (
                f"No HVPs or Tsallis area for {some(names)}, who have no baseline with good "
                "signal. Mark a stretch in the baseline column, or name a condition with "
                "--baseline."
            )
        if names := self._without["threshold"]:
            yield (
                f"The HVP threshold of {some(names)} rests on under {FEW_WINDOWS} good "
                "windows, and is noisy. The paper's baseline is 180 s."
            )
        if names := self._without["windows"]:
            yield f"Some measures have no whole window of good signal in {some(names)}."
        if names := self._without["loop"]:
            yield f"Too little good signal for a loop in {some(names)}."
        if flat := sum(not it.loop.has_peak for it in self.loops):
            yield (
                f"{flat} of {len(self.loops)} loops have no real alpha peak, so their order is "
                "mostly noise. They are in the tests; loops.csv marks them."
            )
        yield from tie_caveats([it.loop for it in self.loops])
        yield from caveats.unequal_quality(self._bad_shares)


def _basic(profile: Profile) -> dict[str, bool]:
    """A measure of each kind of window, and whether it is turned on."""
    return {
        "sd_uv": profile.hvp.enabled,
        "si_1": profile.bands.enabled,
        "tsallis": profile.tsallis.enabled,
    }


def _channel_values(parts: list[Part], condition: str, curves: Iterable[Curve]) -> ByChannel:
    found = window_means(parts)
    for curve in curves:
        found |= curve.held(condition)
    return found


def _loop_row(found: ConditionLoop) -> dict[str, Any]:
    loop, stability = found.loop, found.loop.stability
    assert stability is not None
    return {
        "subject": found.subject,
        "condition": found.condition,
        "peak_hz": loop.peak_hz,
        "order": " ".join(loop.order),
        **vars(loop.complexity),
        "alpha_peak": loop.has_peak,
        "epochs": found.epochs,
        "same_arrows": float(np.mean(stability.arrows)),
        "same_circular": stability.same_circular,
        **dict(zip(("length_low", "length_high"), stability.length, strict=True)),
        **dict(zip(("crossings_low", "crossings_high"), stability.crossings, strict=True)),
    }


# --- The comparison ---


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
        from wakeline.figures.comparison import Compared, comparison_figures
        from wakeline.figures.style import draw

        grid = Grid.of(self.measures, self.summary["conditions"])
        shown = Compared(grid.subjects, grid.conditions, grid.values, TITLES, FIGURE_OF, LEVEL)
        loops = {(it.subject, it.condition): it.loop for it in self._loops}
        return draw(comparison_figures(shown, self._tables(), self.summary["scores"], loops), names)

    def _lines(self) -> list[str]:
        return [caveats.headline("Comparison", self.summary), caveats.findings(self.tests)]

    def _preview(self) -> TableLike:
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
    **keywords: Unpack[MeasureKeywords],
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
    work = Work(Options.of(**keywords), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, listed(scores), work.options.decimal)
    known = list(dict.fromkeys(measure for *_, measure in design.ready)) or list(TITLES)
    chosen = chosen_measures(listed(measures) or (None if design.ready else USUAL_MEASURES), known)
    steps = steps_for(chosen if design.entries else ())
    require_libraries(steps)
    tables = StudyTables(work.options.montage)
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
        *caveats.own_baselines(cohort, chosen),
        *caveats.lacking_values(table if design.entries else table.clear()),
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
