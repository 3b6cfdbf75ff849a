"""Runs a case through the fixed-point core, in each of the ways that are scored."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.core.baseline import NO_BASELINE
from wakeline.fitting.cases import ANESTHETIZED_BIS, Case, Models, with_models
from wakeline.model.measures import Flags, FlagState, Reason
from wakeline.options import Options
from wakeline.road.baselines import BaselineChoice
from wakeline.road.device_engine import flags_only
from wakeline.road.measure import drive
from wakeline.road.prepare import Prepared
from wakeline.support.arrays import Floats, Integers, Mask

SETTLED_S = 60
LATE_STARTS = ("at induction", "5 min after", "halfway")
_CALIBRATION_SLACK_S = 30


@dataclass(frozen=True, eq=False)
class Trial:
    """`refused` tells of each awake stretch whether it was refused as a first baseline.
    `late_starts` holds the anesthesia flag's states in the anesthetized seconds after each cut."""

    case: Case
    flags: Flags
    no_baseline: Flags | None = None
    refused: list[bool] = field(default_factory=list)
    late_starts: dict[str, Integers] = field(default_factory=dict)


def settled(values: Floats, passing: Mask, first: int = 0) -> int | None:
    """The first row, from `first`, of a minute of values that all pass. NaN is stepped over."""
    valid = first + np.flatnonzero(np.isfinite(values[first:]))
    if len(valid) < SETTLED_S:
        return None
    stays = sliding_window_view(passing[valid], SETTLED_S).all(axis=1)
    return int(valid[stays.argmax()]) if stays.any() else None


def _flags(prepared: Prepared, baseline: BaselineChoice = None) -> Flags:
    return drive(prepared, baseline, Options(profile=prepared.profile)).measures.flags


def _refusals(case: Case, prepared: Prepared) -> Iterator[bool]:
    awake, length_s = case.classes("anesthesia")[1], prepared.profile.flags.calibration_s
    length_s, row = length_s + _CALIBRATION_SLACK_S, 0
    while row + length_s <= len(awake):
        if not awake[row : row + length_s].all():
            row += 5
            continue
        flags = _flags(prepared.between(case.time_s[row] - 1, case.time_s[row] - 1 + length_s))
        if (flags.anesthesia != FlagState.CALIBRATING).any():
            yield Reason.BASELINE_REFUSED in flags.reason
        row += length_s


def _late_starts(case: Case, prepared: Prepared) -> dict[str, Integers]:
    induction = settled(case.bis, case.bis <= ANESTHETIZED_BIS)
    if induction is None:
        return {}
    start_s, end_s = case.time_s[induction], case.time_s[-1]
    anesthetized, found = case.time_s[case.classes("anesthesia")[0]], {}
    for name, delay_s in zip(LATE_STARTS, (0, 300, (end_s - start_s) // 2), strict=True):
        flags = _flags(prepared.between(start_s + delay_s, end_s))
        found[name] = flags.anesthesia[np.isin(flags.time_s + start_s + delay_s, anesthetized)]
    return found


def run_trial(case: Case, models: Models) -> Trial:
    profile = flags_only(with_models(case.prepared.profile, models))
    prepared = case.prepared.with_profile(profile).in_memory()
    flags = _flags(prepared, case.baseline)
    if not profile.has_depth or case.labelled.baseline is not None:
        return Trial(case, flags)
    refusals, late_starts = list(_refusals(case, prepared)), _late_starts(case, prepared)
    return Trial(case, flags, _flags(prepared, NO_BASELINE), refusals, late_starts)
