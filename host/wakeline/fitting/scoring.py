"""How well the flags did. Rates are shares of the decided seconds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from wakeline.fitting.cases import ANESTHETIZED_BIS, Case
from wakeline.fitting.intervals import auc_interval, mean_interval
from wakeline.fitting.rivals import RIVALS
from wakeline.fitting.trials import LATE_STARTS, Trial, settled
from wakeline.model.measures import Flags, FlagState
from wakeline.support.arrays import Floats, Integers, Mask

Run = tuple[Case, Flags]
CALIBRATION_ALLOWED_S = 150


def auc(values: Floats, present: Mask, absent: Mask) -> float | None:
    """The chance that a second with the state outranks one without."""
    with_it, without = (values[rows & np.isfinite(values)] for rows in (present, absent))
    if not (len(with_it) and len(without)):
        return None
    ranks = stats.rankdata(np.concatenate([with_it, without]))[: len(with_it)]
    return float((ranks.mean() - (len(with_it) + 1) / 2) / len(without))


def _share(chosen: Mask, among: Mask) -> float | None:
    return float(chosen[among].mean()) if among.any() else None


def pooled(runs: Sequence[Run], column: Callable[[Case, Flags], Any]) -> Any:
    return np.concatenate([column(case, flags)[case.counted] for case, flags in runs])


def by_subject(runs: Sequence[Run]) -> dict[str, list[Run]]:
    grouped: dict[str, list[Run]] = {}
    for run in runs:
        grouped.setdefault(run[0].labelled.subject, []).append(run)
    return grouped


def _rises(states: Integers) -> Mask:
    """Where a flag comes on, unless it was on when last decided."""
    rises, decided = np.zeros(len(states), bool), np.flatnonzero(states >= FlagState.OFF)
    rises[decided] = np.diff(states[decided], prepend=FlagState.OFF) > 0
    return rises


class _Seconds:
    """One flag's seconds in some runs. Only decided ones are `present` or `absent`."""

    def __init__(self, runs: Sequence[Run], flag: str) -> None:
        self.states = pooled(runs, lambda _, flags: getattr(flags, flag))
        self.scores = pooled(runs, lambda _, flags: getattr(flags, f"{flag}_score"))
        self.rises = pooled(runs, lambda _, flags: _rises(getattr(flags, flag)))
        self.decided, self.on = self.states >= FlagState.OFF, self.states == FlagState.ON
        self.present = pooled(runs, lambda case, _: case.classes(flag)[0]) & self.decided
        self.absent = pooled(runs, lambda case, _: case.classes(flag)[1]) & self.decided


def onset_delay_s(time_s: Floats, bis: Floats, states: Integers) -> float | None:
    """From when BIS first stays at or below 60 for a minute to when the flag came on."""
    if (row := settled(bis, bis <= ANESTHETIZED_BIS)) is None:
        return None
    on = states == FlagState.ON
    if on[row]:
        first = np.flatnonzero(np.r_[True, ~on[:row]])[-1]
    else:
        first = row + on[row:].argmax() if on[row:].any() else len(on) - 1
    return float(time_s[first] - time_s[row])


def figures(runs: Sequence[Run], flag: str) -> dict[str, Any]:
    """Pooled over the seconds of `runs`."""
    it = _Seconds(runs, flag)
    present, absent = it.present, it.absent
    early = pooled(runs, lambda case, _: case.time_s <= CALIBRATION_ALLOWED_S)
    rising = _share(it.rises, absent)
    found = {
        "auc": auc(it.scores, present, absent),
        "sensitivity": _share(it.on, present),
        "specificity": _share(~it.on, absent),
        "undecided": _share(~it.decided, ~(early & (it.states == FlagState.CALIBRATING))),
        "false_alarms_per_hour": None if rising is None else 3600 * rising,
        "sensitivity_at_85": (
            _share(it.scores > np.percentile(it.scores[absent], 85), present)
            if absent.any()
            else None
        ),
    }

    def rival(name: str) -> dict[str, float | None]:
        values = pooled(runs, lambda case, _: case.rivals[name])
        changes = pooled(runs, lambda case, _: case.rival_changes[name])
        return {"auc": auc(values, present, absent), "auc_of_change": auc(changes, present, absent)}

    if flag == "anesthesia":
        bis = pooled(runs, lambda case, _: case.bis)
        gone = pooled(runs, lambda _, flags: flags.hvp_gone)
        found |= _against_bis(runs, it.scores[it.decided], bis[it.decided])
        known = gone >= FlagState.OFF
        found["hvp_gone_sensitivity"] = _share(gone == FlagState.ON, present & known)
        found["hvp_gone_specificity"] = _share(gone == FlagState.OFF, absent & known)
    return found | {"rivals": {name: rival(name) for name in RIVALS[flag]}}


def _against_bis(runs: Sequence[Run], scores: Floats, bis: Floats) -> dict[str, float | None]:
    known = np.isfinite(bis)
    varies = known.any() and np.ptp(bis[known]) > 0 and np.ptp(scores[known]) > 0
    delays = [onset_delay_s(case.time_s, case.bis, flags.anesthesia) for case, flags in runs]
    timed = [delay for delay in delays if delay is not None]
    return {
        "bis_correlation": float(np.corrcoef(scores[known], bis[known])[0, 1]) if varies else None,
        "onset_delay_s": float(np.median(timed)) if timed else None,
    }


def score_flag(runs: Sequence[Run], flag: str) -> dict[str, Any]:
    people = by_subject(runs)
    each = [_Seconds(own, flag) for own in people.values()]
    intervals = {
        "auc": auc_interval(
            [it.scores[it.present] for it in each], [it.scores[it.absent] for it in each]
        ),
        "sensitivity": mean_interval([it.on[it.present] for it in each]),
        "specificity": mean_interval([~it.on[it.absent] for it in each]),
        "false_alarms_per_hour": mean_interval([3600.0 * it.rises[it.absent] for it in each]),
    }
    return figures(runs, flag) | {
        "by_subject": {subject: figures(own, flag) for subject, own in people.items()},
        "intervals": intervals,
    }


def calibration_end_s(flags: Flags) -> float | None:
    done = flags.time_s[flags.anesthesia != FlagState.CALIBRATING]
    return float(done[0]) if len(done) else None


def _late_start(each: list[Integers]) -> dict[str, float]:
    """Shares of all anesthetized seconds, calibration included."""
    states = np.concatenate(each)
    return {
        "off": float(np.mean(states == FlagState.OFF)),
        "on": float(np.mean(states == FlagState.ON)),
        "off_in_worst_case": max(float(np.mean(own == FlagState.OFF)) for own in each),
    }


def score_set(trials: Sequence[Trial]) -> dict[str, Any]:
    runs = [(trial.case, trial.flags) for trial in trials]
    own = [calibration_end_s(flags) for case, flags in runs if case.labelled.baseline is None]
    scored: dict[str, Any] = {
        "subjects": len(by_subject(runs)),
        "calibrations": len(own),
        "calibrated_in_time": sum(end is not None and end <= CALIBRATION_ALLOWED_S for end in own),
        **{flag: score_flag(runs, flag) for flag in RIVALS},
        "awake_baselines": sum(len(trial.refused) for trial in trials),
        "awake_baselines_refused": sum(sum(trial.refused) for trial in trials),
        "late_starts": {},
    }
    if without := [(it.case, it.no_baseline) for it in trials if it.no_baseline is not None]:
        scored["no_baseline"] = score_flag(without, "anesthesia")
    for name in LATE_STARTS:
        if each := [it.late_starts[name] for it in trials if len(it.late_starts.get(name, ()))]:
            scored["late_starts"][name] = _late_start(each)
    return scored
