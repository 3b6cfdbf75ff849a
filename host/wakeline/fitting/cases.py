"""A labelled recording, ready to fit on and to run through the core."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wakeline.analysis.baselines import baseline_of
from wakeline.analysis.device_engine import device_measures
from wakeline.analysis.windowing import SlidingWindows
from wakeline.conditioning.preprocessing import preprocessed
from wakeline.conditioning.resampling import at_core_rate
from wakeline.conditioning.stream_profile import profile_for_stream
from wakeline.core.baseline import NO_BASELINE, Baseline, GivenBaseline
from wakeline.files.inputs import open_input
from wakeline.fitting.labels import Labelled
from wakeline.fitting.rivals import RIVAL_NAMES, rival_measures
from wakeline.model.flag_models import INPUTS, Table
from wakeline.model.measures import Measures, all_good
from wakeline.model.profile import LEAST_BASELINE_S, Profile
from wakeline.model.stream import Block, Stream
from wakeline.reference import calibration
from wakeline.reference.waveform import waveform_measures
from wakeline.support.arrays import Floats, Mask
from wakeline.support.errors import InputError

Models = dict[str, Table]
ANESTHETIZED_BIS, AWAKE_BIS = 60, 80


@dataclass(frozen=True, eq=False)
class _Measured:
    """`values` is windows x flag channels x the models' inputs and then the rivals."""

    stream: Stream
    profile: Profile
    measures: Measures
    values: Floats
    good: Mask

    def baseline(self, span: tuple[int, int] | None) -> tuple[Floats, int] | None:
        ends = self.measures.si.time_s
        return calibration.learn_baseline(self.values, self.good, ends, span, self.profile)


def _measure(path: Path, rate: float | None, base: Profile | None) -> _Measured:
    stream = at_core_rate(open_input(path, rate=rate, profile=base))
    profile = profile_for_stream(stream, base)
    if not profile.flag_channels:
        raise InputError(f"The profile {profile.name} has the flags off. Turn them on to fit them.")
    rows = [profile.channels.index(name) for name in profile.flag_channels]
    measures = device_measures(stream.blocks(), _flags_only(profile))
    ends, bands, rate_hz = measures.si.time_s, profile.bands, profile.rate_hz

    waveform, rivals = (np.zeros((len(ends), len(rows), n)) for n in (3, len(RIVAL_NAMES)))
    for start_s, pieces in preprocessed(stream.blocks(), profile, measures):
        spans = SlidingWindows(start_s, len(rows), rate_hz, bands.window_s, bands.step_s)
        stretch = [np.empty((len(rows), 0))]
        for piece in pieces:
            stretch.append(piece[rows])
            starts, windows = spans.add(piece[rows])
            if (kept := np.isin(starts + bands.window_s, ends)).any():
                at = np.searchsorted(ends, starts[kept] + bands.window_s)
                rivals[at] = rival_measures(windows[kept], rate_hz)
        for channel, x in enumerate(np.hstack(stretch)):
            own = waveform_measures(x, rate_hz, bands.window_s, bands.step_s)
            own_ends = start_s + bands.window_s + bands.step_s * np.arange(len(own))
            _, at, taken = np.intersect1d(ends, own_ends, return_indices=True)
            waveform[at, channel] = own[taken]
    measures = measures.of_channels(rows)
    values = np.dstack([calibration.model_inputs(measures, waveform), rivals])
    good = all_good(measures.quality, ends, bands.window_s)
    return _Measured(stream, profile, measures, values, good)


def _flags_only(profile: Profile) -> Profile:
    off = {"enabled": False}
    return profile.replace(hvp=off, tsallis=off, bands={"tcbe_all_channels": ()})


def with_models(profile: Profile, models: Models) -> Profile:
    """Fitted weights are of the second generation, to which a profile's own carry over."""
    own = {"anesthesia": profile.flags.anesthesia, "drowsiness": profile.flags.drowsiness}
    return profile.replace(flags={"generation": 2, **own, **models}) if models else profile


class Case:
    """Its arrays have a row a second. `inputs` and their `changes` from the baseline are smoothed
    as the flags do."""

    def __init__(self, labelled: Labelled, base: Profile | None) -> None:
        self.labelled = labelled
        self._own = own = _measure(labelled.path, labelled.rate, base)
        source = labelled.baseline
        self._other = _measure(source, labelled.rate, base) if isinstance(source, Path) else None
        self.profile = own.profile
        self.time_s = own.measures.quality.time_s
        self.states, self.bis = labelled.per_second(self.time_s)
        # Seconds that made the baseline say nothing about how the flags do.
        span = source if isinstance(source, tuple) else (0, 0)
        self.counted: Mask = (self.time_s <= span[0]) | (self.time_s > span[1])

        levels, learnt_s = self._levels()
        values, changes = np.hsplit(self._smoothed(own.values, own.values - levels), 2)
        changes[self.time_s <= (learnt_s or 0)] = np.nan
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

    def _levels(self) -> tuple[Floats, int | None]:
        source = self.labelled.baseline
        if source is None:
            return self._own.baseline(None) or (np.full(self._own.values.shape[1:], np.nan), None)
        if isinstance(source, tuple):
            found = self._own.baseline(source)
        else:
            other = self._other or self._own
            if other.profile.flag_channels != self._own.profile.flag_channels:
                raise InputError(f"{source.name} and {self.labelled.path.name} differ in channels.")
            found = other.baseline(None) or other.baseline((0, 2**31))
        if found is None:
            raise InputError(
                f"The baseline of {self.labelled.path.name} has under {LEAST_BASELINE_S} s of "
                "good signal. Choose another."
            )
        return found[0], None

    def _smoothed(self, *parts: Floats) -> Floats:
        own = self._own
        means = [calibration.mean_where(it, own.good & np.isfinite(it[..., 0])) for it in parts]
        ends = own.measures.si.time_s
        return calibration.smoothed_changes(np.hstack(means), ends, self.time_s, None, own.profile)

    def blocks(self) -> list[Block]:
        return list(self._own.stream.blocks())

    def core_profile(self, models: Models) -> Profile:
        return _flags_only(with_models(self.profile, models))

    def core_baseline(self, blocks: list[Block], profile: Profile) -> GivenBaseline:
        """A chosen baseline is learnt first, to be restored from the start."""
        source = self.labelled.baseline
        if self._other is not None:
            return baseline_of(self._other.stream, profile)
        if not isinstance(source, tuple):
            return None
        saved = device_measures(blocks, profile, source).saved_baseline
        return Baseline(profile, saved) if saved else NO_BASELINE
