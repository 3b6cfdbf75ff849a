"""The second generation of the flags, with depth and a reason for each doubt."""

import math
from collections import deque

import numpy as np
from scipy.special import expit

from wakeline.model.flag_models import INPUTS, DepthModel, Thresholded
from wakeline.model.measures import FlagState, Quality, Reason
from wakeline.model.profile import Profile
from wakeline.reference.flags import (
    MAX_BAD_SECONDS,
    MIN_BURSTS,
    OFF_DEPTH,
    ON_DEPTH,
    Decision,
    Flagger,
    FlagInputs,
    Levels,
    fast_levels,
    model_inputs,
    noise_level,
    with_hysteresis,
)
from wakeline.reference.suppression import HISTORY_S, Lulls, burst_count, suppression_ratio
from wakeline.support.arrays import Floats, Mask

_REFUSED_FROM, _PLAINLY_AWAKE = 0.5, 0.3  # scores of the screen
_BACKUP_MARGIN, _DOUBTFUL_MARGIN = 0.6, 0.2  # taken off the screen's logit beside a baseline
_DEEP_LULLS, _SUPPRESSED_DEPTH = 0.2, 40
_FAULTS = {
    Reason.ANNOTATED: Quality.ANNOTATED,
    Reason.NO_CONTACT: Quality.LEAD_OFF | Quality.FLAT | Quality.CLIPPED,
    Reason.LOST_SAMPLES: Quality.LOST,
    Reason.HUM: Quality.MAINS,
}


def depth_of(inputs: Floats, model: DepthModel) -> Floats:
    """From 0 to 100, before any allowance for suppression."""
    units = np.maximum(inputs @ np.transpose(model.units) + model.unit_biases, 0)
    depth: Floats = 100 * np.clip(units @ model.weights + model.bias, 0, 1)
    return depth


def is_familiar(inputs: Floats, model: DepthModel) -> bool:
    rows = model.familiar or ()
    return bool(sum((inputs[: len(row) - 1] @ row[:-1] + row[-1]) ** 2 for row in rows) <= 1)


class SecondGeneration(Flagger):
    """Its baseline is learnt only from signal that looks awake. `_stand_in` says why the screen
    decides in the baseline's place, and is NONE during an ordinary calibration. `recent` holds each
    window's mean inputs and then its channels' two baseline sums; NaN if bad. `_kept` is the
    baseline from before a calibration that is under way."""

    def __init__(self, inputs: FlagInputs, profile: Profile) -> None:
        self._kept: Levels | None = None
        fast = fast_levels(inputs.measures.si.values)
        values = np.dstack([model_inputs(inputs.measures, inputs.waveform), fast])
        super().__init__(inputs, profile, values)
        self._fast_level, self._noise_level = 0.0, noise_level(profile)
        self._lacks_weights = profile.lacks_weights
        assert profile.flags.screen is not None
        assert profile.flags.depth is not None
        self._screen, self._depth = profile.flags.screen, profile.flags.depth
        self._models = profile.flags.anesthesia, profile.flags.drowsiness
        self._lulls: deque[float] = deque(maxlen=HISTORY_S)
        self._lull_finder = Lulls()
        self._is_suppressed, self._fault = False, Reason.MOVEMENT

    def restart(self) -> None:
        super().restart()
        self._lulls.clear()

    def calibrate(self, second: float) -> None:
        if self.profile.knows_amplifier:
            self._kept = self.levels or self._kept
        super().calibrate(second)
        self._stand_in = Reason.NONE

    def drop(self) -> None:
        self.forget(0)
        self._stand_in, self._kept = Reason.NO_BASELINE, None

    def add_window(self, second: float, values: Floats, good: Mask) -> None:
        """The noise in a lull looks awake, so a window that holds one is passed over."""
        if 1 in list(self._lulls)[-1 - self.profile.bands.window_s : -1]:
            return
        sums = np.zeros((len(values), 2)) if self.levels is None else self.levels.sums
        good, values, fast = self.counted(good), values[:, :INPUTS], values[:, INPUTS]
        if good.any():
            step = fast[good].mean() - self._fast_level
            self._fast_level += step / 4 if self._fast_level else step
        own = np.hstack([values, sums])
        self.recent.append(own[good].mean(axis=0) if good.any() else np.full(INPUTS + 2, np.nan))
        if self.levels is None and self._stand_in != Reason.NO_BASELINE:
            self.learning.append((values, good))
            needed = self.counts.calibration
            if self._stand_in and not needed:
                needed = 2 * self.counts.least_calibration
            if needed:
                self.finish(second, needed)

    def finish(self, second: float, needed: int) -> None:
        if (means := self.learnt_means(needed)) is None:
            return
        windows = [values[good].mean(axis=0) for values, good in self.learning if good.any()]
        score = expit(np.mean(windows, axis=0) @ self._screen.weights + self._screen.bias)
        if score >= (_PLAINLY_AWAKE if self._stand_in else _REFUSED_FROM):
            self.forget(second)
            self._stand_in = Reason.BASELINE_REFUSED
            return
        sums = np.column_stack([means @ model.changes + model.bias for model in self._models])
        is_doubtful = bool(self._stand_in) or score >= _PLAINLY_AWAKE
        levels = Levels(sums, self.sd_thresholds(second), is_doubtful=is_doubtful)
        self.take_up(levels, just_learnt=True)

    def take_up(self, levels: Levels, just_learnt: bool) -> None:
        self.levels, self._stand_in, self.on[1] = levels, Reason.NONE, False
        self._kept = None
        for window in self.recent:
            window[INPUTS:] = np.nanmean(levels.sums, axis=0)

    def add_second(self, row: int) -> Mask:
        good, level = super().add_second(row), math.nan
        if good.any():
            level = self.inputs.levels[row, good].mean()
        else:
            quality = self.inputs.measures.quality.values[row].astype(np.int64)
            found = (reason for reason, bits in _FAULTS.items() if (quality & bits).any())
            self._fault = next(found, Reason.MOVEMENT)
        self._lulls.append(self._lull_finder.add(level, self.shares[-1], self.on[0]))
        return good

    def _scores(self) -> tuple[Floats, Reason]:
        """Anesthesia, drowsiness and depth."""
        good = [window for window in self.recent if not math.isnan(window[0])]
        bad = len(self.recent) - len(good)
        if self._lacks_weights:
            return np.full(3, np.nan), Reason.NO_WEIGHTS
        if self.bad_seconds > MAX_BAD_SECONDS or (bad and len(good) <= bad):
            return np.full(3, np.nan), self._fault
        if len(good) < self.counts.least_smoothing:
            return np.full(3, np.nan), Reason.STARTING
        inputs, sums = np.split(np.mean(good, axis=0), [INPUTS])
        if not is_familiar(inputs, self._depth):
            return np.full(3, np.nan), Reason.UNFAMILIAR
        logits = np.array([inputs @ self._screen.weights + self._screen.bias, math.nan])
        if self.levels is not None:
            backup = logits[0] - (_DOUBTFUL_MARGIN if self.levels.is_doubtful else _BACKUP_MARGIN)
            for flag, model in enumerate(self._models):
                change = inputs @ model.changes + model.bias - sums[flag]
                logits[flag] = model.bias + change + inputs @ (model.levels or np.zeros(INPUTS))
            logits[0] = max(logits[0], backup)
        return np.append(expit(logits), depth_of(inputs, self._depth)), Reason.NONE

    def _allow_for_suppression(self, scores: Floats, ratio: float, limits: Thresholded) -> bool:
        """False where the signal is so still that it may as well be a loose lead."""
        lulls = np.array(self._lulls)
        share = np.nan_to_num(suppression_ratio(lulls))
        is_deep = share >= _DEEP_LULLS
        is_sure = self._is_suppressed or self.on[0] or burst_count(lulls) >= MIN_BURSTS
        self._is_suppressed = is_deep and is_sure
        if self._is_suppressed:
            scores[0], scores[2] = (
                np.fmax(scores[0], limits.on),
                np.fmin(scores[2], _SUPPRESSED_DEPTH),
            )
        if self.on[0] or self._is_suppressed:
            excess = max(scores[2] - _SUPPRESSED_DEPTH, 0) * min(share / _DEEP_LULLS, 1)
            scores[0] += (1 - scores[0]) * share
            scores[2] = (scores[2] - excess) * (1 - share)
        return self._is_suppressed or not (is_deep or (ratio >= 0.5 and scores[0] < limits.off))

    def _agree_with_depth(self, scores: Floats, limits: Thresholded) -> None:
        if scores[2] <= ON_DEPTH:
            scores[0] = max(scores[0], limits.on)
        elif scores[2] >= OFF_DEPTH:
            scores[0] = min(scores[0], limits.off - 2**-15)

    def decide(self, row: int) -> Decision:
        self.add_second(row)
        is_back = False
        if self._kept is not None and self._stand_in:
            is_back = True
            self.take_up(self._kept, just_learnt=False)
        ratio = suppression_ratio(np.array(self.shares))
        limits = self._screen if self.levels is None else self.settings.anesthesia
        scores, reason = self._scores()
        is_seen = self.bad_seconds <= MAX_BAD_SECONDS and not self._lacks_weights
        if is_seen and not self._allow_for_suppression(scores, ratio, limits):
            scores[:], reason = np.nan, Reason.FAINT
        if self.profile.knows_amplifier:
            self._agree_with_depth(scores, limits)
        is_off = with_hysteresis(scores[0], self.on[0], limits)[0] == FlagState.OFF
        if is_off and self._fast_level < self._noise_level:
            scores[:], reason = np.nan, Reason.NOISY
        anesthesia, self.on[0] = with_hysteresis(scores[0], self.on[0], limits)
        drowsiness, self.on[1] = with_hysteresis(scores[1], self.on[1], self.settings.drowsiness)
        if anesthesia == FlagState.ON:
            drowsiness, scores[1] = FlagState.ON, np.fmax(scores[0], scores[1])
        if self.levels is None and not self._stand_in and self._is_suppressed:
            self._stand_in = Reason.BASELINE_REFUSED
        if self.levels is None and not self._stand_in and not self._lacks_weights:
            reason = reason if reason > Reason.STARTING else Reason.CALIBRATING
            if self._kept is None or anesthesia != FlagState.ON:
                anesthesia = drowsiness = FlagState.CALIBRATING
                scores[:2] = np.nan
        elif anesthesia != FlagState.UNKNOWN:
            reason = self._stand_in
        reason = Reason.BASELINE_KEPT if is_back else reason
        return Decision(anesthesia, scores[0], drowsiness, scores[1], ratio, scores[2], reason)
