"""Brings a recording to a rate that the core takes, with every sample and loss at its own time."""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np
from scipy import signal

from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.model.pieces import stretches
from wakeline.model.profile import MAX_CORE_RATE_HZ, MIN_CORE_RATE_HZ
from wakeline.model.stream import Block
from wakeline.road.gaps import bridged
from wakeline.support.arrays import Floats

_FOR_SLOW_HZ, _FOR_FAST_HZ = 128, 256
_HALF_LENGTH = 24  # periods of the slower rate; flat to 0.85 of its Nyquist frequency


def core_rate(rate: float) -> int:
    """The nearest whole rate, if the core takes that."""
    if MIN_CORE_RATE_HZ <= round(rate) <= MAX_CORE_RATE_HZ:
        return round(rate)
    return _FOR_SLOW_HZ if rate < MIN_CORE_RATE_HZ else _FOR_FAST_HZ


def needs_resampling(rate: float) -> bool:
    return abs(rate / core_rate(rate) - 1) >= 1e-9


def resampling_notes(rate: float) -> Iterator[str]:
    if needs_resampling(rate):
        yield (
            f"Resampled from {rate:g} Hz to {core_rate(rate)} Hz, as the core takes whole rates "
            f"from {MIN_CORE_RATE_HZ} to {MAX_CORE_RATE_HZ} Hz."
        )
    if rate < ALL_BANDS_RATE_HZ:
        yield (
            f"The file holds nothing above {rate / 2:g} Hz, so the bands above that, "
            "and with them TCBE, SIS and the flags, do not describe the EEG."
        )


def resampled(blocks: Iterable[Block], rate: float, longest: int) -> Iterator[Block]:
    """`longest` is the most lost samples that the core bridges, at its own rate.

    The filter runs on over such short losses. As much time as they took is then left out again, so
    that the core counts it as lost. A longer gap or a seam stays a gap, however short.
    """
    ratio = Fraction(core_rate(rate) / rate).limit_denominator(20_000)
    up, down = ratio.as_integer_ratio()
    taps, losses, resume = _lowpass(up, down), _Losses(ratio), 0
    for stretch in stretches(bridged(blocks, int(longest / ratio), 1, losses.filled)):
        first = next(stretch)
        start, seam = round(first.start * ratio), first.seam
        for data in _resample((block.data for block in chain([first], stretch)), up, down, taps):
            for block in losses.left_out_of(Block(start, data).between(resume)):
                yield Block(block.start, block.data, seam)
                seam = False
            start += data.shape[1]
        resume = max(resume, start + 1)


class _Losses:
    """Turns the runs that were `filled` at the old rate into runs at the new one. What is too short
    for a new sample is carried over, so the share that is lost stays the same."""

    def __init__(self, ratio: Fraction) -> None:
        self.filled: deque[range] = deque()
        self._ratio, self._lost = ratio, 0
        self._resume = 0

    def left_out_of(self, block: Block) -> Iterator[Block]:
        while self.filled and (first := round(self.filled[0].start * self._ratio)) < block.end:
            before, self._lost = self._lost, self._lost + len(self.filled.popleft())
            if count := round(self._lost * self._ratio) - round(before * self._ratio):
                if (kept := block.between(self._resume, first)).data.size:
                    yield kept
                self._resume = max(self._resume, first) + count
        if (rest := block.between(self._resume)).data.size:
            yield rest


def _lowpass(up: int, down: int) -> Floats:
    slower = max(up, down)
    if slower == 1:
        return np.ones(1)
    taps: Floats = signal.firwin(2 * _HALF_LENGTH * slower + 1, 1 / slower, window=("kaiser", 9))
    # With unequal sums in the phases, an electrode's offset would come out as a tone.
    phase = np.arange(len(taps)) % up
    return taps / (up * np.bincount(phase, taps)[phase])


def _resample(pieces: Iterable[Floats], up: int, down: int, taps: Floats) -> Iterator[Floats]:
    """Piece by piece, with the same result as on the whole stretch."""
    margin = down * (len(taps) // (2 * up * down) + 1)

    def convert(data: Floats, skip: int, keep: int) -> Floats:
        whole: Floats = signal.resample_poly(data, up, down, axis=1, window=taps, padtype="edge")
        return whole[:, skip * up // down : -(-(skip + keep) * up // down)]

    held: Floats | None = None
    done = 0
    for piece in pieces:
        held = piece if held is None else np.hstack([held, piece])
        ready = (held.shape[1] - done - margin) // down * down
        if ready >= margin:
            yield convert(held, done, ready)
            held, done = held[:, done + ready - margin :], margin
    if held is not None:
        yield convert(held, done, held.shape[1] - done)
