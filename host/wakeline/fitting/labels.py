"""The table that says which stretches of which recordings are awake, drowsy or anesthetized."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wakeline.files.tables.sheet import Row, read_sheet
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError

STATES = ("awake", "drowsy", "anesthetized")
_REQUIRED = ("file", "start", "end")
_OPTIONAL = ("state", "bis", "subject", "set", "rate", "baseline", "fit", "amplifier")


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    state: str
    bis: float


@dataclass
class Labelled:
    """One recording with one choice of baseline: none, (start_s, end_s) or another recording."""

    path: Path
    subject: str
    set: str
    rate: float | None
    baseline: Path | tuple[int, int] | None
    fit: bool
    amplifier: str
    stretches: list[Stretch] = field(default_factory=list)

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
    recordings: dict[tuple[str, ...], Labelled] = {}
    for row in sheet.rows:
        key = (row["file"], row["baseline"], row["set"])
        if key not in recordings:
            recordings[key] = _recording(row, path.parent)
        recordings[key].stretches.append(_stretch(row))
    return list(recordings.values())


def _recording(row: Row, folder: Path) -> Labelled:
    start, _, end = row["baseline"].partition(":")
    baseline: Path | tuple[int, int] | None = None
    if start.isdecimal() and end.isdecimal():
        baseline = int(start), int(end)
    elif row["baseline"]:
        baseline = row.file("baseline", folder)
    return Labelled(
        path=row.file("file", folder),
        subject=row["subject"] or row["file"],
        set=row["set"] or "all",
        rate=row.number("rate"),
        baseline=baseline,
        fit=row.yes("fit", default=True),
        amplifier=row["amplifier"] or row["set"] or "all",
    )


def _stretch(row: Row) -> Stretch:
    (start_s, end_s), state, bis = row.span(), row["state"].lower(), row.number("bis")
    if not (state in STATES if bis is None else not state and 0 <= bis <= 100):
        raise row.fault(f"give either a state ({', '.join(STATES)}) or a bis from 0 to 100")
    return Stretch(start_s, end_s, state, math.nan if bis is None else bis)
