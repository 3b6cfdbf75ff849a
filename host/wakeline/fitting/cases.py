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
from wakeline.core.baseline import Baseline
from wakeline.files.inputs import open_input
from wakeline.fitting.labels import Labelled
from wakeline.fitting.rivals import RIVAL_NAMES, rival_measures
from wakeline.model.measures import Flags, Measures, all_good
from wakeline.model.profile import LEAST_BASELINE_S, FlagModel, Profile
from wakeline.model.stream import Stream
from wakeline.reference import calibration
from wakeline.support.arrays import Floats, Mask
from wakeline.support.errors import InputError

_FEATURES = 14


@dataclass(frozen=True, eq=False)
class _Measured:
    """`values` is windows x flag channels x the features and then the rivals."""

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
    measures = device_measures(stream.blocks(), profile).of_channels(rows)
    ends, bands = measures.si.time_s, profile.bands

    rivals = np.zeros((len(ends), len(rows), len(RIVAL_NAMES)))
    for start_s, pieces in preprocessed(stream.blocks(), profile, measures):
        spans = SlidingWindows(start_s, len(rows), profile.rate_hz, bands.window_s, bands.step_s)
        for piece in pieces:
            starts, windows = spans.add(piece[rows])
            if (kept := np.isin(starts + bands.window_s, ends)).any():
                at = np.searchsorted(ends, starts[kept] + bands.window_s)
                rivals[at] = rival_measures(windows[kept], profile.rate_hz)
    values = np.dstack([calibration.features(measures), rivals])
    good = all_good(measures.quality, ends, bands.window_s)
    return _Measured(stream, profile, measures, values, good)


class Case:
    """Its arrays have a row a second. `changes` holds the 14 features, smoothed as the flags do."""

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
        changes = self._smoothed(own.values - levels, learnt_s)
        self.changes = changes[:, :_FEATURES]
        self.rival_changes = dict(zip(RIVAL_NAMES, changes[:, _FEATURES:].T, strict=True))
        absolute = self._smoothed(own.values[..., _FEATURES:], None)
        self.rivals = dict(zip(RIVAL_NAMES, absolute.T, strict=True))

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

    def _smoothed(self, values: Floats, learnt_s: int | None) -> Floats:
        own = self._own
        means = calibration.mean_where(values, own.good & np.isfinite(values[..., 0]))
        ends = own.measures.si.time_s
        return calibration.smoothed_changes(means, ends, self.time_s, learnt_s, own.profile)

    def run_core(self, models: dict[str, FlagModel]) -> Flags:
        """The fixed-point flags. A chosen baseline is learnt first, and restored from the start."""
        stream, source = self._own.stream, self.labelled.baseline
        profile = self.profile.replace(flags=models)
        baseline = None
        if self._other is not None:
            baseline = baseline_of(self._other.stream, profile)
        elif isinstance(source, tuple):
            saved = device_measures(stream.blocks(), profile, source).saved_baseline
            baseline = Baseline(profile, saved or b"")
        return device_measures(stream.blocks(), profile, baseline).flags
