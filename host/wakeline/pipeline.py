"""The C core on NumPy arrays."""

from os import PathLike

from numpy.typing import ArrayLike

from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.link.frames import FrameDecoder, Kind, unwrap
from wakeline.link.payloads import Record, decode_measures
from wakeline.measures import Measures
from wakeline.profile import Profile, load_profile


class Pipeline:
    """The headset's own code, as a stream: each call returns the windows that it completed.

    Results do not depend on how the samples are split into calls.
    """

    def __init__(self, profile: Profile | str | PathLike[str]) -> None:
        self.profile = load_profile(profile)
        self._encoder = Encoder(CoreConfig.design(self.profile))
        self._decoder = FrameDecoder()
        self._sample = 0
        self._held: list[Record] = []

    def feed(self, counts: ArrayLike) -> Measures:
        """Take ADC counts: channels x samples, of an integer type."""
        return self._decode(self._encoder.feed(counts))

    def skip(self, samples: int) -> Measures:
        """Report lost samples. No window spans them."""
        return self._decode(self._encoder.skip(samples))

    def flush(self) -> Measures:
        """Finish the work on the last samples, at the end of a recording."""
        return self._decode(self._encoder.flush())

    def _decode(self, data: bytes) -> Measures:
        channels = len(self.profile.channels)
        records: list[Record] = []
        bands = self._held
        for frame in self._decoder.feed(data):
            self._sample = unwrap(frame.sample, self._sample)
            record = (frame.kind, self._sample, frame.payload)
            (bands if frame.kind == Kind.BANDS else records).append(record)
        # A band window's channels come a few samples apart; hand them over together.
        whole = len(bands) - len(bands) % channels
        self._held = bands[whole:]
        return decode_measures(records + bands[:whole], self.profile.rate_hz, channels)


def measure(counts: ArrayLike, profile: Profile | str | PathLike[str]) -> Measures:
    """Run the C core over a whole array of ADC counts: channels x samples."""
    pipeline = Pipeline(profile)
    return Measures.join([pipeline.feed(counts), pipeline.flush()])
