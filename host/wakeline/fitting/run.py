"""Cross-validation by subject, and the final fit."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from wakeline.fitting.cases import Case
from wakeline.fitting.labels import read_labels
from wakeline.fitting.regression import RECIPES, fit_model
from wakeline.fitting.scoring import Run, score_set
from wakeline.model.profile import FlagModel, FlagSettings, Profile, load_profile, stored_fields
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress
from wakeline.support.safe_files import make_folder, write_whole

Models = dict[str, FlagModel]


@dataclass(frozen=True)
class FlagFit:
    """`profile` has the weights fitted on everyone; `evaluation` has figures by set and flag, each
    from weights that never saw that subject. A flag that the labels cannot fit keeps its weights,
    and is not in `fitted`."""

    profile: Profile
    fitted: tuple[str, ...]
    evaluation: dict[str, Any]

    def save(self, folder: str | PathLike[str]) -> None:
        path = make_folder(folder)
        profile = tomli_w.dumps(stored_fields(self.profile))
        write_whole(path / "profile.toml", profile)
        write_whole(path / "evaluation.json", json.dumps(self.evaluation, indent=2) + "\n")


def _fit(cases: Sequence[Case], start: FlagSettings) -> Models:
    used = [case for case in cases if case.labelled.fit]
    found = {flag: fit_model(used, flag, getattr(start, flag)) for flag in RECIPES}
    return {flag: model for flag, model in found.items() if model is not None}


def fold_of_subjects(cases: Sequence[Case], folds: int) -> dict[str, int]:
    """Subjects are dealt out set by set, so that each fold gets its share of each set."""
    ordered = sorted(
        (c.labelled for c in cases if c.labelled.fit), key=lambda it: (it.set, it.subject)
    )
    return {
        subject: k % folds for k, subject in enumerate(dict.fromkeys(it.subject for it in ordered))
    }


def fit_flags(
    labels: str | PathLike[str],
    *,
    profile: Profile | str | PathLike[str] | None = None,
    folds: int = 8,
    progress: Progress | None = None,
) -> FlagFit:
    """`labels` is the table of docs/flags.md. `profile` gives the parameters and thresholds."""
    if folds < 2:
        raise InputError(f"--folds must be 2 or more, not {folds}.")
    progress = progress or no_progress
    base = None if profile is None else load_profile(profile)
    recordings = read_labels(Path(labels))
    cases = []
    for labelled in recordings:
        cases.append(Case(labelled, base))
        progress("Measuring", len(cases) / len(recordings))

    result = base or cases[0].profile.replace(name="fitted", offsets_uv=None)
    final = _fit(cases, result.flags)
    fold_of = fold_of_subjects(cases, folds)
    by_fold: dict[int | None, Models] = {None: final}
    for fold in set(fold_of.values()):
        by_fold[fold] = _fit(
            [c for c in cases if fold_of.get(c.labelled.subject) != fold], result.flags
        )
        if lacking := set(final) - set(by_fold[fold]):
            raise InputError(
                f"The {min(lacking)} flag cannot be tested on subjects left out of its fit. "
                "Label at least two subjects with that state, and two awake."
            )

    runs: dict[str, list[Run]] = {}
    for done, case in enumerate(cases):
        flags = case.run_core(by_fold[fold_of.get(case.labelled.subject)])
        runs.setdefault(case.labelled.set, []).append((case, flags))
        progress("Testing", (done + 1) / len(cases))
    evaluation = {name: score_set(members) for name, members in runs.items()}
    return FlagFit(result.replace(flags=final), tuple(final), evaluation)
