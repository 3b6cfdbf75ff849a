"""The anesthesia and drowsiness flags, and the HVP paper's own indicator."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from wakeline.model.measures import Flags, FlagState, Measures, Series, all_good
from wakeline.model.profile import FlagModel, Profile
from wakeline.reference.calibration import (
    DELAY_S,
    Levels,
    features,
    learn_baseline,
    mean_where,
    smoothed_changes,
)
from wakeline.reference.hvp import hvp_threshold
from wakeline.reference.suppression import HISTORY_S, burst_count, suppression_ratio
from wakeline.support.arrays import Floats, Integers, Mask

SHORT_WINDOW_S, SHORT_HOP_S = 3, 1.5
_SHORT_BASELINE_WINDOWS = 40
_MAX_BAD_SECONDS = 15
_MIN_BURSTS = 3


@dataclass(frozen=True, eq=False)
class FlagInputs:
    """Of the channels that feed the flags. `suppressed` is seconds x channels."""

    measures: Measures
    suppressed: Floats
    short_sd: Series


def raise_flags(
    inputs: FlagInputs, profile: Profile, baseline: Levels | tuple[int, int] | None = None
) -> tuple[Flags, Levels | None]:
    """`baseline` is a restored one, the seconds to learn one from, or None for the first ones."""
    measures, models = inputs.measures, (profile.flags.anesthesia, profile.flags.drowsiness)
    seconds, window_ends = measures.quality.time_s, measures.si.time_s
    sums = features(measures) @ np.array([model.weights for model in models]).T
    good = all_good(measures.quality, window_ends, profile.bands.window_s)

    levels = baseline if isinstance(baseline, Levels) else None
    learnt_s: int | None = None
    if not isinstance(baseline, Levels) and (
        learnt := learn_baseline(sums, good, window_ends, baseline, profile)
    ):
        learnt_s = learnt[1]
        levels = _levels(inputs, learnt[0], baseline[0] if baseline else 0, learnt_s + DELAY_S)
    ready = seconds >= (math.inf if levels is None else learnt_s + DELAY_S if learnt_s else 0)

    scores = np.full((len(seconds), 2), np.nan)
    counted = measures.quality.values == 0
    gone = np.zeros(counted.shape)
    if levels is not None:
        kept = np.isfinite(levels.sums[:, 0])
        counted &= kept | ~ready[:, None]
        changes = mean_where(sums - levels.sums, good & kept)
        smoothed = smoothed_changes(changes, window_ends, seconds, learnt_s, profile)
        scores = expit(smoothed + [model.bias for model in models])
        gone = _seconds_without_hvp(inputs, levels, ready) >= profile.flags.hvp_gone_s

    shares = mean_where(inputs.suppressed, counted)
    flags = _decide(seconds, scores, shares, mean_where(gone, counted), levels, profile)
    for states in (flags.anesthesia, flags.drowsiness, flags.hvp_gone):
        states[~ready] = FlagState.CALIBRATING
    return flags, levels


def _good_short_windows(inputs: FlagInputs) -> Mask:
    return all_good(inputs.measures.quality, inputs.short_sd.time_s, SHORT_WINDOW_S + 1)


def _levels(inputs: FlagInputs, sums: Floats, start_s: int, end_s: int) -> Levels:
    quality, sd = inputs.measures.quality, inputs.short_sd
    inside = (sd.time_s > start_s + SHORT_WINDOW_S) & (sd.time_s < end_s)
    used = _good_short_windows(inputs) & inside[:, None]
    thresholds = [
        hvp_threshold(values[chosen][:_SHORT_BASELINE_WINDOWS]) if chosen.any() else 0.0
        for values, chosen in zip(sd.values.T, used.T, strict=True)
    ]
    rows = (quality.time_s > start_s) & (quality.time_s < end_s)
    shares = mean_where(inputs.suppressed, quality.values == 0)[rows]
    return Levels(sums, np.array(thresholds), float(np.nanmean(shares)))


def _seconds_without_hvp(inputs: FlagInputs, levels: Levels, ready: Mask) -> Integers:
    """seconds x channels: the good seconds since the latest HVP, or since the baseline."""
    quality, sd = inputs.measures.quality, inputs.short_sd
    reset = np.zeros(quality.values.shape, bool)
    high = _good_short_windows(inputs) & (sd.values > levels.sd_thresholds)
    reset[np.searchsorted(quality.time_s, sd.time_s)] = high
    good = np.cumsum(quality.values == 0, axis=0)
    since: Integers = good - np.maximum.accumulate(np.where(reset | ~ready[:, None], good, 0))
    return since


def _with_hysteresis(score: float, was_on: bool, model: FlagModel) -> tuple[FlagState, bool]:
    if math.isnan(score):
        return FlagState.UNKNOWN, was_on
    on = score >= (model.off if was_on else model.on)
    return FlagState.ON if on else FlagState.OFF, on


def _decide(
    seconds: Floats,
    scores: Floats,
    shares: Floats,
    gone: Floats,
    levels: Levels | None,
    profile: Profile,
) -> Flags:
    settings = profile.flags
    deep = settings.suppression_on + (math.inf if levels is None else levels.suppression)
    states, ratios = np.empty((len(seconds), 2), np.int64), np.empty(len(seconds))
    rises = np.array([settings.anesthesia.on, settings.drowsiness.on])
    on, bad_seconds, first = [False, False], 0, 0
    for row, score in enumerate(scores):
        if row and seconds[row] - seconds[row - 1] > 1:
            first = row
        recent = shares[max(first, row + 1 - HISTORY_S) : row + 1]
        ratios[row] = suppression_ratio(recent)
        bad_seconds = bad_seconds + 1 if math.isnan(shares[row]) else 0
        suppressed = ratios[row] >= deep
        # Without bursts or an earlier flag, a still signal may as well be a loose lead.
        doubtful = suppressed and not on[0] and burst_count(recent) < _MIN_BURSTS
        if doubtful or bad_seconds > _MAX_BAD_SECONDS:
            score[:] = np.nan
        elif suppressed:
            held = rises + (1 - rises) * ratios[row]
            score[:] = np.where([True, on[1]], np.fmax(score, held), score)
        for flag, model in enumerate((settings.anesthesia, settings.drowsiness)):
            states[row, flag], on[flag] = _with_hysteresis(score[flag], on[flag], model)
    hvp_gone = np.select(
        [gone > 0.5, gone <= 0.5], [FlagState.ON, FlagState.OFF], FlagState.UNKNOWN
    )
    return Flags(seconds, states[:, 0], scores[:, 0], states[:, 1], scores[:, 1], ratios, hvp_gone)
