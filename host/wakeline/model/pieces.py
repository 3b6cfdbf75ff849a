"""A signal that arrives in pieces: its unbroken stretches, and windows and excerpts of those."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.model.profile import Profile
from wakeline.model.stream import Block
from wakeline.support.arrays import Floats


def stretches(blocks: Iterable[Block]) -> Iterator[Iterator[Block]]:
    """The blocks of each unbroken stretch, which are valid until the next."""
    first = end = -1

    def start_of_stretch(block: Block) -> int:
        nonlocal first, end
        first, end = first if block.start == end else block.start, block.end
        return first

    return (group for _, group in groupby(blocks, start_of_stretch))


def from_whole_seconds(
    blocks: Iterable[Block], rate: int
) -> Iterator[tuple[int, Iterator[Floats]]]:
    """As the core sees them: each stretch from its first whole second, which is given."""
    for stretch in stretches(blocks):
        first = next(stretch)
        start_s = -(-first.start // rate)
        yield start_s, _data_from(start_s * rate, chain([first], stretch))


def _data_from(first: int, blocks: Iterable[Block]) -> Iterator[Floats]:
    return (block.between(first).data for block in blocks if block.end > first)


class Subscriber:
    """Work that needs the preprocessed samples. It is told where each stretch begins and ends."""

    def begin(self, start_s: int) -> None:
        pass

    def add(self, start: int, piece: Floats) -> None:
        """`piece` is channels x samples in µV, and `start` its first sample on the time line."""
        raise NotImplementedError

    def end(self) -> None:
        pass


class SlidingWindows:
    """A window that would start between two samples starts at the earlier, as in the reference."""

    def __init__(
        self, start_s: int, channels: int, rate: int, window_s: int, step_s: float
    ) -> None:
        self._rate, self._window_s, self._step_s = rate, window_s, step_s
        self._start_s, self._made = start_s, 0
        self.rest: Floats = np.empty((channels, 0))

    @property
    def rest_start_s(self) -> int:
        return int(self._start_s + self._made * self._step_s)

    def add(self, piece: Floats) -> tuple[np.ndarray, Floats]:
        """The start in seconds of each window that is now whole, and windows x channels x
        samples."""
        held = np.hstack([self.rest, piece])
        length, step = self._window_s * self._rate, self._step_s * self._rate
        numbers = self._made + np.arange(int(held.shape[1] / step) + 2)
        firsts = (numbers * step + 1e-6).astype(int)
        firsts -= firsts[0]
        count = int(np.sum(firsts + length <= held.shape[1]))
        if not count:
            cut = np.empty((0, len(held), length))
        else:
            # A slice copies nothing, which counts when windows overlap much.
            whole = slice(None, None, int(step)) if step % 1 == 0 else firsts[:count]
            cut = sliding_window_view(held, length, axis=1)[:, whole].swapaxes(0, 1)
        self.rest = held[:, firsts[count] :]
        self._made += count
        return (self._start_s + self._step_s * numbers[:count]).round(6), cut


class WindowSubscriber(Subscriber):
    """A subscriber that works on whole windows, none of which spans a gap."""

    def __init__(self, profile: Profile, window_s: int, step_s: float) -> None:
        self._shape = len(profile.channels), profile.rate_hz, window_s, step_s
        self.begin(0)

    def begin(self, start_s: int) -> None:
        self.windows = SlidingWindows(start_s, *self._shape)

    def add(self, start: int, piece: Floats) -> None:
        self.add_windows(*self.windows.add(piece))

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
        """`windows` is windows x channels x samples, and may hold none."""
        raise NotImplementedError


class Excerpts(Subscriber):
    """`data` has channels x samples for each (first, end) sample; NaN where there is no signal."""

    def __init__(
        self, channels: int, spans: Sequence[tuple[int, int]], dtype: type = np.float32
    ) -> None:
        self._firsts, self._ends = np.array(spans, np.int64).reshape(-1, 2).T
        self.data: list[Floats] = [
            np.full((channels, end - first), np.nan, dtype) for first, end in spans
        ]

    def add(self, start: int, piece: Floats) -> None:
        stop = start + piece.shape[1]
        for number in np.flatnonzero((self._firsts < stop) & (self._ends > start)):
            offset = self._firsts[number]
            first, end = max(start, offset), min(stop, self._ends[number])
            self.data[number][:, first - offset : end - offset] = piece[
                :, first - start : end - start
            ]
