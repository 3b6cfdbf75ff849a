"""The C core on NumPy arrays."""

from os import PathLike

from numpy.typing import ArrayLike

from wakeline.core.baseline import Baseline, require_depth
from wakeline.core.config import CoreConfig
from wakeline.core.driver import Driver
from wakeline.core.encoder import Encoder
from wakeline.core.frames import MeasureDecoder
from wakeline.model.measures import Measures
from wakeline.model.orders import Accept, Calibrate, Drop, Restore
from wakeline.model.profile import Profile, load_profile


class Pipeline:
    """The headset's own code, as a stream: each call returns the windows that it completed.

    Results do not depend on how the samples are split into calls. `baseline` is the one that the
    flags use, or None while they have none.
    """

    def __init__(self, profile: Profile | str | PathLike[str]) -> None:
        self.profile = load_profile(profile)
        self._start()
        self.baseline: Baseline | None = None

    def feed(self, counts: ArrayLike) -> Measures:
        """Take ADC counts: channels x samples, of an integer type."""
        return self._decode(self._driver.take(counts))

    def skip(self, samples: int) -> Measures:
        """Report lost samples. A few in a row are bridged; no window spans more."""
        return self._decode(self._driver.skip(samples))

    def flush(self) -> Measures:
        """Finish the work on the last samples, at the end of a recording."""
        return self._decode(self._driver.finish())

    def calibrate(self) -> None:
        """Learn a new baseline for the flags from here on. The wearer must be awake."""
        self._driver.obey(Calibrate(self._driver.sample))
        self.baseline = None

    def accept(self) -> Baseline | None:
        """End the calibration now; None if it has too little good signal or does not look awake."""
        self._decode(self._driver.obey(Accept(self._driver.sample)))
        return self.baseline

    def restore(self, baseline: Baseline) -> None:
        """Take up an earlier baseline in place of calibrating.

        One of the first generation brings its own model, so the core then starts anew.
        """
        profile, sample = baseline.adapted(self.profile), self._driver.sample
        baseline.require_fit(profile)
        if profile is not self.profile:
            self.profile = profile
            self._start()
            self.skip(sample)
        self._decode(self._driver.obey(Restore(sample, baseline.saved, baseline.profile)))

    def drop_baseline(self) -> None:
        """Judge anesthesia with no baseline, and learn none until `calibrate`."""
        require_depth(self.profile)
        self._driver.obey(Drop(self._driver.sample))
        self.baseline = None

    def _start(self) -> None:
        self._driver = Driver(Encoder(CoreConfig.design(self.profile)), self.profile)
        self._decoder = MeasureDecoder(self.profile)

    def _decode(self, data: bytes) -> Measures:
        measures = self._decoder.feed(data)
        if measures.saved_baseline is not None:
            self.baseline = Baseline(self.profile, measures.saved_baseline)
        return measures


def measure(counts: ArrayLike, profile: Profile | str | PathLike[str]) -> Measures:
    """Run the C core over a whole array of ADC counts: channels x samples."""
    pipeline = Pipeline(profile)
    return Measures.join([pipeline.feed(counts), pipeline.flush()])
