"""Runs a case through the fixed-point core, in each of the ways that are scored."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.analysis.device_engine import device_measures
from wakeline.core.baseline import NO_BASELINE
from wakeline.fitting.cases import ANESTHETIZED_BIS, Case, Models
from wakeline.model.measures import Flags, FlagState
from wakeline.model.profile import Profile
from wakeline.model.reasons import Reason
from wakeline.model.stream import Block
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


def _cut(blocks: list[Block], profile: Profile, start_s: float, end_s: float) -> Flags:
    """The flags of a headset that was on only between those times, counted from its own start."""
    first, last = round(start_s * profile.rate_hz), round(end_s * profile.rate_hz)
    inside = [
        Block(max(0, it.start - first), it.data[:, max(0, first - it.start) : last - it.start])
        for it in blocks
        if it.start < last and it.start + it.data.shape[1] > first
    ]
    return device_measures(inside, profile).flags


def _refusals(case: Case, blocks: list[Block], profile: Profile) -> Iterator[bool]:
    awake, length_s = case.classes("anesthesia")[1], profile.flags.calibration_s
    length_s, row = length_s + _CALIBRATION_SLACK_S, 0
    while row + length_s <= len(awake):
        if not awake[row : row + length_s].all():
            row += 5
            continue
        flags = _cut(blocks, profile, case.time_s[row] - 1, case.time_s[row] - 1 + length_s)
        if (flags.anesthesia != FlagState.CALIBRATING).any():
            yield Reason.BASELINE_REFUSED in flags.reason
        row += length_s


def _late_starts(case: Case, blocks: list[Block], profile: Profile) -> dict[str, Integers]:
    induction = settled(case.bis, case.bis <= ANESTHETIZED_BIS)
    if induction is None:
        return {}
    start_s, end_s = case.time_s[induction], case.time_s[-1]
    anesthetized, found = case.time_s[case.classes("anesthesia")[0]], {}
    for name, delay_s in zip(LATE_STARTS, (0, 300, (end_s - start_s) // 2), strict=True):
        flags = _cut(blocks, profile, start_s + delay_s, end_s)
        found[name] = flags.anesthesia[np.isin(flags.time_s + start_s + delay_s, anesthetized)]
    return found


def run_trial(case: Case, models: Models) -> Trial:
    blocks, profile = case.blocks(), case.core_profile(models)
    flags = device_measures(blocks, profile, case.core_baseline(blocks, profile)).flags
    if not profile.has_depth or case.labelled.baseline is not None:
        return Trial(case, flags)
    return Trial(
        case,
        flags,
        device_measures(blocks, profile, NO_BASELINE).flags,
        list(_refusals(case, blocks, profile)),
        _late_starts(case, blocks, profile),
    )
