"""What both generations of the flags share: their inputs, and the HVP paper's own indicator."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.model.flag_models import Thresholded
from wakeline.model.measures import FlagState, Measures, Series, all_good
from wakeline.model.profile import Profile
from wakeline.reference.calibration import Levels, mean_where
from wakeline.reference.hvp import hvp_threshold
from wakeline.support.arrays import Floats, Integers, Mask

SHORT_WINDOW_S, SHORT_HOP_S = 3, 1.5
MAX_BAD_SECONDS = 15
MIN_BURSTS = 3
_SHORT_BASELINE_WINDOWS = 40


@dataclass(frozen=True, eq=False)
class FlagInputs:
    """Of the channels that feed the flags. `suppressed` and `levels` are seconds x channels, and
    `waveform` is band windows x channels x 3."""

    measures: Measures
    suppressed: Floats
    short_sd: Series
    levels: Floats
    waveform: Floats


def with_hysteresis(score: float, was_on: bool, model: Thresholded) -> tuple[FlagState, bool]:
    if math.isnan(score):
        return FlagState.UNKNOWN, was_on
    on = score >= (model.off if was_on else model.on)
    return FlagState.ON if on else FlagState.OFF, on


def _good_short_windows(inputs: FlagInputs) -> Mask:
    return all_good(inputs.measures.quality, inputs.short_sd.time_s, SHORT_WINDOW_S + 1)


def sd_thresholds(inputs: FlagInputs, start_s: float, end_s: float) -> Floats:
    """Each channel's threshold for the HVP indicator, from a calibration between those times."""
    sd = inputs.short_sd
    inside = (sd.time_s > start_s + SHORT_WINDOW_S) & (sd.time_s < end_s)
    used = _good_short_windows(inputs) & inside[:, None]
    return np.array(
        [
            hvp_threshold(values[chosen][:_SHORT_BASELINE_WINDOWS]) if chosen.any() else 0.0
            for values, chosen in zip(sd.values.T, used.T, strict=True)
        ]
    )


def hvp_gone(inputs: FlagInputs, levels: Levels | None, ready: Mask, profile: Profile) -> Integers:
    """On where most good channels have had no HVP for their time. It needs a baseline, which the
    seconds that are `ready` have."""
    quality, sd = inputs.measures.quality, inputs.short_sd
    if levels is None:
        return np.full(len(quality), FlagState.UNKNOWN, np.int64)
    reset = np.zeros(quality.values.shape, bool)
    high = _good_short_windows(inputs) & (sd.values > levels.sd_thresholds)
    reset[np.searchsorted(quality.time_s, sd.time_s)] = high
    good = np.cumsum(quality.values == 0, axis=0)
    since = good - np.maximum.accumulate(np.where(reset | ~ready[:, None], good, 0))
    counted = (quality.values == 0) & np.isfinite(levels.sums[:, 0]) & ready[:, None]
    gone = mean_where((since >= profile.flags.hvp_gone_s).astype(float), counted)
    return np.select([gone > 0.5, gone <= 0.5], [FlagState.ON, FlagState.OFF], FlagState.UNKNOWN)
