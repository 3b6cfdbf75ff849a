"""A labelled recording, ready to fit on and to run through the core as `analyze` would."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np

from wakeline.files.inputs import open_input
from wakeline.fitting.labels import Labelled
from wakeline.fitting.rivals import RIVAL_NAMES, rival_measures
from wakeline.log.reader import Log, baseline_orders
from wakeline.model.flag_models import INPUTS, Section
from wakeline.model.measures import Measures, all_good, measured_s
from wakeline.model.orders import Calibrate, Drop, Order, Restore
from wakeline.model.pieces import WindowSubscriber
from wakeline.model.profile import Profile
from wakeline.model.stream import Stream
from wakeline.options import Options, Span
from wakeline.reference.flags import DELAY_S, WindowCounts, mean_where, model_inputs
from wakeline.reference.waveform import waveform_measures
from wakeline.road.baselines import learn
from wakeline.road.device_engine import flags_only, run_core
from wakeline.road.prepare import Prepared, prepare
from wakeline.road.signal_pass import signal_pass
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.support.errors import InputError

Models = dict[str, Section]
ANESTHETIZED_BIS, AWAKE_BIS = 60, 80
_LEAST_DELAY_S = 1  # from a window's end until the core has it


def with_models(profile: Profile, models: Models) -> Profile:
    """Fitted weights are of the second generation, to which a profile's own carry over."""
    own = {"anesthesia": profile.flags.anesthesia, "drowsiness": profile.flags.drowsiness}
    return profile.replace(flags={"generation": 2, **own, **models}) if models else profile


class Case:
    """Its arrays have a row a second. `inputs` and their `changes` from the baseline are smoothed
    as the flags do. There are changes only while the core has a baseline."""

    def __init__(self, labelled: Labelled, base: Profile | None) -> None:
        self.labelled, options = labelled, Options(rate=labelled.rate, profile=base)
        self.prepared = prepare(open_input(labelled.path, options), options)
        profile = self.prepared.profile
        if not profile.flag_channels:
            raise InputError(
                f"The profile {profile.name} has the flags off. Turn them on to fit them."
            )
        self.baseline = _baseline_choice(labelled, self.prepared.source, options)
        orders = self.baseline if isinstance(self.baseline, list) else []
        run = run_core(self.prepared.with_profile(flags_only(profile)), orders)
        own = _BandWindows.of(self.prepared, run.measures)
        self.time_s = run.measures.quality.time_s
        self.states, self.bis = labelled.per_second(self.time_s)
        # Seconds that made the baseline say nothing about how the flags do.
        span = self.baseline if isinstance(self.baseline, Span) else Span(0, 0)
        self.counted: Mask = (self.time_s <= span.start_s) | (self.time_s > span.end_s)
        values = own.smoothed(own.values, self.time_s)
        changes = np.full_like(values, np.nan)
        for levels, from_s, until_s in self._baselines(own, run.baselines_s):
            held = (from_s < self.time_s) & (self.time_s < until_s)
            changes[held] = own.smoothed(own.values - levels, self.time_s)[held]
        self.inputs, self.changes = values[:, :INPUTS], changes[:, :INPUTS]
        self.rivals = dict(zip(RIVAL_NAMES, values[:, INPUTS:].T, strict=True))
        self.rival_changes = dict(zip(RIVAL_NAMES, changes[:, INPUTS:].T, strict=True))

    def classes(self, flag: str) -> tuple[Mask, Mask]:
        """The seconds in which the flag's state is surely present, and surely absent."""
        awake = self.states == "awake"
        if flag == "drowsiness":
            return self.states == "drowsy", awake
        present = (self.states == "anesthetized") | (self.bis <= ANESTHETIZED_BIS)
        return present, awake | (self.bis >= AWAKE_BIS)

    def _baselines(
        self, own: "_BandWindows", learnt_s: list[float]
    ) -> Iterator[tuple[Floats, float, float]]:
        """The mean inputs of each baseline that the core takes up, the end of its last window, and
        the time until which it holds."""
        choice, rate = self.baseline, self.prepared.profile.rate_hz
        if isinstance(choice, list):
            given_up_s = [it.sample / rate for it in choice if isinstance(it, Calibrate | Drop)]
            for at_s in learnt_s:
                start_s = max((it for it in given_up_s if it < at_s), default=0)
                until_s = min((it for it in given_up_s if it >= at_s), default=math.inf)
                yield own.calibration(start_s, at_s), at_s - DELAY_S, until_s
        elif choice != "none" and (learnt := learn(choice, self.prepared)).run.saved:
            if isinstance(choice, Span):
                yield own.means(own.within(*choice)), 0, math.inf
            else:
                other = _BandWindows.of(learnt.source, learnt.run.measures)
                yield other.calibration(0, learnt.run.baselines_s[0]), 0, math.inf


def _baseline_choice(
    labelled: Labelled, source: Stream, options: Options
) -> Literal["none"] | Span | Stream | list[Order]:
    """A saved baseline fits only its own weights, so a log gives samples and never its baseline."""
    if isinstance(labelled.baseline, Path):
        return open_input(labelled.baseline, options)
    if isinstance(labelled.baseline, Span | str):
        return labelled.baseline
    orders = baseline_orders(source) if isinstance(source, Log) else []
    return [order for order in orders if not isinstance(order, Restore)]


@dataclass(frozen=True, eq=False)
class _BandWindows:
    """`values` is windows x flag channels x the models' inputs and then the rivals."""

    profile: Profile
    ends_s: Floats
    values: Floats
    good: Mask

    @classmethod
    def of(cls, prepared: Prepared, measures: Measures) -> Self:
        profile, ends_s = prepared.profile, measures.si.time_s
        samples = _FromSamples(profile, ends_s)
        signal_pass(prepared.between(0, measured_s(measures) + 1), measures, [samples])
        own = measures.of_channels(samples.rows)
        values = np.dstack([model_inputs(own, samples.waveform), samples.rivals])
        return cls(profile, ends_s, values, all_good(own.quality, ends_s, profile.bands.window_s))

    def within(self, start_s: float, end_s: float) -> Mask:
        inside = (self.ends_s - self.profile.bands.window_s >= start_s) & (self.ends_s <= end_s)
        return self.good & inside[:, None]

    def means(self, used: Mask) -> Floats:
        """A channel with under half the windows of the best gets NaN, as in the core."""
        windows, totals = used.sum(axis=0), np.where(used[..., None], self.values, 0).sum(axis=0)
        means: Floats = totals / np.where(2 * windows >= windows.max(), windows, np.nan)[:, None]
        return means

    def calibration(self, start_s: float, learnt_s: float) -> Floats:
        """The means of one that ended then. Any earlier windows belong to one that was refused."""
        used, counts = (
            self.within(start_s, learnt_s - _LEAST_DELAY_S),
            WindowCounts.of(self.profile),
        )
        from_here_on = used[::-1].cumsum(axis=0).max(axis=1)[::-1]
        return self.means(used & (from_here_on <= (counts.calibration or math.inf))[:, None])

    def smoothed(self, values: Floats, seconds: Floats) -> Floats:
        """For each of `seconds`, the mean over the channels and the recent windows. It is NaN
        unless most of those are good, and a gap forgets them."""
        counts = WindowCounts.of(self.profile)
        means = mean_where(values, self.good & np.isfinite(values[..., 0]))
        arriving = dict(zip((self.ends_s + DELAY_S).tolist(), means, strict=True))
        recent: deque[Floats] = deque(maxlen=counts.smoothing)
        smoothed = np.full((len(seconds), values.shape[2]), np.nan)
        for row, second in enumerate(seconds.tolist()):
            if row and second - seconds[row - 1] > 1:
                recent.clear()
            elif second in arriving:
                recent.append(arriving[second])
            elif row:
                smoothed[row] = smoothed[row - 1]
                continue
            good = [window for window in recent if not math.isnan(window[0])]
            if len(good) >= counts.least_smoothing and 2 * len(good) > len(recent):
                smoothed[row] = sum(good) / len(good)
        return smoothed


class _FromSamples(WindowSubscriber):
    """The inputs that the core does not send, and the rivals, in the windows that end at `ends_s`.
    `rows` are the channels that feed the flags."""

    def __init__(self, profile: Profile, ends_s: Floats) -> None:
        super().__init__(profile, profile.bands.window_s, profile.bands.step_s)
        self._rate, self._bands, self._ends_s = profile.rate_hz, profile.bands, ends_s
        self.rows = [profile.channels.index(name) for name in profile.flag_channels]
        self.waveform = np.zeros((len(ends_s), len(self.rows), 3))
        self.rivals = np.zeros((len(ends_s), len(self.rows), len(RIVAL_NAMES)))

    def begin(self, start_s: int) -> None:
        super().begin(start_s)
        self._start_s, self._pieces = start_s, list[Floats]()

    def add(self, start: int, piece: Floats) -> None:
        super().add(start, piece)
        self._pieces.append(piece[self.rows])

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
        at, taken = self._places(starts_s)
        if len(at):
            self.rivals[at] = rival_measures(windows[taken][:, self.rows], self._rate)

    def end(self) -> None:
        bands = self._bands
        for channel, x in enumerate(np.hstack(self._pieces) if self._pieces else ()):
            own = waveform_measures(x, self._rate, bands.window_s, bands.step_s)
            at, taken = self._places(self._start_s + bands.step_s * np.arange(len(own)))
            self.waveform[at, channel] = own[taken]

    def _places(self, starts_s: np.ndarray) -> tuple[Integers, Integers]:
        """Among the core's windows and among these, of each that both have."""
        own_s = starts_s + self._bands.window_s
        _, at, taken = np.intersect1d(self._ends_s, own_s, return_indices=True)
        return at, taken
