"""Which stretch of which recording is which subject in which condition."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import polars as pl

from wakeline.files.inputs import distinct_names
from wakeline.model.marks import Stretch
from wakeline.support.delimited import SUMMARY
from wakeline.support.errors import InputError
from wakeline.support.sheets import Row, Sheet, column_key, parse_sheet, read_sheet


@runtime_checkable
class PandasTable(Protocol):
    @property
    def index(self) -> Any: ...

    def to_csv(self, *, index: bool) -> str: ...


StudySource = str | PathLike[str] | Sequence[str | PathLike[str]] | pl.DataFrame | PandasTable
_TABLES = (".csv", ".tsv", ".txt")
_WITH_MARKS = (".edf", ".bdf", ".wakeline", ".xdf", ".vhdr", ".set", ".fif")
_COLUMNS = ("subject", "file", "condition", "start", "end", "baseline", "rate")


@dataclass(frozen=True)
class Entry:
    """With no `stretch`, the recording's marks give the stretches."""

    subject: str
    path: Path
    rate: float | None = None
    stretch: Stretch | None = None


@dataclass
class Design:
    """Either `entries` to measure, or the `ready` values of a table of measures.

    `scores` has a value by score and subject, and `ready` by subject, condition and measure.
    `rows` has a table of measures as it is, where a subject may have many rows in a condition.
    """

    name: str
    entries: list[Entry] = field(default_factory=list)
    ready: dict[tuple[str, str, str], float | None] = field(default_factory=dict)
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)


class Spellings:
    """Names that differ only in case or Unicode form are one, spelt as it first was."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self._first.setdefault(
            unicodedata.normalize("NFKC", name).strip().casefold(), name.strip()
        )


def read_design(
    source: StudySource,
    scores: Sequence[str] | None = None,
    decimal: str | None = None,
    *,
    repeats: bool = False,
) -> Design:
    """With `repeats`, a table of measures gives `rows`, and not `ready`."""
    if isinstance(source, pl.DataFrame | PandasTable):
        return _from_sheet(
            parse_sheet(_as_csv(source), "table", Path(), ["subject"]), scores, repeats
        )
    try:
        paths = [Path(source)] if isinstance(source, str | PathLike) else [Path(p) for p in source]
    except TypeError:
        raise InputError(
            f"A study is a table or paths, not {source!r:.60}. Save each recording, and list the "
            "files in a table."
        ) from None
    if len(paths) == 1 and (paths[0] / "study.csv").is_file():
        paths = [paths[0] / "study.csv"]
    if len(paths) == 1 and paths[0].suffix.lower() in _TABLES:
        return _from_sheet(read_sheet(paths[0], ["subject"], decimal), scores, repeats)
    if scores:
        raise InputError("--score needs a study table, with a column of that name.")
    files = [file for path in paths for file in _recordings_in(path)]
    if not files:
        raise InputError(
            "There is no study.csv there, and no recording of a kind that holds marks "
            f"({', '.join(_WITH_MARKS)}). Write a study table; see docs/studies.md."
        )
    name = paths[0].resolve().name if len(paths) == 1 else f"{len(files)} recordings"
    return Design(name, list(map(Entry, distinct_names(files), files)))


def _as_csv(table: pl.DataFrame | PandasTable) -> str:
    """So that a table in memory passes the same checks as one in a file."""
    if isinstance(table, pl.DataFrame):
        return table.write_csv()
    return table.to_csv(index=any(table.index.names))


def _recordings_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (file for file in path.iterdir() if file.suffix.lower() in _WITH_MARKS)
    return sorted(file for file in found if not file.name.startswith("."))


def _from_sheet(sheet: Sheet, scores: Sequence[str] | None, repeats: bool) -> Design:
    keys = [column_key(s) for s in ({"score"} & {*sheet.columns} if scores is None else scores)]
    if missing := [key for key in keys if key not in sheet.columns]:
        raise InputError(
            f"--score: {sheet.name} has no column {missing[0]!r}, only "
            f"{', '.join(sheet.columns.values())}."
        )
    subject = Spellings()
    totals = _totals(sheet.rows)
    rows = [(subject(row.text("subject")), row) for row in sheet.rows if row not in totals]
    design = Design(sheet.name, scores={sheet.columns[key]: _scores(rows, key) for key in keys})
    has_files = "file" in sheet.columns
    own = _COLUMNS if has_files else ("subject", "condition")
    others = [key for key in sheet.columns if key not in (*own, *keys)]
    if has_files:
        design.entries = [_entry(name, row, sheet.folder) for name, row in rows]
    elif "condition" in sheet.columns and repeats and not {"measure", "value"} <= set(others):
        others = _read_rows(design, sheet, rows, others)
    elif "condition" in sheet.columns:
        others = _read_ready(design, sheet, rows, others)
    else:
        raise InputError(
            f"{sheet.name} needs a file column, or else condition and a column for each measure."
        )
    if totals:
        names = ", ".join(dict.fromkeys(row["subject"] for row in totals))
        design.warnings.append(f"{sheet.name}: these rows are summaries, not subjects: {names}.")
    if unused := [sheet.columns[key] for key in others if key != "score"]:
        design.warnings.append(f"{sheet.name}: these columns are not used: {', '.join(unused)}.")
    return design


def _totals(rows: Sequence[Row]) -> list[Row]:
    """Alone, Max or SD may be somebody's name."""
    found = [row for row in rows if re.match(SUMMARY, row["subject"]) and not row["file"]]
    return found if any(len(row["subject"]) > len("Max") for row in found) else []


def _scores(rows: Iterable[tuple[str, Row]], column: str) -> dict[str, float]:
    scores: dict[str, float] = {}
    for subject, row in rows:
        value = row.number(column)
        if value is not None and scores.setdefault(subject, value) != value:
            raise row.fault(f"{subject} has a second, different {column}. Give each subject one")
    return scores


def _entry(subject: str, row: Row, folder: Path) -> Entry:
    span, baseline, stretch = row.span(), row.yes("baseline"), None
    if row["condition"] or baseline:
        stretch = Stretch(row["condition"], *span, baseline)
    elif span != (0, math.inf):
        raise row.fault("it has times but no condition. Name one, or set baseline to yes")
    return Entry(subject, row.file("file", folder), row.number("rate"), stretch)


def _read_ready(
    design: Design, sheet: Sheet, rows: list[tuple[str, Row]], columns: list[str]
) -> list[str]:
    """Takes a column for each measure, or `measure` and `value`. Returns the unused columns."""
    is_long = {"measure", "value"} <= set(columns)
    used = ["value"] if is_long else [c for c in columns if _holds_numbers(sheet.rows, c)]
    if not used:
        raise InputError(f"{sheet.name} has neither a file column nor a column of numbers.")
    condition = Spellings()
    for subject, row in rows:
        for column in used:
            measure = row.text("measure") if is_long else sheet.columns[column]
            key = subject, condition(row.text("condition")), measure
            if key in design.ready:
                alone = len({name for name, _ in rows}) == 1
                mend = "All rows have that subject: name each person" if alone else "Average them"
                raise row.fault(f"{subject} has a second {measure} for {key[1]}. {mend}")
            design.ready[key] = row.number(column)
    return [column for column in columns if column not in (*used, "measure")]


def _read_rows(
    design: Design, sheet: Sheet, rows: list[tuple[str, Row]], columns: list[str]
) -> list[str]:
    """Returns the unused columns."""
    used = [key for key in columns if key != "score" and _holds_numbers(sheet.rows, key)]
    condition = Spellings()
    for subject, row in rows:
        names = {"subject": subject, "condition": condition(row.text("condition"))}
        design.rows.append(names | {sheet.columns[key]: row.number(key) for key in used})
    return [key for key in columns if key not in (*used, "channel")]


def _holds_numbers(rows: Sequence[Row], column: str) -> bool:
    """By the most of its cells, so that a slip in one is refused and not passed over."""
    cells = [row[column] for row in rows if row[column]]
    return 2 * sum(cell.lstrip("+-.,")[:1].isdigit() for cell in cells) >= max(len(cells), 1)
