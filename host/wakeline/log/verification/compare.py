"""Holds recomputed frames against those that the headset sent."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wakeline.core.frames import FrameDecoder, Kind, unwrap
from wakeline.core.payloads import decode_measures
from wakeline.log.verification.events import Key, key_of
from wakeline.model.profile import Profile


@dataclass(frozen=True)
class Difference:
    """`measure` is named as in metrics.csv and flags.csv. The values are as text."""

    time_s: float
    measure: str
    channel: str | None
    sent: str
    recomputed: str


class FrameCheck:
    """Only frames on the time line count."""

    def __init__(self, profile: Profile, end: int) -> None:
        self._profile, self._end = profile, end
        self._decoder = FrameDecoder()
        self._origin = 0
        self._sent: dict[Key, bytes] = {}
        self._order: list[Key] = []
        self.checked = self.different = 0
        self.first_difference: Difference | None = None
        self.unchecked_frames = 0
        self.unchecked: list[tuple[float, float]] = []

    def begin(self, origin: int, sent: dict[Key, bytes]) -> None:
        self._origin = origin
        self._sent = {key: data for key, data in sent.items() if 0 < origin + key[1] <= self._end}
        self._order = list(self._sent)

    def check(self, near: int, frames: bytes) -> None:
        for frame in self._decoder.feed(frames):
            key = key_of(frame, unwrap(frame.sample, near))
            sent = self._sent.pop(key, None)
            self.checked += sent is not None
            if sent is not None and sent != frame.payload:
                self.different += 1
                if self.first_difference is None:
                    self.first_difference = self._describe(key, sent, frame.payload)

    def end(self) -> None:
        self.unchecked_frames += len(self._sent)
        for is_left, keys in groupby(self._order, self._sent.__contains__):
            if is_left:
                times = [(self._origin + key[1]) / self._profile.rate_hz for key in keys]
                self._add_unchecked(max(0.0, min(times) - 1), max(times))

    def _add_unchecked(self, start_s: float, end_s: float) -> None:
        if self.unchecked and start_s <= self.unchecked[-1][1]:
            earlier = self.unchecked.pop()
            start_s, end_s = min(start_s, earlier[0]), max(end_s, earlier[1])
        self.unchecked.append((start_s, end_s))

    def _describe(self, key: Key, sent: bytes, recomputed: bytes) -> Difference:
        kind, sample = key[0], self._origin + key[1]
        names, rate = self._profile.channels, self._profile.rate_hz
        blank = [(Kind.FLAGS.value, sample, bytes(9))] * (kind == Kind.DEPTH)  # its row
        theirs, ours = (
            decode_measures([*blank, (kind, sample, payload)], rate, len(names))
            for payload in (sent, recomputed)
        )
        pairs = {
            name: (s.values, ours.series()[name].values) for name, s in theirs.series().items()
        }
        pairs |= {name: (a, getattr(ours.flags, name)) for name, a in vars(theirs.flags).items()}
        for name, (a, b) in pairs.items():
            for place in map(tuple, np.argwhere((a != b) & ~(np.isnan(a) & np.isnan(b)))):
                measure = f"{name}_{place[2] + 1}" if len(place) == 3 else name
                channel = names[place[1]] if len(place) > 1 else None
                return Difference(sample / rate, measure, channel, f"{a[place]}", f"{b[place]}")
        return Difference(
            sample / rate, Kind(kind).name.lower(), None, sent.hex(), recomputed.hex()
        )
