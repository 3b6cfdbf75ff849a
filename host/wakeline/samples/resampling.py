"""Brings a recording to another rate, with every sample, loss and fault at its own time."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np
from scipy import signal

from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.model.measures import Quality
from wakeline.model.orders import MarkSecond
from wakeline.model.pieces import stretches
from wakeline.model.profile import MAX_CORE_RATE_HZ, MIN_CORE_RATE_HZ, Preprocess
from wakeline.model.stream import Block, Header, Stream, carrying
from wakeline.samples.clipping import Clipping
from wakeline.samples.gaps import bridged, with_wide_seams
from wakeline.support.arrays import Floats

_FOR_SLOW_HZ, _FOR_FAST_HZ = 128, 256
_HALF_LENGTH = 24  # periods of the slower rate; flat to 0.85 of its Nyquist frequency


def core_rate(rate: float) -> int:
    """The nearest whole rate, if the core takes that."""
    if MIN_CORE_RATE_HZ <= round(rate) <= MAX_CORE_RATE_HZ:
        return round(rate)
    return _FOR_SLOW_HZ if rate < MIN_CORE_RATE_HZ else _FOR_FAST_HZ


def needs_resampling(rate: float, to: float | None = None) -> bool:
    return abs(rate / (to or core_rate(rate)) - 1) >= 1e-9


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


def at_rate(
    blocks: Iterable[Block],
    header: Header,
    to: float,
    longest: int,
    faults: Iterable[MarkSecond] = (),
    knows_rails: bool = False,
) -> Iterator[Block]:
    """The blocks at the rate `to`, at which `longest` lost samples are bridged and `faults` are
    given. Clipping is judged first, unless the core `knows_rails` from the headset's profile."""
    rate, found = header.rate, list(faults)
    clipping = Clipping(rate, header.channels)

    def last_of(second: int) -> int:
        return math.ceil((second + 1) * to) - 1

    def judged() -> Iterator[Block]:
        for block in blocks:
            found.extend(replace(it, sample=last_of(int(it.sample / rate))) for it in block.faults)
            for second, channels in () if knows_rails else clipping.add(block):
                found.append(MarkSecond(last_of(second), Quality.CLIPPED, channels))
            yield replace(block, faults=()) if block.faults else block

    changed = _resampled(judged(), to / rate, longest) if needs_resampling(rate, to) else judged()
    return carrying(with_wide_seams(changed, longest), found)


class ResampledStream:
    """A Stream at another rate."""

    def __init__(self, source: Stream, rate: float) -> None:
        self._source, self._rate = source, rate
        self.expected_samples = round((source.expected_samples or 0) * rate / source.header.rate)

    @property
    def header(self) -> Header:
        return replace(self._source.header, rate=self._rate, uv_per_count=None, limits_uv=None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._source.warnings

    def blocks(self) -> Iterator[Block]:
        longest = round(Preprocess().bridge_ms * self._rate / 1000)
        return at_rate(self._source.blocks(), self._source.header, self._rate, longest)


def _resampled(blocks: Iterable[Block], factor: float, longest: int) -> Iterator[Block]:
    """The filter runs on over short losses. As much time as they took is then left out again, so
    that the core counts it as lost. A longer gap or a seam stays a gap, however short."""
    ratio = Fraction(factor).limit_denominator(20_000)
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
