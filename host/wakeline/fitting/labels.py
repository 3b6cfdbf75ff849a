"""The table that says which stretches of which recordings are awake, drowsy or anesthetized."""

import csv
import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wakeline.arrays import Floats
from wakeline.errors import InputError

STATES = ("awake", "drowsy", "anesthetized")
_REQUIRED = ("file", "start_s", "end_s")
_OPTIONAL = ("state", "bis", "person", "set", "rate", "baseline", "fit")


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
    person: str
    set: str
    rate: float | None
    baseline: Path | tuple[int, int] | None
    fit: bool
    stretches: list[Stretch] = field(default_factory=list)

    def per_second(self, time_s: Floats) -> tuple[np.ndarray, Floats]:
        """The state ("" for none) and the BIS (NaN for none) of the seconds that end then."""
        states, bis = np.full(len(time_s), "", "U12"), np.full(len(time_s), np.nan)
        for stretch in self.stretches:
            rows = slice(*np.searchsorted(time_s, [stretch.start_s, stretch.end_s], side="right"))
            states[rows], bis[rows] = stretch.state, stretch.bis
        return states, bis


def read_labels(path: Path) -> list[Labelled]:
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            lines = list(csv.reader(file))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path.name} is not CSV in UTF-8. Save it as that.") from None
    names = [name.strip().lower() for name in lines[0]] if lines else []
    if set(_REQUIRED) - set(names) or set(names) - {*_REQUIRED, *_OPTIONAL}:
        raise InputError(
            f"{path.name} must have the columns {', '.join(_REQUIRED)}, and may have "
            f"{', '.join(_OPTIONAL)}, with commas between; it has {', '.join(names) or 'none'}."
        )
    recordings: dict[tuple[str, ...], Labelled] = {}
    for number, line in enumerate(lines[1:], start=2):
        if not "".join(line).strip():
            continue
        row = dict.fromkeys(_OPTIONAL, "") | dict(zip(names, map(str.strip, line), strict=False))
        try:
            key = (row["file"], row["baseline"], row["set"])
            if key not in recordings:
                recordings[key] = _recording(row, path.parent)
            recordings[key].stretches.append(_stretch(row))
        except (ValueError, KeyError) as error:
            cause = "a cell is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{path.name}, line {number}: {cause}.") from None
    if not recordings:
        raise InputError(f"{path.name} has no rows. Add one for each labelled stretch.")
    return list(recordings.values())


def _recording(row: dict[str, str], folder: Path) -> Labelled:
    if row["fit"].lower() not in ("", "yes", "no"):
        raise ValueError(f"fit must be yes or no, not {row['fit']!r}")
    start, _, end = row["baseline"].partition(":")
    baseline: Path | tuple[int, int] | None = folder / row["baseline"] if row["baseline"] else None
    if start.isdecimal() and end.isdecimal():
        baseline = int(start), int(end)
    return Labelled(
        path=folder / row["file"],
        person=row["person"] or row["file"],
        set=row["set"] or "all",
        rate=float(row["rate"]) if row["rate"] else None,
        baseline=baseline,
        fit=row["fit"].lower() != "no",
    )


def _stretch(row: dict[str, str]) -> Stretch:
    start_s, end_s, state = float(row["start_s"]), float(row["end_s"]), row["state"].lower()
    bis = float(row["bis"]) if row["bis"] else math.nan
    if not 0 <= start_s < end_s:
        raise ValueError("start_s must be 0 or more, and before end_s")
    if (state not in STATES or row["bis"]) and (state or not 0 <= bis <= 100):
        raise ValueError(f"give either a state ({', '.join(STATES)}) or a bis from 0 to 100")
    return Stretch(start_s, end_s, state, bis)
