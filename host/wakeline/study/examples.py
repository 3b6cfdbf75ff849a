"""The rows that `classify` learns from: segments, events, or a table's own."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from wakeline.model.measures import Series
from wakeline.model.montage import Montage
from wakeline.study import caveats
from wakeline.study.cache import Stored, Work, stored_windows
from wakeline.study.catalogue import FAMILIES, OF_THE_HEAD, USUAL_FAMILIES, family_title, steps_for
from wakeline.study.curves import Curve, curves_of
from wakeline.study.design import Design, Spellings
from wakeline.study.events import EVENT_FEATURES, EventTask, events_of
from wakeline.study.extraction import require_libraries
from wakeline.study.subjects import (
    Cohort,
    Part,
    Subject,
    SubjectLoops,
    finite_mean,
    require_known,
    window_means,
)
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.text import some
from wakeline.support.workers import run_each

# --- Which features each model sees: a family, one measure, or several joined by + ---


Families = dict[str, list[str]]
ON_A_THRESHOLD = {*FAMILIES["hvp"], *FAMILIES["harmonic"]}
_OTHER = "other"


def families_in(columns: Sequence[str]) -> Families:
    """Those that a table holds whole. Its other columns are one family more."""
    found = {name: list(own) for name, own in FAMILIES.items() if {*own} <= {*columns}}
    rest = [name for name in columns if all(name not in own for own in found.values())]
    return found | ({_OTHER: rest} if rest else {})


def chosen_families(wanted: Sequence[str], known: Families) -> Families:
    single = {name: [name] for own in known.values() for name in own if name not in known}
    parts, chosen = known | single, {}
    for text in wanted:
        names = require_known("--families", text.split("+"), list(parts))
        chosen["+".join(names)] = list(dict.fromkeys(it for name in names for it in parts[name]))
    return chosen


def usable_families(
    families: Families, table: pl.DataFrame, leaking: Collection[str], warnings: list[str]
) -> Families:
    """Adds to `warnings`. `leaking` names the subjects whose baseline is classified."""
    reasons = dict(_unusable(families, table, list(leaking), warnings))
    notes = [f"{family_title(name)} is left out: {why}" for name, why in reasons.items()]
    if len(reasons) == len(families):
        raise InputError(notes[0])
    warnings += notes
    return {name: features for name, features in families.items() if name not in reasons}


def _unusable(
    families: Families, table: pl.DataFrame, leaking: list[str], warnings: list[str]
) -> Iterator[tuple[str, str]]:
    for family, features in families.items():
        lacking = pl.any_horizontal(table[name].is_null() for name in features).alias("share")
        marked = table.select("condition", lacking)
        shares = marked.group_by("condition", maintain_order=True).mean()
        mostly = shares.filter(pl.col("share") > 0.5)["condition"].to_list()
        if leaking and ON_A_THRESHOLD.intersection(features):
            yield (
                family,
                f"the baseline of {some(leaking)} is also classified, so its threshold would give "
                "the label away. Use a stretch that is in no condition, or leave its condition "
                "out with --conditions.",
            )
        elif mostly:
            yield family, f"most segments of {some(mostly)} lack it. {_need(features)}"
        elif count := marked["share"].sum():
            warnings.append(
                f"{count} of {len(table)} segments lack {family_title(family)} features, and "
                "get those of training rows at random."
            )


def _need(features: Sequence[str]) -> str:
    if ON_A_THRESHOLD.intersection(features):
        return "It needs a baseline, and a channel with no bad window in the segment."
    if FAMILIES["loops"].keys() & features:
        return "They need 4 channels with 10-20 names, and good signal."
    if set(OF_THE_HEAD).intersection(features):
        return "They need decided flags, from 45 s into a stretch on."
    return "It needs raw samples, and whole windows of good signal."


# --- Segments of one length, so that length gives nothing away ---


_FEATURES = [name for family in FAMILIES.values() for name in family]


class Segments:
    """Those of all subjects. `leaking` names those whose HVP threshold comes from classified
    signal, 75% of which is then HVP."""

    def __init__(self, cohort: Cohort, segment_s: int, relative: bool, montage: Montage) -> None:
        self.rows: list[dict[str, Any]] = []
        self.leaking: list[str] = []
        self.longest_s: dict[str, float] = {}
        self.warnings: list[str] = []
        lacking = []
        for subject in cohort:
            if leaks := subject.in_baseline:
                self.leaking.append(subject.name)
            if relative and (leaks or not subject.baseline):
                raise InputError(
                    f"--relative needs a baseline that is in no condition, and {subject.name} has "
                    "none. Leave the baseline's condition out with --conditions, or add a row with "
                    "no condition and baseline set to yes."
                )
            rows = list(_segment_rows(subject, segment_s, relative, montage))
            self.rows += rows
            for name, parts in subject.conditions.items():
                self.longest_s[name] = max(
                    self.longest_s.get(name, 0), *(p.length_s for p in parts)
                )
                if all(row["condition"] != name for row in rows):
                    lacking.append(f"{subject.name} ({name})")
        if lacking:
            self.warnings.append(f"No {segment_s} s segment with good signal in {some(lacking)}.")


def _segment_rows(
    subject: Subject, segment_s: int, relative: bool, montage: Montage
) -> Iterator[dict[str, Any]]:
    """One for each segment with any good window: its features, as means over the channels.

    If `relative`, those that are measured by window are first divided by the baseline's.
    """
    curves, loops = curves_of(subject), SubjectLoops(subject, montage)
    usual = window_means(subject.baseline) if relative else {}
    for condition, parts in subject.conditions.items():
        for segment in (it for part in parts for it in _cut(part, segment_s)):
            means = window_means([segment])
            by_channel = _ratios(means, usual) if relative else means
            for measure in ("sd_uv", "harmonic_uv"):
                by_channel |= _periods(segment, measure, curves[measure])
            found = {name: float(finite_mean(values)) for name, values in by_channel.items()}
            if loop := loops.of([segment]):
                found |= vars(loop[0].complexity)
            if np.isfinite([found["sd_uv"], found["si_1"], found["tsallis"]]).any():
                yield {
                    "subject": subject.name,
                    "condition": condition,
                    "file": segment.file,
                    "start_s": float(segment.start_s),
                    **{name: float(found.get(name, np.nan)) for name in _FEATURES},
                }


def _ratios(means: dict[str, Floats], usual: dict[str, Floats]) -> dict[str, Floats]:
    """As log2, so that a half and a double weigh the same in the mean over channels."""
    with np.errstate(divide="ignore", invalid="ignore"):
        changes = {name: np.log2(mean / usual.get(name, np.nan)) for name, mean in means.items()}
    return {name: np.where(np.isfinite(it), it, np.nan) for name, it in changes.items()}


def _cut(part: Part, segment_s: int) -> Iterator[Part]:
    for number in range(int(part.length_s / segment_s + 1e-9)):
        start_s = part.start_s + number * segment_s
        yield replace(part, start_s=start_s, end_s=start_s + segment_s, stretch_s=part.start_s)


def _periods(segment: Part, measure: str, curve: Curve) -> dict[str, Floats]:
    hvp, series = segment.windows.profile.hvp, segment.series(measure)
    # A segment that starts with a window holds one more, which would show in the durations.
    count = max(1, int((segment.length_s - hvp.window_s) / hvp.hop_s + 1e-9))
    values = series.values[:count]
    # So would a bad or missing window, which cuts a period short.
    measured = np.isfinite(values).all(axis=0) & (len(values) == count) & np.isfinite(curve.level)
    found = curve.measure([Series(series.time_s[:count], values)], segment.length_s, curve.level)
    # To a model, a channel with no period of a kind has one of no length.
    return {name: np.where(measured, np.nan_to_num(it), np.nan) for name, it in found.items()}


# --- The table of examples ---


KEYS = ("subject", "condition", "file", "start_s")
_NO_FEATURES = (*KEYS, "epoch", "duration_s", "good_share", "fold")
_MOST_CONDITIONS = 20
_UNEQUAL_LENGTHS = 1.05


@dataclass(frozen=True)
class Choice:
    """What the user asked to have classified."""

    conditions: Sequence[str] | None
    baseline: str | None
    families: Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Examples:
    """`table` has the `KEYS`, and then the features."""

    table: pl.DataFrame
    conditions: list[str]
    families: Families
    cohort: Cohort
    warnings: list[str] = field(default_factory=list)


def of_segments(
    design: Design, work: Work, choice: Choice, segment_s: int, relative: bool
) -> Examples:
    known = {name: list(features) for name, features in FAMILIES.items()}
    families = chosen_families(choice.families or USUAL_FAMILIES, known)
    require_libraries(steps := steps_for({name for own in families.values() for name in own}))
    with stored_windows(design.entries, work, steps) as stored:
        cohort = Cohort(stored, choice.conditions, choice.baseline)
        segments = Segments(cohort, segment_s, relative, work.options.montage)
    caveats.require_subjects(design, cohort, len(segments.longest_s))
    lacks = {
        name: f"a {segment_s} s segment of {name}, whose longest stretch is {longest_s:.0f} s. "
        "Add subjects, shorten --segment,"
        for name, longest_s in segments.longest_s.items()
    }
    table, names = _in_conditions(segments.rows, choice, lacks)
    families = usable_families(families, table, segments.leaking, segments.warnings)
    segments.warnings += caveats.own_baselines(
        cohort, [it for own in families.values() for it in own]
    )
    return Examples(table, names, families, cohort, segments.warnings)


def of_events(design: Design, work: Work, choice: Choice, length_s: float) -> Examples:
    """The first `length_s` of each stretch, from its channels that are good throughout."""
    known = {n: own for n, own in families_in(EVENT_FEATURES).items() if n in FAMILIES}
    families = chosen_families(choice.families or list(known), known)
    tasks = EventTask.for_entries(design.entries, work.options, length_s)
    cohort, found = Cohort(Stored(), None, None), {}
    for done, (index, outcome) in enumerate(
        run_each(events_of, tasks, work.jobs, work.scheduler), start=1
    ):
        path = tasks[index].path
        if isinstance(outcome, WakelineError):
            cohort.stored.failed[str(path)] = outcome.about(path.name)
        else:
            found[index] = outcome
            cohort.stored.measured += 1
        work.progress("Measuring", done / len(tasks))
    rows, spelling, owners = [], Spellings(), dict[tuple[float, ...], str]()
    for index, (own, profile, warnings) in sorted(found.items()):
        cohort.profiles.append(profile)
        cohort.warnings += [f"{tasks[index].path.name}: {text}" for text in warnings]
        for row in own:
            signature, subject = tuple(row[name] for name in known["si"]), row["subject"]
            if (other := owners.setdefault(signature, subject)) != subject:
                raise InputError(
                    f"{other} and {subject} have the same signal, from {row['file']} or a copy of "
                    "it. Give each stretch to one subject."
                )
            rows.append(row | {"condition": spelling(row["condition"])})
    caveats.require_subjects(design, cohort, len(rows))
    if not choice.conditions:
        rows = [row for row in rows if row["condition"].casefold() != "baseline"]
    lacks = f"a good event of {{}} that lasts {length_s:g} s. Add subjects, shorten --events,"
    table, names = _in_conditions(rows, choice, _each_condition(rows, lacks))
    return Examples(table, names, families, cohort)


def of_table(design: Design, choice: Choice) -> Examples:
    """The rows of one epoch's channels are averaged."""
    by_pair: dict[tuple[str, str], dict[str, Any]] = {}
    for (subject, condition, measure), value in design.ready.items():
        row = by_pair.setdefault((subject, condition), {"subject": subject, "condition": condition})
        row[measure] = value
    rows = design.rows or list(by_pair.values())
    table, names = _in_conditions(rows, choice, _each_condition(rows, "a row of {}. Add subjects,"))
    if "epoch" in table.columns:
        table = table.group_by("subject", "condition", "epoch", maintain_order=True).mean()
    if "start_s" not in table.columns:
        table = table.with_columns(start_s=pl.lit(None, pl.Float64))
    known = families_in([name for name in table.columns if name not in _NO_FEATURES])
    if not known:
        raise InputError(f"{design.name} has neither a file column nor a column of features.")
    warnings = _unequal_lengths(table)
    families = usable_families(
        chosen_families(choice.families or [*known], known), table, (), warnings
    )
    table = table.with_columns(file=pl.lit(None, pl.String))
    return Examples(table, names, families, Cohort(Stored(), None, None), warnings)


def _unequal_lengths(table: pl.DataFrame) -> list[str]:
    if "duration_s" not in table.columns:
        return []
    each = table.group_by("condition").agg(pl.col("duration_s").median())["duration_s"].to_numpy()
    if not each.max() > _UNEQUAL_LENGTHS * each.min():
        return []
    return [
        f"The conditions' epochs differ in length ({each.min():g} to {each.max():g} s). TCBE, SIS "
        "and every feature's spread change with that alone, so it gives the label away. Cut them "
        "to one length."
    ]


def _each_condition(rows: Sequence[dict[str, Any]], lack: str) -> dict[str, str]:
    return {row["condition"]: lack.replace("{}", row["condition"]) for row in rows}


def _in_conditions(
    rows: Sequence[dict[str, Any]], choice: Choice, lacks: dict[str, str]
) -> tuple[pl.DataFrame, list[str]]:
    """`lacks` has each known condition, and what to say if too few subjects have it."""
    names = require_known("--conditions", choice.conditions or list(lacks), list(lacks))
    if not 2 <= len(names) <= _MOST_CONDITIONS:
        raise InputError(
            f"classify takes 2 to {_MOST_CONDITIONS} conditions, and there are "
            f"{len(names)}: {some(names)}. --conditions picks them."
        )
    if len(subjects := {row["subject"] for row in rows}) == 1:
        raise InputError(caveats.one_subject(*subjects))
    for name in names:
        if len({row["subject"] for row in rows if row["condition"] == name}) < 2:
            raise InputError(
                f"Under two subjects have {lacks[name]} or leave it out with --conditions."
            )
    table = pl.DataFrame(
        [row for row in rows if row["condition"] in names], infer_schema_length=None
    )
    return table.with_columns(pl.col(pl.Null).cast(pl.Float64)).fill_nan(None), names
