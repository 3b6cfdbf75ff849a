"""The first generation of the flags: changes from a baseline that is taken to be awake."""

import math

import numpy as np
from scipy.special import expit

from wakeline.model.measures import Flags, FlagState, all_good, reasons_of_states
from wakeline.model.profile import Profile
from wakeline.reference.calibration import (
    DELAY_S,
    Levels,
    features,
    learn_baseline,
    mean_where,
    smoothed_changes,
)
from wakeline.reference.flags import (
    MAX_BAD_SECONDS,
    MIN_BURSTS,
    FlagInputs,
    hvp_gone,
    sd_thresholds,
    with_hysteresis,
)
from wakeline.reference.suppression import HISTORY_S, burst_count, suppression_ratio
from wakeline.support.arrays import Floats, Integers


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
    if levels is not None:
        kept = np.isfinite(levels.sums[:, 0])
        counted &= kept | ~ready[:, None]
        changes = mean_where(sums - levels.sums, good & kept)
        smoothed = smoothed_changes(changes, window_ends, seconds, learnt_s, profile)
        scores = expit(smoothed + [model.bias for model in models])

    shares = mean_where(inputs.suppressed, counted)
    states, ratios = _decide(seconds, scores, shares, levels, profile)
    gone = hvp_gone(inputs, levels, ready, profile)
    states[~ready] = gone[~ready] = FlagState.CALIBRATING
    both = states[:, 0], scores[:, 0], states[:, 1], scores[:, 1]
    no_depth = np.full(len(seconds), np.nan)
    return Flags(seconds, *both, ratios, gone, no_depth, reasons_of_states(states[:, 0])), levels


def _levels(inputs: FlagInputs, sums: Floats, start_s: int, end_s: int) -> Levels:
    quality = inputs.measures.quality
    rows = (quality.time_s > start_s) & (quality.time_s < end_s)
    shares = mean_where(inputs.suppressed, quality.values == 0)[rows]
    return Levels(sums, sd_thresholds(inputs, start_s, end_s), float(np.nanmean(shares)))


def _decide(
    seconds: Floats,
    scores: Floats,
    shares: Floats,
    levels: Levels | None,
    profile: Profile,
) -> tuple[Integers, Floats]:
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
        doubtful = suppressed and not on[0] and burst_count(recent) < MIN_BURSTS
        if doubtful or bad_seconds > MAX_BAD_SECONDS:
            score[:] = np.nan
        elif suppressed:
            held = rises + (1 - rises) * ratios[row]
            score[:] = np.where([True, on[1]], np.fmax(score, held), score)
        for flag, model in enumerate((settings.anesthesia, settings.drowsiness)):
            states[row, flag], on[flag] = with_hysteresis(score[flag], on[flag], model)
    return states, ratios
