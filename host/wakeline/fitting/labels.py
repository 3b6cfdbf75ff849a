"""The table that says which stretches of which recordings are awake, drowsy or anesthetized."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wakeline.options import BaselineOption, checked_baseline
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.sheets import Row, read_sheet

STATES = ("awake", "drowsy", "anesthetized")
_REQUIRED = ("file", "start", "end")
_OPTIONAL = ("state", "bis", "subject", "set", "rate", "baseline", "fit", "amplifier")


@dataclass(frozen=True)
class Label:
    start_s: float
    end_s: float
    state: str
    bis: float


@dataclass
class Labelled:
    """One recording with one choice of baseline, which is as in `analyze`."""

    path: Path
    subject: str
    set: str
    rate: float | None
    baseline: BaselineOption
    fit: bool
    amplifier: str
    stretches: list[Label] = field(default_factory=list)

    def per_second(self, time_s: Floats) -> tuple[np.ndarray, Floats]:
        """The state ("" for none) and the BIS (NaN for none) of the seconds that end then."""
        states, bis = np.full(len(time_s), "", "U12"), np.full(len(time_s), np.nan)
        for stretch in self.stretches:
            rows = slice(*np.searchsorted(time_s, [stretch.start_s, stretch.end_s], side="right"))
            states[rows], bis[rows] = stretch.state, stretch.bis
        return states, bis


def read_labels(path: Path, decimal: str | None = None) -> list[Labelled]:
    sheet = read_sheet(path, _REQUIRED, decimal)
    if unknown := [name for key, name in sheet.columns.items() if key not in _REQUIRED + _OPTIONAL]:
        raise InputError(
            f"{path.name} has the column {unknown[0]!r}. Beside {', '.join(_REQUIRED)}, it may "
            f"have only {', '.join(_OPTIONAL)}."
        )
    recordings: dict[tuple[object, ...], Labelled] = {}
    subjects: dict[Path, str] = {}
    for row in sheet.rows:
        own = _recording(row, path.parent)
        own.subject = subjects.setdefault(own.path.resolve(), own.subject)
        first = recordings.setdefault((own.path.resolve(), own.baseline, own.set), own)
        _require_agreement(row, first)
        first.stretches.append(_stretch(row))
    return list(recordings.values())


def _require_agreement(row: Row, first: Labelled) -> None:
    """These hold for a whole recording. A later row may leave them empty."""
    said = {"rate": row.number("rate"), "fit": row.yes("fit")}
    for column in ("subject", "amplifier", "rate", "fit"):
        if row[column] and said.get(column, row[column]) != getattr(first, column):
            raise row.fault(
                f"{column} is {row[column]!r} here, but not on the first row of {row['file']}. It "
                "holds for the whole recording, so give it on that row, and no other value later"
            )


def _recording(row: Row, folder: Path) -> Labelled:
    try:
        baseline = checked_baseline(row["baseline"] or None)
    except InputError as error:
        raise row.fault(str(error).removeprefix("--").rstrip(".")) from None
    return Labelled(
        path=row.file("file", folder),
        subject=row["subject"] or row["file"],
        set=row["set"] or "all",
        rate=row.number("rate"),
        baseline=row.file("baseline", folder) if isinstance(baseline, Path) else baseline,
        fit=row.yes("fit", default=True),
        amplifier=row["amplifier"] or row["set"] or "all",
    )


def _stretch(row: Row) -> Label:
    (start_s, end_s), state, bis = row.span(), row["state"].lower(), row.number("bis")
    if not (state in STATES if bis is None else not state and 0 <= bis <= 100):
        raise row.fault(f"give either a state ({', '.join(STATES)}) or a bis from 0 to 100")
    return Label(start_s, end_s, state, math.nan if bis is None else bis)
