"""How well the flags and depth did. Rates are shares of the decided seconds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from wakeline.fitting.cases import ANESTHETIZED_BIS, Case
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
        values = pooled(runs, lambda case, _: case.rivals[name][0])
        changes = pooled(runs, lambda case, _: case.rivals[name][1])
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


def score_sets(trials: Sequence[Trial]) -> dict[str, Any]:
    """All figures, by the name of each set."""
    scores = {}
    for name in dict.fromkeys(trial.case.labelled.set for trial in trials):
        own = [trial for trial in trials if trial.case.labelled.set == name]
        scores[name] = score_set(own) | {"depth": score_depth([(it.case, it.flags) for it in own])}
    return scores


# --- Depth against a BIS monitor, on the same seconds and with no shift in time ---


_EMERGED = 75
_BEFORE_EMERGENCE_S = 300


def depth_and_bis(runs: Sequence[Run]) -> tuple[Floats, Floats]:
    """In the seconds that have both."""
    depth, bis = pooled(runs, lambda _, flags: flags.depth), pooled(runs, lambda case, _: case.bis)
    both = np.isfinite(depth + bis)
    return depth[both], bis[both]


def prediction_probability(indicator: Floats, bis: Floats) -> float:
    """Pk (Smith et al. 1996): the chance that it ranks two seconds as BIS does. A tie is half."""
    ranks = np.rint(stats.rankdata(indicator) / len(indicator) * 200)
    return (
        float(1 + stats.somersd(stats.contingency.crosstab(bis.round(), ranks).count).statistic) / 2
    )


def _delays_s(case: Case, flags: Flags) -> list[float]:
    """By how much depth follows BIS to a minute at or below 60, and then at or above 75."""
    deep = np.flatnonzero(case.bis <= ANESTHETIZED_BIS)
    late = max(0, int(deep[-1]) - _BEFORE_EMERGENCE_S) if len(deep) else len(case.bis)
    induced = [settled(x, x <= ANESTHETIZED_BIS) for x in (flags.depth, case.bis)]
    emerged = [settled(x, x >= _EMERGED, late) for x in (flags.depth, case.bis)]
    return [
        np.nan if ours is None or theirs is None else case.time_s[ours] - case.time_s[theirs]
        for ours, theirs in (induced, emerged)
    ]


def _errors(depth: Floats, bis: Floats) -> dict[str, float]:
    return {
        "bis_correlation": float(np.corrcoef(depth, bis)[0, 1]),
        "mean_error": float(np.mean(np.abs(depth - bis))),
        "bias": float(np.mean(depth - bis)),
        "limit_of_agreement": float(1.96 * np.std(depth - bis)),
        "pk": prediction_probability(depth, bis),
    }


def _varies(depth: Floats, bis: Floats) -> bool:
    return bool(len(bis) and np.ptp(bis.round()) and np.ptp(depth))


def _rival(runs: Sequence[Run], name: str) -> dict[str, float]:
    values = pooled(runs, lambda case, flags: -case.rivals[name][0] + 0 * flags.depth)
    bis = pooled(runs, lambda case, _: case.bis)
    both = np.isfinite(values + bis)
    found = _errors(values[both], bis[both])
    return {key: found[key] for key in ("bis_correlation", "pk")}


def score_depth(runs: Sequence[Run]) -> dict[str, Any]:
    depth = pooled(runs, lambda _, flags: flags.depth)
    deep, awake = pooled(runs, lambda case, _: np.column_stack(case.classes("anesthesia"))).T
    valued = np.isfinite(depth)
    found: dict[str, Any] = {
        "valued": float(valued.mean()) if len(depth) else None,
        "awake_median": float(np.median(depth[awake & valued])) if any(awake & valued) else None,
        "pk_of_states": auc(depth, awake, deep),
    }
    paired = depth_and_bis(runs)
    if not _varies(*paired):
        return found
    people = {subject: depth_and_bis(own) for subject, own in by_subject(runs).items()}
    delays = np.array([_delays_s(case, flags) for case, flags in runs])
    for name, column in zip(("induction", "emergence"), delays.T, strict=True):
        found[f"{name}_delays_s"] = sorted(column[np.isfinite(column)].tolist())
    return (
        found
        | _errors(*paired)
        | {
            "rivals": {name: _rival(runs, name) for name in RIVALS["anesthesia"]},
            "by_subject": {name: _errors(*pair) for name, pair in people.items() if _varies(*pair)},
            "intervals": {
                "bis_correlation": correlation_interval(list(people.values())),
                "mean_error": mean_interval([np.abs(a - b) for a, b in people.values()]),
            },
        }
    )


# --- 95% intervals of pooled figures, from drawing people with replacement ---


Interval = list[float] | None
_DRAWS = 2000
_LEAST_PEOPLE = 3


def _interval(people: int, figure: Callable[[Floats], Floats]) -> Interval:
    """`figure` takes draws x people: how often each was drawn. A draw that lacks a class is left
    out, where SciPy's bootstrap would give no interval at all."""
    if people < _LEAST_PEOPLE:
        return None
    counts = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), _DRAWS)
    with np.errstate(all="ignore"):
        values = figure(counts.astype(float))
    values = values[np.isfinite(values)]
    return np.percentile(values, [2.5, 97.5]).tolist() if len(values) else None


def mean_interval(each: Sequence[Floats]) -> Interval:
    """Of the mean over everyone's seconds."""
    totals, counts = [values.sum() for values in each], [len(values) for values in each]
    return _interval(len(each), lambda drawn: drawn @ totals / (drawn @ counts))


def auc_interval(present: Sequence[Floats], absent: Sequence[Floats]) -> Interval:
    """Each has a person's scores in that class."""
    ordered = [np.sort(scores) for scores in absent]
    wins = np.array(
        [
            [sum(np.searchsorted(b, a, side).sum() for side in ("left", "right")) for b in ordered]
            for a in map(np.sort, present)
        ]
    )
    sizes = [len(scores) for scores in present], [len(scores) for scores in absent]

    def pooled_auc(drawn: Floats) -> Floats:
        pairs = (drawn @ sizes[0]) * (drawn @ sizes[1])
        figure: Floats = ((drawn @ wins) * drawn).sum(axis=1) / 2 / pairs
        return figure

    return _interval(len(present), pooled_auc)


def correlation_interval(pairs: Sequence[tuple[Floats, Floats]]) -> Interval:
    sums = np.array([[len(a), a.sum(), b.sum(), a @ a, b @ b, a @ b] for a, b in pairs])

    def pooled_correlation(drawn: Floats) -> Floats:
        n, a, b, aa, bb, ab = (drawn @ sums).T
        figure: Floats = (n * ab - a * b) / np.sqrt((n * aa - a * a) * (n * bb - b * b))
        return figure

    return _interval(len(pairs), pooled_correlation)
