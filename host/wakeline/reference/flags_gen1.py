"""The first generation of the flags: changes from a baseline that is taken to be awake."""

import math

import numpy as np
from scipy.special import expit

from wakeline.model.measures import FlagState, Reason
from wakeline.model.profile import Profile
from wakeline.reference.flags import (
    MAX_BAD_SECONDS,
    MIN_BURSTS,
    Decision,
    Flagger,
    FlagInputs,
    Levels,
    features,
    mean_where,
    with_hysteresis,
)
from wakeline.reference.suppression import burst_count, suppression_ratio
from wakeline.support.arrays import Floats, Mask


class FirstGeneration(Flagger):
    """Its values are each flag's weighted sum, and `recent` holds their changes; NaN if bad."""

    def __init__(self, inputs: FlagInputs, profile: Profile) -> None:
        self._models = profile.flags.anesthesia, profile.flags.drowsiness
        weights = np.array([model.weights for model in self._models])
        super().__init__(inputs, profile, features(inputs.measures) @ weights.T)

    def add_window(self, second: float, values: Floats, good: Mask) -> None:
        if self.levels is not None:
            changes = (values - self.levels.sums)[self.counted(good)]
            self.recent.append(changes.mean(axis=0) if len(changes) else np.full(2, np.nan))
            return
        self.learning.append((values, good))
        if self.counts.calibration:
            self.finish(second, self.counts.calibration)

    def finish(self, second: float, needed: int) -> None:
        if (sums := self.learnt_means(needed)) is None:
            return
        quality = self.inputs.measures.quality
        rows = (quality.time_s > self.started_s) & (quality.time_s < second)
        shares = mean_where(self.inputs.suppressed[rows], quality.values[rows] == 0)
        levels = Levels(sums, self.sd_thresholds(second), float(np.nanmean(shares)))
        self.take_up(levels, just_learnt=True)

    def take_up(self, levels: Levels, just_learnt: bool) -> None:
        """Just after calibrating, the recent past is the baseline; after a restore, unknown."""
        self.levels, self.on = levels, [False, False]
        self.recent.clear()
        self.recent.extend(np.zeros((self.counts.smoothing * just_learnt, 2)))

    def decide(self, row: int) -> Decision:
        self.add_second(row)
        shares, scores = np.array(self.shares), np.full(2, np.nan)
        ratio = suppression_ratio(shares)
        if self.levels is None:
            waiting = FlagState.CALIBRATING, math.nan
            return Decision(*waiting, *waiting, ratio, math.nan, Reason.CALIBRATING)
        good = [change for change in self.recent if not math.isnan(change[0])]
        if len(good) >= self.counts.least_smoothing and 2 * len(good) > len(self.recent):
            scores = expit(np.mean(good, axis=0) + [model.bias for model in self._models])
        is_suppressed = ratio >= self.settings.suppression_on + self.levels.suppression
        # Without bursts or an earlier flag, a still signal may as well be a loose lead.
        is_doubtful = is_suppressed and not self.on[0] and burst_count(shares) < MIN_BURSTS
        if is_doubtful or self.bad_seconds > MAX_BAD_SECONDS:
            scores[:] = np.nan
        elif is_suppressed:
            rises = np.array([model.on for model in self._models])
            held = np.fmax(scores, rises + (1 - rises) * ratio)
            scores = np.where([True, self.on[1]], held, scores)
        anesthesia, self.on[0] = with_hysteresis(scores[0], self.on[0], self._models[0])
        drowsiness, self.on[1] = with_hysteresis(scores[1], self.on[1], self._models[1])
        reason = Reason.UNSTATED if anesthesia == FlagState.UNKNOWN else Reason.NONE
        return Decision(anesthesia, scores[0], drowsiness, scores[1], ratio, math.nan, reason)
