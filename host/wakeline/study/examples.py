"""The rows that `classify` learns from: segments, events, or a table's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wakeline.study import caveats
from wakeline.study.cache import Stored, Work, stored_windows
from wakeline.study.catalogue import FAMILIES, USUAL_FAMILIES, steps_for
from wakeline.study.comparators import require_libraries
from wakeline.study.design import Design, Spellings
from wakeline.study.events import EVENT_FEATURES, EventTask, events_of
from wakeline.study.families import Families, chosen_families, families_in, usable_families
from wakeline.study.segments import Segments
from wakeline.study.subjects import Cohort, require_known
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.text import some
from wakeline.support.workers import run_each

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
        segments = Segments(cohort, segment_s, relative, work.settings.layout)
    caveats.require_subjects(design, cohort, len(segments.longest_s))
    lacks = {
        name: f"a {segment_s} s segment of {name}, whose longest stretch is {longest_s:.0f} s. "
        "Add subjects, shorten --segment,"
        for name, longest_s in segments.longest_s.items()
    }
    table, names = _in_conditions(segments.rows, choice, lacks)
    families = usable_families(families, table, segments.leaking, segments.warnings)
    return Examples(table, names, families, cohort, segments.warnings)


def of_events(design: Design, work: Work, choice: Choice, length_s: float) -> Examples:
    """The first `length_s` of each stretch, from its channels that are good throughout."""
    known = {n: own for n, own in families_in(EVENT_FEATURES).items() if n in FAMILIES}
    families = chosen_families(choice.families or list(known), known)
    tasks = EventTask.for_entries(design.entries, work.settings, length_s)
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
