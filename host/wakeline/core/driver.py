"""The only code that feeds the C core: samples at their places in time, and orders when due."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core.config import channel_mask
from wakeline.core.encoder import Encoder, Link
from wakeline.model.orders import Accept, Calibrate, Drop, MarkSecond, Order, Restore
from wakeline.model.profile import Profile
from wakeline.support.arrays import Counts

Core = TypeVar("Core", bound=Encoder | Link)


class Driver(Generic[Core]):
    """Each method returns the frames that it caused. `sample` is the next on the time line, and
    `waiting` has the orders that are not yet due."""

    def __init__(self, core: Core, profile: Profile, orders: Iterable[Order] = ()) -> None:
        self.core, self.profile = core, profile
        self.waiting = deque(sorted(orders, key=lambda order: order.sample))
        self.sample = 0

    def feed(self, start: int, counts: Counts, faults: Sequence[MarkSecond] = ()) -> bytes:
        """`counts` is channels x samples from `start` on. Any since the last call are lost."""
        if faults:
            self.waiting = deque(sorted([*faults, *self.waiting], key=lambda order: order.sample))
        end, frames = start + counts.shape[1], list[bytes]()
        while self.waiting and self.waiting[0].sample < end:
            order = self.waiting.popleft()
            frames += self._advance(order.sample, start, counts), self.obey(order)
        return b"".join([*frames, self._advance(end, start, counts)])

    def finish(self) -> bytes:
        """At the end of a recording. Orders for later times come after the core's last work."""
        frames = []
        while self.waiting and self.waiting[0].sample <= self.sample:
            frames.append(self.obey(self.waiting.popleft()))
        frames.append(self.core.flush())
        while self.waiting:
            frames.append(self.obey(self.waiting.popleft()))
        return b"".join(frames)

    def take(self, counts: ArrayLike) -> bytes:
        """The next samples."""
        frames = self.core.feed(counts)
        self.sample += np.shape(counts)[1]
        return frames

    def skip(self, samples: int) -> bytes:
        """The next samples are lost."""
        frames = self.core.skip(samples)
        self.sample += samples
        return frames

    def obey(self, order: Order) -> bytes:
        """At once. A link gets the orders about its baseline from its host, as commands."""
        match order, self.core:
            case MarkSecond(quality=quality, channels=channels), core:
                marked = self.profile.channels if channels is None else channels
                return core.mark(channel_mask(self.profile, marked), quality)
            case Calibrate(), Encoder() as encoder:
                return encoder.calibrate()
            case Accept(), Encoder() as encoder:
                return encoder.accept()
            case Restore(saved=saved), Encoder() as encoder:
                return encoder.restore(saved)
            case Drop(), Encoder() as encoder:
                return encoder.drop_baseline()
        raise TypeError(f"A {type(self.core).__name__} cannot obey {order}.")

    def _advance(self, sample: int, start: int, counts: Counts) -> bytes:
        lost = min(sample, start) - self.sample
        frames = self.skip(lost) if lost > 0 else b""
        if sample > self.sample:
            frames += self.take(counts[:, self.sample - start : sample - start])
        return frames
