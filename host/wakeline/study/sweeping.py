"""The HVP measures of a study over a grid of windows, overlaps and threshold percentiles."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import polars as pl

from wakeline.model.measures import Series
from wakeline.options import MeasureKeywords, Options
from wakeline.study import caveats
from wakeline.study.cache import Work, stored_windows
from wakeline.study.catalogue import HVP_MEASURES, TITLES
from wakeline.study.comparison import FEW_WINDOWS, Values, tidy
from wakeline.study.contrasts import (
    Grid,
    adjusted_together,
    chosen_measures,
    correlations_table,
    require_correction,
    tests_table,
)
from wakeline.study.curves import channel_means, hvp_curve
from wakeline.study.design import StudySource, read_design
from wakeline.study.extraction import Windowed, Windows
from wakeline.study.matching import Matching, matching_caveats
from wakeline.study.moments import TENTHS, WindowSds
from wakeline.study.subjects import Cohort, Part, Subject, finite_mean, require_known
from wakeline.support.display import Tabled, TableLike
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import listed, some

if TYPE_CHECKING:
    from wakeline.figures.style import Figures

SETTING = ("window_s", "overlap", "percentile")
_MEASURES = ["sd_uv", *HVP_MEASURES]
_MOST_SETTINGS = 2000


class _Setting(NamedTuple):
    window_s: int
    overlap: float
    percentile: float

    @property
    def hop_s(self) -> float:
        return round(self.window_s * (100 - self.overlap) / 100, 6)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Tabled):
    """The tables of docs/sweep.md. Each begins with the setting."""

    sweep: pl.DataFrame
    measures: pl.DataFrame
    tests: pl.DataFrame
    correlations: pl.DataFrame
    summary: dict[str, Any]

    def plot(self, *names: str) -> "Figures":
        """The figures `window`, `overlap` and `percentile`, or those of them that are named."""
        from wakeline.figures.style import draw
        from wakeline.figures.sweep import sweep_figures

        return draw(sweep_figures(self.sweep, self.summary["conditions"], TITLES), names)

    def _lines(self) -> list[str]:
        return [
            caveats.headline("Sweep", self.summary),
            f"{self.summary['settings']} settings; {caveats.findings(self.tests)}",
        ]

    def _preview(self) -> TableLike:
        best = self.tests.drop_nulls("wilcoxon_p").sort("wilcoxon_p", maintain_order=True)
        return best.select(*SETTING, *caveats.TEST_COLUMNS)


def sweep(
    study: StudySource,
    *,
    windows: Sequence[float] | str = (3, 5, 10, 15, 20, 25, 30),
    overlaps: Sequence[float] | str = (50, 10),
    percentiles: Sequence[float] | str = (10, 25, 50),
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
) -> Sweep:
    """Compare the HVP measures at every mix of `windows` (s), `overlaps` (%) and `percentiles`.

    Each p is adjusted over the whole sweep. The other options are those of `compare`.
    """
    require_correction(correction)
    settings = _settings(windows, overlaps, percentiles)
    chosen = chosen_measures(listed(measures), _MEASURES)
    work = Work(Options.of(**keywords), cache, jobs, scheduler, progress or no_progress)
    design = read_design(study, listed(scores), work.options.decimal)
    if not design.entries:
        raise InputError(f"sweep needs recordings, and {design.name} has no file column.")
    values: dict[_Setting, Values] = {setting: {} for setting in settings}
    matchings: dict[_Setting, Matching] = defaultdict(Matching)
    thin: set[int] = set()
    with stored_windows(design.entries, work, ()) as stored:
        cohort = Cohort(stored, listed(conditions), baseline)
        for done, subject in enumerate(cohort, start=1):
            thin |= _add(subject, values, matchings)
            work.progress("Sweeping", done / len(cohort))
    caveats.require_subjects(design, cohort, len(values[settings[0]]))
    names = list(dict.fromkeys(condition for _, condition, _ in values[settings[0]]))
    names = require_known("--conditions", listed(conditions) or names, names)

    measured, tests, correlations = [], [], []
    for done, setting in enumerate(settings, start=1):
        table = tidy(values[setting]).filter(pl.col("measure").is_in(chosen))
        grid = Grid.of(table, names)
        measured.append(_headed(table, setting))
        tests.append(_headed(tests_table(grid, correction, matchings[setting]), setting))
        correlations.append(_headed(correlations_table(grid, design.scores, correction), setting))
        work.progress("Testing", done / len(settings))
    table, tested = pl.concat(measured), adjusted_together(tests, correction)
    warnings = [
        *caveats.too_few(grid.subjects, tested, correction),
        *_unmeasured(table),
        *_thin_baselines(thin),
        *matching_caveats(tested),
    ]
    summary = {
        "subjects": grid.subjects,
        "conditions": names,
        "settings": len(settings),
        "correction": correction,
        **caveats.study_summary(design, cohort, warnings),
    }
    return Sweep(_means(table), table, tested, adjusted_together(correlations, correction), summary)


def _numbers(
    option: str, given: Sequence[float] | str, allowed: str, fits: Callable[[float], bool]
) -> list[float]:
    try:
        each = given.split(",") if isinstance(given, str) else np.ravel(given).tolist()
        numbers = sorted(set(map(float, each)))
    except (TypeError, ValueError):
        numbers = []
    if not numbers or not all(map(fits, numbers)):
        raise InputError(f"{option} takes {allowed}, with commas between them, not {given!r}.")
    return numbers


def _settings(*given: Sequence[float] | str) -> list[_Setting]:
    grid = product(
        _numbers("--windows", given[0], "whole seconds from 1 to 60", range(1, 61).__contains__),
        _numbers("--overlaps", given[1], "percentages from 0 to under 100", lambda x: 0 <= x < 100),
        _numbers("--percentiles", given[2], "numbers between 0 and 100", lambda x: 0 < x < 100),
    )
    settings = [_Setting(int(window_s), *rest) for window_s, *rest in grid]
    if len(settings) > _MOST_SETTINGS:
        raise InputError(f"That is {len(settings):,} settings. Keep to {_MOST_SETTINGS:,}.")
    for setting in settings:
        if not math.isclose(tenths := setting.hop_s * TENTHS, max(1, round(tenths))):
            raise InputError(
                f"--overlaps: {setting.overlap:g}% of {setting.window_s} s leaves a hop of "
                f"{setting.hop_s:g} s, which must be whole tenths of a second. Multiples of 10 fit "
                "every window."
            )
    return settings


def _add(
    subject: Subject, values: dict[_Setting, Values], matchings: dict[_Setting, Matching]
) -> set[int]:
    """Returns the windows of which the baseline holds few."""
    files = {part.windows for part in (*subject.parts, *subject.baseline)}
    sums = {file: WindowSds(file.seconds, file.moments, file.quality) for file in files}
    sd: dict[Windows, Windowed] = {}

    def inside(part: Part) -> Series:
        return part.inside(sd[part.windows])

    made_for, thin = None, set()
    for setting in values:
        if made_for != (made_for := (setting.window_s, setting.hop_s)):
            sd |= {file: _sd(file, sums[file], *made_for) for file in files}
        curve = hvp_curve(subject, inside, setting.hop_s, setting.percentile)
        found = {
            name: {"sd_uv": finite_mean(np.vstack([it.values for it in own]))} | curve.held(name)
            for name, own in curve.conditions.items()
        }
        for condition, means in channel_means(found).items():
            values[setting] |= {(subject.name, condition, m): mean for m, mean in means.items()}
        matchings[setting].add(subject.name, curve)
        if 0 < sum(len(inside(part)) for part in subject.baseline) < FEW_WINDOWS:
            thin.add(setting.window_s)
    return thin


def _sd(file: Windows, sums: WindowSds, window_s: int, hop_s: float) -> Windowed:
    """At the profile's own setting these are the engine's SDs, so that `compare` agrees."""
    hvp = file.profile.hvp
    if hvp.enabled and (hvp.window_s, hvp.hop_s) == (window_s, hop_s):
        return file.measures["sd_uv"]
    series = sums.of(window_s, hop_s)
    return Windowed(series.time_s.round(6), series.values, window_s)


def _headed(table: pl.DataFrame, setting: _Setting) -> pl.DataFrame:
    first = pl.DataFrame([setting._asdict() | {"hop_s": setting.hop_s}])
    return first.join(table, how="cross", maintain_order="right")


def _means(table: pl.DataFrame) -> pl.DataFrame:
    value = pl.col("value")
    return table.group_by(*SETTING, "hop_s", "condition", "measure", maintain_order=True).agg(
        n=value.count().cast(pl.Int64), mean=value.mean(), sem=value.std() / value.count().sqrt()
    )


def _thin_baselines(windows_s: set[int]) -> Iterator[str]:
    if windows_s:
        yield (
            f"From a window of {min(windows_s)} s up, some thresholds rest on under {FEW_WINDOWS} "
            "windows, so they are noisy and two percentiles may give the same. The paper's "
            "baseline is 180 s."
        )


def _unmeasured(table: pl.DataFrame) -> Iterator[str]:
    hvp = table.filter(pl.col("measure") != "sd_uv")
    each = hvp.group_by("subject", "window_s", maintain_order=True).agg(pl.col("value").count())
    if len(lacking := each.filter(value=0)):
        yield (
            f"No HVPs for {some(lacking['subject'].unique(maintain_order=True).to_list())} at some "
            f"windows from {lacking['window_s'].min()!s} s up, so n differs between settings. They "
            "need a whole window of good signal in a condition and in a baseline: mark a stretch "
            "in the baseline column, or name a condition with --baseline."
        )
