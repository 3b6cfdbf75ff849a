"""How well the flags did. Rates are shares of the decided seconds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from wakeline.fitting.cases import Case
from wakeline.fitting.rivals import RIVALS
from wakeline.model.measures import Flags, FlagState
from wakeline.support.arrays import Floats, Integers, Mask

Run = tuple[Case, Flags]
ANESTHETIZED_BIS, AWAKE_BIS = 60, 80
CALIBRATION_ALLOWED_S = 150
_SETTLED_S = 60


def auc(values: Floats, present: Mask, absent: Mask) -> float | None:
    """The chance that a second with the state outranks one without."""
    with_it, without = (values[rows & np.isfinite(values)] for rows in (present, absent))
    if not (len(with_it) and len(without)):
        return None
    ranks = stats.rankdata(np.concatenate([with_it, without]))[: len(with_it)]
    return float((ranks.mean() - (len(with_it) + 1) / 2) / len(without))


def _share(chosen: Mask, among: Mask) -> float | None:
    return float(chosen[among].mean()) if among.any() else None


def _classes(case: Case, flag: str) -> tuple[Mask, Mask]:
    awake = case.states == "awake"
    if flag == "drowsiness":
        return case.states == "drowsy", awake
    present = (case.states == "anesthetized") | (case.bis <= ANESTHETIZED_BIS)
    return present, awake | (case.bis >= AWAKE_BIS)


def onset_delay_s(time_s: Floats, bis: Floats, states: Integers) -> float | None:
    """From when BIS first stays at or below 60 for a minute to when the flag came on."""
    valid = np.isfinite(bis)
    if valid.sum() < _SETTLED_S:
        return None
    stays = sliding_window_view(bis[valid] <= ANESTHETIZED_BIS, _SETTLED_S).all(axis=1)
    if not stays.any():
        return None
    settled = np.flatnonzero(valid)[stays.argmax()]
    on = states == FlagState.ON
    if on[settled]:
        first = np.flatnonzero(np.r_[True, ~on[:settled]])[-1]
    else:
        first = settled + on[settled:].argmax() if on[settled:].any() else len(on) - 1
    return float(time_s[first] - time_s[settled])


def figures(runs: Sequence[Run], flag: str) -> dict[str, Any]:
    """Pooled over the seconds of `runs`."""

    def pooled(column: Callable[[Case, Flags], Any]) -> Any:
        return np.concatenate([column(case, flags)[case.counted] for case, flags in runs])

    states = pooled(lambda _, flags: getattr(flags, flag))
    scores = pooled(lambda _, flags: getattr(flags, f"{flag}_score"))
    decided = states >= FlagState.OFF
    present = pooled(lambda case, _: _classes(case, flag)[0]) & decided
    absent = pooled(lambda case, _: _classes(case, flag)[1]) & decided
    early = pooled(lambda case, _: case.time_s <= CALIBRATION_ALLOWED_S)
    found = {
        "auc": auc(scores, present, absent),
        "sensitivity": _share(states == FlagState.ON, present),
        "specificity": _share(states == FlagState.OFF, absent),
        "undecided": _share(~decided, ~(early & (states == FlagState.CALIBRATING))),
    }

    def rival(name: str) -> dict[str, float | None]:
        return {
            "auc": auc(pooled(lambda case, _: case.rivals[name]), present, absent),
            "auc_of_change": auc(pooled(lambda case, _: case.rival_changes[name]), present, absent),
        }

    if flag == "anesthesia":
        bis, gone = pooled(lambda case, _: case.bis), pooled(lambda _, flags: flags.hvp_gone)
        found |= _against_bis(runs, scores[decided], bis[decided])
        found["hvp_gone_sensitivity"] = _share(
            gone == FlagState.ON, present & (gone >= FlagState.OFF)
        )
        found["hvp_gone_specificity"] = _share(
            gone == FlagState.OFF, absent & (gone >= FlagState.OFF)
        )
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


def calibration_end_s(flags: Flags) -> float | None:
    done = flags.time_s[flags.anesthesia != FlagState.CALIBRATING]
    return float(done[0]) if len(done) else None


def score_set(runs: Sequence[Run]) -> dict[str, Any]:
    subjects = dict.fromkeys(case.labelled.subject for case, _ in runs)
    own = [calibration_end_s(flags) for case, flags in runs if case.labelled.baseline is None]
    scored: dict[str, Any] = {
        "subjects": len(subjects),
        "calibrations": len(own),
        "calibrated_in_time": sum(end is not None and end <= CALIBRATION_ALLOWED_S for end in own),
    }
    for flag in RIVALS:
        by_subject = {
            subject: figures([run for run in runs if run[0].labelled.subject == subject], flag)
            for subject in subjects
        }
        scored[flag] = figures(runs, flag) | {"by_subject": by_subject}
    return scored
