"""How well depth agrees with a BIS monitor, on the same seconds and with no shift in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from wakeline.fitting.cases import ANESTHETIZED_BIS, Case
from wakeline.fitting.intervals import correlation_interval, mean_interval
from wakeline.fitting.rivals import RIVALS
from wakeline.fitting.scoring import Run, auc, by_subject, pooled
from wakeline.fitting.trials import settled
from wakeline.model.measures import Flags
from wakeline.support.arrays import Floats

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
    values = pooled(runs, lambda case, flags: -case.rivals[name] + 0 * flags.depth)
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
