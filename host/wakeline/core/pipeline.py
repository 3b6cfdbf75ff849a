"""The C core on NumPy arrays."""

from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core.baseline import Baseline, require_depth
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.frames import FrameDecoder, Kind, unwrap
from wakeline.core.payloads import Record, decode_measures
from wakeline.model.measures import Measures
from wakeline.model.profile import Profile, load_profile


class MeasureDecoder:
    """From the bytes of one encoder to the measures that they complete."""

    def __init__(self, profile: Profile) -> None:
        self._rate, self._channels = profile.rate_hz, len(profile.channels)
        self._frames = FrameDecoder()
        self._sample = 0
        self._held: list[Record] = []

    def feed(self, data: bytes) -> Measures:
        records: list[Record] = []
        bands = self._held
        for frame in self._frames.feed(data):
            self._sample = unwrap(frame.sample, self._sample)
            record = (frame.kind, self._sample, frame.payload)
            (bands if frame.kind == Kind.BANDS else records).append(record)
        # A band window's channels come a few samples apart; hand them over together.
        whole = len(bands) - len(bands) % self._channels
        self._held = bands[whole:]
        return decode_measures(records + bands[:whole], self._rate, self._channels)


class Pipeline:
    """The headset's own code, as a stream: each call returns the windows that it completed.

    Results do not depend on how the samples are split into calls. `baseline` is the one that the
    flags use, or None while they have none.
    """

    def __init__(self, profile: Profile | str | PathLike[str]) -> None:
        self.profile = load_profile(profile)
        self._encoder = Encoder(CoreConfig.design(self.profile))
        self._decoder = MeasureDecoder(self.profile)
        self.baseline: Baseline | None = None
        self._samples = 0

    def feed(self, counts: ArrayLike) -> Measures:
        """Take ADC counts: channels x samples, of an integer type."""
        frames = self._encoder.feed(counts)
        self._samples += np.shape(counts)[1]
        return self._decode(frames)

    def skip(self, samples: int) -> Measures:
        """Report lost samples. A few in a row are bridged; no window spans more."""
        frames = self._encoder.skip(samples)
        self._samples += samples
        return self._decode(frames)

    def flush(self) -> Measures:
        """Finish the work on the last samples, at the end of a recording."""
        return self._decode(self._encoder.flush())

    def calibrate(self) -> None:
        """Learn a new baseline for the flags from here on. The wearer must be awake."""
        self._encoder.calibrate()
        self.baseline = None

    def accept(self) -> Baseline | None:
        """End the calibration now; None if it has too little good signal or does not look awake."""
        self._decode(self._encoder.accept())
        return self.baseline

    def restore(self, baseline: Baseline) -> None:
        """Take up an earlier baseline in place of calibrating.

        One of the first generation brings its own model, so the core then starts anew.
        """
        profile = baseline.adapted(self.profile)
        baseline.require_fit(profile)
        if profile is not self.profile:
            self.profile, self._encoder = profile, Encoder(CoreConfig.design(profile))
            self._decoder = MeasureDecoder(profile)
            self._decode(self._encoder.skip(self._samples))
        self._decode(self._encoder.restore(baseline.saved))

    def drop_baseline(self) -> None:
        """Judge anesthesia with no baseline, and learn none until `calibrate`."""
        require_depth(self.profile)
        self._encoder.drop_baseline()
        self.baseline = None

    def _decode(self, data: bytes) -> Measures:
        measures = self._decoder.feed(data)
        if measures.saved_baseline is not None:
            self.baseline = Baseline(self.profile, measures.saved_baseline)
        return measures


def measure(counts: ArrayLike, profile: Profile | str | PathLike[str]) -> Measures:
    """Run the C core over a whole array of ADC counts: channels x samples."""
    pipeline = Pipeline(profile)
    return Measures.join([pipeline.feed(counts), pipeline.flush()])
