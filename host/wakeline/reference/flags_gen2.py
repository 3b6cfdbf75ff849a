"""The second generation of the flags, with depth and a reason for each doubt."""

import math
from collections import deque
from typing import Literal

import numpy as np
from scipy.special import expit

from wakeline.model.flag_models import INPUTS, DepthModel, Thresholded
from wakeline.model.measures import Flags, FlagState, Quality, all_good
from wakeline.model.profile import Profile
from wakeline.model.reasons import Reason
from wakeline.reference.calibration import DELAY_S, Levels, WindowCounts, model_inputs
from wakeline.reference.checked_baseline import CheckedBaseline
from wakeline.reference.flags import (
    MAX_BAD_SECONDS,
    MIN_BURSTS,
    FlagInputs,
    hvp_gone,
    sd_thresholds,
    with_hysteresis,
)
from wakeline.reference.lulls import Lulls
from wakeline.reference.suppression import HISTORY_S, burst_count, suppression_ratio
from wakeline.support.arrays import Floats, Integers, Mask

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


class _Flagger:
    def __init__(self, profile: Profile) -> None:
        assert profile.flags.screen is not None
        assert profile.flags.depth is not None
        self._settings, self._window_s = profile.flags, profile.bands.window_s
        self._screen, self._depth = profile.flags.screen, profile.flags.depth
        self._counts = WindowCounts.of(profile)
        self.baseline = CheckedBaseline(profile, self._screen)
        # Each is a window's mean inputs and then its channels' two baseline sums; NaN if bad.
        self._recent: deque[Floats] = deque(maxlen=self._counts.smoothing)
        self._shares: deque[float] = deque(maxlen=HISTORY_S)
        self._lulls: deque[float] = deque(maxlen=HISTORY_S)
        self._lull_finder = Lulls()
        self._on, self._is_suppressed = [False, False], False
        self._bad_seconds, self._fault = 0, Reason.MOVEMENT

    def restart(self) -> None:
        for history in (self._recent, self._shares, self._lulls):
            history.clear()

    def _counted(self, good: Mask) -> Mask:
        sums = self.baseline.sums
        return good if sums is None else good & np.isfinite(sums[:, 0])

    def add_window(self, second: float, inputs: Floats, good: Mask) -> None:
        """The noise in a lull looks awake, so a window that holds one is passed over."""
        if 1 in list(self._lulls)[-1 - self._window_s : -1]:
            return
        sums, good = self.baseline.sums, self._counted(good)
        own = np.hstack([inputs, np.zeros((len(inputs), 2)) if sums is None else sums])
        self._recent.append(own[good].mean(axis=0) if good.any() else np.full(INPUTS + 2, np.nan))
        self.baseline.add_window(second, inputs, good)

    def take_up_baseline(self, sums: Floats) -> None:
        self._on[1] = False
        for window in self._recent:
            window[INPUTS:] = np.nanmean(sums, axis=0)

    def add_second(self, quality: Integers, suppressed: Floats, levels: Floats) -> None:
        good = self._counted(quality == 0)
        share = level = math.nan
        if good.any():
            share, level, self._bad_seconds = suppressed[good].mean(), levels[good].mean(), 0
        else:
            self._bad_seconds += 1
            found = (reason for reason, bits in _FAULTS.items() if (quality & bits).any())
            self._fault = next(found, Reason.MOVEMENT)
        self._shares.append(share)
        self._lulls.append(self._lull_finder.add(level, share, self._on[0]))

    def _scores(self) -> tuple[Floats, Reason]:
        """Anesthesia, drowsiness and depth."""
        good = [window for window in self._recent if not math.isnan(window[0])]
        bad = len(self._recent) - len(good)
        if self._bad_seconds > MAX_BAD_SECONDS or (bad and len(good) <= bad):
            return np.full(3, np.nan), self._fault
        if len(good) < self._counts.least_smoothing:
            return np.full(3, np.nan), Reason.STARTING
        inputs, sums = np.split(np.mean(good, axis=0), [INPUTS])
        logits = np.array([inputs @ self._screen.weights + self._screen.bias, math.nan])
        if self.baseline.sums is not None:
            backup = logits[0] - (_DOUBTFUL_MARGIN if self.baseline.is_doubtful else _BACKUP_MARGIN)
            for flag, model in enumerate((self._settings.anesthesia, self._settings.drowsiness)):
                change = inputs @ model.changes + model.bias - sums[flag]
                logits[flag] = model.bias + change + inputs @ (model.levels or np.zeros(INPUTS))
            logits[0] = max(logits[0], backup)
        return np.append(expit(logits), depth_of(inputs, self._depth)), Reason.NONE

    def _allow_for_suppression(self, scores: Floats, ratio: float, limits: Thresholded) -> bool:
        """False where the signal is so still that it may as well be a loose lead."""
        lulls = np.array(self._lulls)
        share = np.nan_to_num(suppression_ratio(lulls))
        is_deep = share >= _DEEP_LULLS
        is_sure = self._is_suppressed or self._on[0] or burst_count(lulls) >= MIN_BURSTS
        self._is_suppressed = is_deep and is_sure
        if self._is_suppressed:
            scores[0], scores[2] = (
                np.fmax(scores[0], limits.on),
                np.fmin(scores[2], _SUPPRESSED_DEPTH),
            )
        if self._on[0] or self._is_suppressed:
            excess = max(scores[2] - _SUPPRESSED_DEPTH, 0) * min(share / _DEEP_LULLS, 1)
            scores[0] += (1 - scores[0]) * share
            scores[2] = (scores[2] - excess) * (1 - share)
        return self._is_suppressed or not (is_deep or (ratio >= 0.5 and scores[0] < limits.off))

    def decide(self) -> tuple[float, ...]:
        """Both flags' states and scores, the suppression ratio, depth and the reason."""
        baseline, ratio = self.baseline, suppression_ratio(np.array(self._shares))
        limits = self._screen if baseline.sums is None else self._settings.anesthesia
        scores, reason = self._scores()
        is_seen = self._bad_seconds <= MAX_BAD_SECONDS
        if is_seen and not self._allow_for_suppression(scores, ratio, limits):
            scores[:], reason = np.nan, Reason.FAINT
        anesthesia, self._on[0] = with_hysteresis(scores[0], self._on[0], limits)
        drowsiness, self._on[1] = with_hysteresis(scores[1], self._on[1], self._settings.drowsiness)
        if anesthesia == FlagState.ON:
            drowsiness, scores[1] = FlagState.ON, np.fmax(scores[0], scores[1])
        if baseline.sums is None and not baseline.stand_in and self._is_suppressed:
            baseline.stand_in = Reason.BASELINE_REFUSED
        if baseline.sums is None and not baseline.stand_in:
            anesthesia = drowsiness = FlagState.CALIBRATING
            scores[:2], reason = np.nan, reason if reason > Reason.STARTING else Reason.CALIBRATING
        elif anesthesia != FlagState.UNKNOWN:
            reason = baseline.stand_in
        return anesthesia, scores[0], drowsiness, scores[1], ratio, scores[2], reason


def raise_flags(
    inputs: FlagInputs, profile: Profile, given: Levels | tuple[int, int] | Literal["none"] | None
) -> tuple[Flags, Levels | None]:
    """`given` is a restored baseline, the seconds to learn one from, or None for the first ones."""
    measures, span = inputs.measures, given if isinstance(given, tuple) else (-1, -1 - DELAY_S)
    seconds, ends, window_s = measures.quality.time_s, measures.si.time_s, profile.bands.window_s
    values, good = (
        model_inputs(measures, inputs.waveform),
        all_good(measures.quality, ends, window_s),
    )
    good[(ends - window_s < span[0]) & (ends + DELAY_S > span[0])] = False
    arriving = {end + DELAY_S: k for k, end in enumerate(ends.tolist())}

    flagger = _Flagger(profile.replace(flags={"calibration_s": 0}) if span is given else profile)
    baseline, levels = flagger.baseline, given if isinstance(given, Levels) else None
    if levels is not None:
        baseline.sums, baseline.is_doubtful = levels.sums, levels.is_doubtful
    elif given == "none":
        baseline.restart(0, Reason.NO_BASELINE)

    rows, ready = np.empty((len(seconds), 7)), np.zeros(len(seconds), bool)
    for row, second in enumerate(seconds.tolist()):
        earlier = seconds[row - 1] if row else 0
        if second - earlier > 1:
            flagger.restart()
        elif second in arriving:
            flagger.add_window(second, values[arriving[second]], good[arriving[second]])
        if earlier < span[0] <= second:
            baseline.restart(span[0], Reason.NONE)
            levels = None
        if earlier < span[1] + DELAY_S <= second or (row + 1 == len(seconds) and span[1] > earlier):
            baseline.finish(second)
        if levels is None and baseline.sums is not None:
            thresholds = sd_thresholds(inputs, baseline.started_s, second)
            levels = Levels(baseline.sums, thresholds, is_doubtful=baseline.is_doubtful)
            flagger.take_up_baseline(baseline.sums)
        quality = measures.quality.values[row].astype(np.int64)
        flagger.add_second(quality, inputs.suppressed[row], inputs.levels[row])
        rows[row], ready[row] = flagger.decide(), levels is not None

    states, gone = rows[:, [0, 2, 6]].astype(np.int64).T, hvp_gone(inputs, levels, ready, profile)
    gone[states[0] == FlagState.CALIBRATING] = FlagState.CALIBRATING
    both = states[0], rows[:, 1], states[1], rows[:, 3]
    return Flags(seconds, *both, rows[:, 4], gone, rows[:, 5], states[2]), levels
