"""What both generations of the flags share: their inputs, their baseline and its orders."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from wakeline.model.flag_models import Thresholded
from wakeline.model.measures import Flags, FlagState, Measures, Reason, Series, all_good
from wakeline.model.orders import Accept, Calibrate, Order, Restore
from wakeline.model.profile import LEAST_BASELINE_S, Profile, flag_rows
from wakeline.reference.bank import BANDS, band_responses
from wakeline.reference.hvp import hvp_threshold
from wakeline.reference.suppression import HISTORY_S
from wakeline.support.arrays import Floats, Integers, Mask

# --- The models' inputs, and a baseline ---


DELAY_S = 2  # a band window reaches the flags in the second row after its end
_LEAST_SMOOTHING_S = 15
_LEAST_INTENSITY_UV = 1 / 1024  # 0 has no logarithm
_FAST, _FAST_SPAN_HZ = slice(BANDS - 3, BANDS), 10
_DEAD_UV = 1.0  # in all bands together
_DROWNED = 1.7  # times the power of the noise alone
ON_DEPTH, OFF_DEPTH = 50.5, 79.5  # so that they hold for a depth that is shown rounded


@dataclass(frozen=True)
class WindowCounts:
    """The flags' times in band windows."""

    calibration: int
    least_calibration: int
    smoothing: int
    least_smoothing: int

    @classmethod
    def of(cls, profile: Profile) -> Self:
        flags, window_s, step_s = profile.flags, profile.bands.window_s, profile.bands.step_s

        def within(seconds: int) -> int:
            return max(1, math.ceil((seconds - window_s) / step_s) + 1)

        return cls(
            calibration=within(flags.calibration_s) if flags.calibration_s else 0,
            # One fewer, as a stretch seldom starts where a window does.
            least_calibration=max(1, within(LEAST_BASELINE_S) - 1),
            smoothing=within(flags.smoothing_s),
            least_smoothing=within(min(_LEAST_SMOOTHING_S, flags.smoothing_s)),
        )


@dataclass(frozen=True, eq=False)
class Levels:
    """A baseline. `sums` is channels x flags, NaN for a channel that is left out."""

    sums: Floats
    sd_thresholds: Floats
    suppression: float = 0  # first generation
    is_doubtful: bool = False  # second generation: it may not have been fully awake


def features(measures: Measures) -> Floats:
    """windows x channels x 14: log2 of each band's share of the total SI, and both TCBEs."""
    si = measures.si.values + _LEAST_INTENSITY_UV
    shares = np.log2(si / si.sum(axis=2, keepdims=True))
    return np.dstack([shares, measures.tcbe.values, measures.tcbe_all.values])


def model_inputs(measures: Measures, waveform: Floats) -> Floats:
    """windows x channels x 17: those, then the slow band's share and two permutation entropies."""
    total = (measures.si.values + _LEAST_INTENSITY_UV).sum(axis=2)
    slow = np.log2((waveform[..., 0] + _LEAST_INTENSITY_UV) / total)
    return np.dstack([features(measures), slow, waveform[..., 1:]])


def fast_levels(si: Floats) -> Floats:
    """log2 of the top three bands' SI, in the core's steps. The last axis of `si` is the bands'."""
    levels: Floats = np.log2(si[..., _FAST].sum(axis=-1) / _LEAST_INTENSITY_UV + 2)
    return levels


@cache
def _fast_widths_hz() -> Floats:
    """The width of white noise that each of those bands takes in."""
    widths: Floats = (band_responses(np.arange(20, 45, 0.05))[_FAST] ** 2).sum(axis=1) * 0.05
    return widths


def noise_level(profile: Profile) -> float:
    """The fast level under which there is little but the amplifier's noise; 0 if none is stated."""
    if profile.amplifier is None or not profile.amplifier.noise_uv:
        return 0
    si = np.zeros(BANDS)
    si[_FAST] = np.sqrt(np.pi / 2 * _DROWNED * profile.amplifier.noise_density * _fast_widths_hz())
    return float(fast_levels(si))


def emg_uv(si: Series, seconds: Floats, profile: Profile) -> Floats:
    """The RMS from 28 to 38 Hz, which is mostly muscle and noise, in the latest band window at each
    of `seconds`. It is the median of the flags' channels, bad ones too, unless they are dead."""
    rows = flag_rows(profile)
    if not (len(si) and rows) or (profile.amplifier and profile.amplifier.sampled_hz):
        return np.full(len(seconds), np.nan)
    densities = si.values[:, rows, _FAST] ** 2 / (np.pi / 2 * _fast_widths_hz())
    is_alive = si.values[:, rows].sum(axis=2) > _DEAD_UV
    rms = np.where(is_alive, np.sqrt(_FAST_SPAN_HZ * densities.mean(axis=2)), np.nan)
    each, has_any = np.full(len(rms), np.nan), is_alive.any(axis=1)
    if has_any.any():
        each[has_any] = np.nanmedian(rms[has_any], axis=1)
    latest = np.searchsorted(si.time_s + DELAY_S, seconds, side="right") - 1
    is_current = (latest >= 0) & (seconds - si.time_s[latest] < DELAY_S + profile.bands.step_s)
    return np.where(is_current, each[latest], np.nan)


def mean_where(values: Floats, chosen: Mask) -> Floats:
    """The mean over axis 1 of the chosen values; NaN where none is."""
    mask = chosen.reshape(chosen.shape + (1,) * (values.ndim - 2))
    count = mask.sum(axis=1)
    means: Floats = np.where(mask, values, 0).sum(axis=1) / np.where(count > 0, count, np.nan)
    return means


# --- Deciding, second by second ---


SHORT_WINDOW_S, SHORT_HOP_S = 3, 1.5
MAX_BAD_SECONDS = 15
MIN_BURSTS = 3
_SHORT_BASELINE_WINDOWS = 40


@dataclass(frozen=True, eq=False)
class FlagInputs:
    """Of the channels that feed the flags. `suppressed` and `levels` are seconds x channels, and
    `waveform` is band windows x channels x 3. Only the second generation has the last two."""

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


def _hvp_gone(inputs: FlagInputs, levels: Levels, ready: Mask, profile: Profile) -> Integers:
    """The HVP paper's own indicator: on where most good channels have had no HVP for their time.
    It needs a baseline, which the seconds that are `ready` have."""
    quality, sd = inputs.measures.quality, inputs.short_sd
    reset = np.zeros(quality.values.shape, bool)
    high = _good_short_windows(inputs) & (sd.values > levels.sd_thresholds)
    reset[np.searchsorted(quality.time_s, sd.time_s)] = high
    good = np.cumsum(quality.values == 0, axis=0)
    since = good - np.maximum.accumulate(np.where(reset | ~ready[:, None], good, 0))
    counted = (quality.values == 0) & np.isfinite(levels.sums[:, 0]) & ready[:, None]
    gone = mean_where((since >= profile.flags.hvp_gone_s).astype(float), counted)
    return np.select([gone > 0.5, gone <= 0.5], [FlagState.ON, FlagState.OFF], FlagState.UNKNOWN)


class Decision(NamedTuple):
    """Of one second."""

    anesthesia: FlagState
    anesthesia_score: float
    drowsiness: FlagState
    drowsiness_score: float
    suppression_ratio: float
    depth: float
    reason: Reason


class Flagger:
    """Walks through a recording as the core does. Each generation adds its own rules.

    `values` is windows x channels x the models' inputs. `levels` is the baseline in use.
    """

    def __init__(self, inputs: FlagInputs, profile: Profile, values: Floats) -> None:
        self.inputs, self.profile, self._values = inputs, profile, values
        self.settings, self.counts = profile.flags, WindowCounts.of(profile)
        self.levels: Levels | None = None
        self.recent: deque[Floats] = deque(maxlen=self.counts.smoothing)
        self.shares: deque[float] = deque(maxlen=HISTORY_S)
        self.on, self.bad_seconds = [False, False], 0
        self.calibrate(0)

    def run(
        self, orders: Sequence[Order], restored: Mapping[bytes, Levels]
    ) -> tuple[Flags, Levels | None]:
        """With the latest baseline. `orders` are about that alone, and `restored` has the levels
        of each that is restored."""
        measures, window_s = self.inputs.measures, self.profile.bands.window_s
        seconds, ends = measures.quality.time_s, measures.si.time_s
        good = all_good(measures.quality, ends, window_s)
        windows = deque(range(len(ends)))
        waiting = deque(sorted(orders, key=lambda order: order.sample))
        decisions, used = [], []
        for row, second in enumerate(seconds.tolist()):
            while windows and ends[windows[0]] + DELAY_S <= second:
                k = windows.popleft()
                is_since_calibrate = ends[k] - window_s >= self._asked_s
                self.add_window(second, self._values[k], good[k] & is_since_calibrate)
            if second - (seconds[row - 1] if row else 0) > 1:
                self.restart()
            while waiting and waiting[0].sample <= second * self.profile.rate_hz:
                self._obey(waiting.popleft(), second, restored)
            decisions.append(self.decide(row))
            used.append(self.levels)
        return self._flags(decisions, used), next(filter(None, used[::-1]), None)

    def _obey(self, order: Order, second: float, restored: Mapping[bytes, Levels]) -> None:
        if isinstance(order, Calibrate):
            self.calibrate(second)
        elif isinstance(order, Accept):
            self.finish(second, self.counts.least_calibration)
        elif isinstance(order, Restore):
            self.take_up(restored[order.saved], just_learnt=False)
        else:
            self.drop()

    def _flags(self, decisions: list[Decision], used: list[Levels | None]) -> Flags:
        columns = np.reshape(np.array(decisions, float), (-1, len(Decision._fields))).T
        found: dict[str, Any] = dict(zip(Decision._fields, columns, strict=True))
        for name in ("anesthesia", "drowsiness", "reason"):
            found[name] = found[name].astype(np.int64)
        is_calibrating = found["anesthesia"] == FlagState.CALIBRATING
        is_calibrating |= found["reason"] == Reason.CALIBRATING
        gone = np.where(is_calibrating, FlagState.CALIBRATING, FlagState.UNKNOWN)
        for levels in set(filter(None, used)):
            ready = np.array([it is levels for it in used])
            gone[ready] = _hvp_gone(self.inputs, levels, ready, self.profile)[ready]
        return Flags(self.inputs.measures.quality.time_s, hvp_gone=gone, **found)

    def calibrate(self, second: float) -> None:
        self._asked_s = second
        self.forget(second)

    def forget(self, second: float) -> None:
        self.levels, self.started_s = None, second
        self.learning: list[tuple[Floats, Mask]] = []

    def restart(self) -> None:
        """After a gap."""
        self.recent.clear()
        self.shares.clear()

    def counted(self, good: Mask) -> Mask:
        return good if self.levels is None else good & np.isfinite(self.levels.sums[:, 0])

    def learnt_means(self, needed: int) -> Floats | None:
        """Each channel's mean inputs, once one has the `needed` good windows. A channel with under
        half the good windows of the best gets NaN."""
        windows = np.sum([good for _, good in self.learning], axis=0)
        if self.levels is not None or windows.max() < needed:
            return None
        totals = np.sum([np.where(good[:, None], it, 0) for it, good in self.learning], axis=0)
        means: Floats = totals / np.where(2 * windows >= windows.max(), windows, np.nan)[:, None]
        return means

    def sd_thresholds(self, end_s: float) -> Floats:
        """Each channel's threshold for the HVP indicator, from the calibration that ends then."""
        sd = self.inputs.short_sd
        inside = (sd.time_s > self.started_s + SHORT_WINDOW_S) & (sd.time_s < end_s)
        used = _good_short_windows(self.inputs) & inside[:, None]
        return np.array(
            [
                hvp_threshold(values[chosen][:_SHORT_BASELINE_WINDOWS]) if chosen.any() else 0.0
                for values, chosen in zip(sd.values.T, used.T, strict=True)
            ]
        )

    def add_second(self, row: int) -> Mask:
        """Returns the channels that count in it."""
        good = self.counted(self.inputs.measures.quality.values[row] == 0)
        self.shares.append(self.inputs.suppressed[row, good].mean() if good.any() else math.nan)
        self.bad_seconds = 0 if good.any() else self.bad_seconds + 1
        return good

    def add_window(self, second: float, values: Floats, good: Mask) -> None:
        raise NotImplementedError

    def finish(self, second: float, needed: int) -> None:
        """Ends the calibration, if it has the `needed` good windows."""
        raise NotImplementedError

    def take_up(self, levels: Levels, just_learnt: bool) -> None:
        raise NotImplementedError

    def drop(self) -> None:
        """The first generation cannot do without a baseline, and passes this order over."""

    def decide(self, row: int) -> Decision:
        raise NotImplementedError
