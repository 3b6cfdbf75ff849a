"""Cross-validation by subject, and the final fit."""

import json
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from statistics import mode
from typing import Any, TypeVar, Unpack

import numpy as np
import tomli_w

from wakeline.fitting.cases import Case, Models, with_models
from wakeline.fitting.examples import familiar_rows, samples_of
from wakeline.fitting.labels import Labelled, read_labels
from wakeline.fitting.scoring import depth_and_bis, score_sets
from wakeline.fitting.selection import fit_model, fold_of_subjects
from wakeline.fitting.trials import Trial, run_trial
from wakeline.model.amplifier import USUAL_ORDER
from wakeline.model.flag_models import MODELS, DepthModel
from wakeline.model.profile import Profile, load_profile, stored_fields
from wakeline.options import AmplifierKeywords, Options
from wakeline.road.prepare import default_profile
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress
from wakeline.support.safe_files import make_folder, replacing, replacing_together, write_whole
from wakeline.support.workers import checked_jobs

Item = TypeVar("Item")
Made = TypeVar("Made")


@dataclass(frozen=True)
class FlagFit:
    """`profile` has the weights fitted on everyone; `evaluation` has figures by set and flag, each
    from weights that never saw that subject. A flag that the labels cannot fit keeps its weights,
    and is not in `fitted`."""

    profile: Profile
    fitted: tuple[str, ...]
    evaluation: dict[str, Any]
    _depth_and_bis: Floats = field(
        default_factory=lambda: np.empty((2, 0)), repr=False, compare=False
    )

    def save(self, folder: str | PathLike[str]) -> None:
        others = ["evaluation.json", "depth.png"]
        with replacing_together(make_folder(folder), others, "profile.toml") as draft:
            write_whole(draft / "profile.toml", tomli_w.dumps(stored_fields(self.profile)))
            write_whole(draft / "evaluation.json", json.dumps(self.evaluation, indent=2) + "\n")
            if self._depth_and_bis.size:
                from wakeline.figures.agreement import write_agreement_figure

                with replacing(draft / "depth.png") as file:
                    write_agreement_figure(self._depth_and_bis[0], self._depth_and_bis[1], file)


class Fitter:
    """A given profile keeps its thresholds."""

    def __init__(self, cases: Sequence[Case], base: Profile | None) -> None:
        used = [case for case in cases if case.labelled.fit]
        self._base = base
        self._samples = {m: [it for case in used for it in samples_of(case, m)] for m in MODELS}

    def without(self, is_left_out: Callable[[Labelled], bool]) -> Models:
        models = {}
        kept = {
            name: [sample for sample in samples if not is_left_out(sample.case.labelled)]
            for name, samples in self._samples.items()
        }
        for name, samples in kept.items():
            own = None if self._base is None or name == "depth" else getattr(self._base.flags, name)
            if model := fit_model(samples, name, own and (own.on, own.off)):
                models[name] = model
        if depth := models.get("depth"):
            asleep = [sample for sample in kept["drowsiness"] if sample.is_present]
            familiar = familiar_rows(kept["screen"] + asleep)
            models["depth"] = DepthModel(**depth.model_dump() | {"familiar": familiar})
        return models


def _each(
    work: Callable[[Item], Made], items: Iterable[Item], stage: str, progress: Progress
) -> list[Made]:
    waiting, made = list(items), []
    pool = ThreadPoolExecutor(checked_jobs(None))
    try:
        for result in pool.map(work, waiting):
            made.append(result)
            progress(stage, len(made) / len(waiting))
    finally:
        pool.shutdown(cancel_futures=True)
    return made


def _testable(final: Models, by_fold: Iterable[Models]) -> Models:
    lacking = {name for models in by_fold for name in final if name not in models}
    if flags := lacking - {"depth", "screen"}:
        raise InputError(
            f"The {min(flags)} flag cannot be tested on subjects left out of its fit. "
            "Label at least two subjects with that state, and two awake."
        )
    return {name: model for name, model in final.items() if name not in lacking}


def _amplifiers_left_out(
    cases: Sequence[Case], fitter: Fitter, final: Models, progress: Progress
) -> list[Trial]:
    """An amplifier that alone shows some state cannot be left out."""
    names = list(dict.fromkeys(case.labelled.amplifier for case in cases if case.labelled.fit))

    def fit(name: str) -> Models:
        return fitter.without(lambda it: it.amplifier == name)

    fits = zip(names, _each(fit, names, "Fitting without each amplifier", progress), strict=True)
    whole = {name: models for name, models in fits if final and final.keys() <= models.keys()}
    return _each(
        lambda case: run_trial(case, {key: whole[case.labelled.amplifier][key] for key in final}),
        (case for case in cases if case.labelled.amplifier in whole),
        "Testing on new amplifiers",
        progress,
    )


def _profile_of_all(each: Sequence[Profile]) -> Profile:
    """A profile needs channels and a rate, so it gets the commonest. It gets nothing that was
    fitted to one recording, such as its hum, its offsets or its rails."""
    channels, rate_hz = mode(sorted((it.channels, it.rate_hz) for it in each))
    profile, steps = default_profile(channels, rate_hz), {it.uv_per_count for it in each}
    step = steps.pop() if len(steps) == 1 else profile.uv_per_count
    return profile.replace(name="fitted", uv_per_count=step)


def fit_flags(
    labels: str | PathLike[str],
    *,
    profile: Profile | str | PathLike[str] | None = None,
    folds: int = 8,
    decimal: str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[AmplifierKeywords],
) -> FlagFit:
    """`labels` is the table of docs/flags.md. `profile` gives the parameters and thresholds;
    without one, the thresholds are fitted too. `decimal` is as in `read`, for that table.
    With `amplifier_band` or `amplifier_noise`, the recordings go through a model of that amplifier,
    and the weights are for it."""
    if folds < 2:
        raise InputError(f"--folds must be 2 or more, not {folds}.")
    progress = progress or no_progress
    base = None if profile is None else load_profile(profile)
    options = Options.of(**keywords)
    simulated = options.amplifier(None)
    if simulated is not None and simulated.band_hz is not None:
        simulated = simulated.model_copy(update={"order": simulated.order or USUAL_ORDER})
    labelled = read_labels(Path(labels), decimal)
    cases = _each(lambda it: Case(it, base, simulated), labelled, "Measuring", progress)
    fitter, fold_of = Fitter(cases, base), fold_of_subjects(cases, folds)

    def fit(fold: int) -> Models:
        return fitter.without(lambda it: fold_of[it.subject] == fold)

    everyone = min(folds, len(fold_of))  # a fold that leaves nobody out
    by_fold = _each(fit, range(everyone + 1), "Fitting", progress)
    final = _testable(by_fold[everyone], by_fold)

    def test(case: Case) -> Trial:
        models = by_fold[fold_of.get(case.labelled.subject, everyone)]
        return run_trial(case, {name: models[name] for name in final})

    trials = _each(test, cases, "Testing", progress)
    evaluation = score_sets(trials)
    for name, scored in score_sets(_amplifiers_left_out(cases, fitter, final, progress)).items():
        evaluation[name]["amplifier_left_out"] = scored
    result = base or _profile_of_all([case.prepared.profile for case in cases])
    result = result if simulated is None else result.replace(amplifier=simulated)
    pairs = np.array(depth_and_bis([(trial.case, trial.flags) for trial in trials]))
    return FlagFit(with_models(result, final), tuple(final), evaluation, pairs)
