"""Brings a recording to a rate that the core takes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from wakeline.model.profile import MAX_RATE_HZ, MIN_RATE_HZ
from wakeline.model.stream import Block, Header, Stream
from wakeline.model.stretches import stretches
from wakeline.reference.bank import MIN_RATE_HZ as ALL_BANDS_RATE_HZ
from wakeline.support.arrays import Floats

_FOR_SLOW_HZ, _FOR_FAST_HZ = 128, 256
_HALF_LENGTH = 24  # periods of the slower rate; flat to 0.85 of its Nyquist frequency


def at_core_rate(stream: Stream) -> Stream:
    """`stream` itself if its rate is whole and from 100 to 512 Hz, else a resampled one."""
    rate = stream.header.rate
    target = round(rate)
    if not MIN_RATE_HZ <= target <= MAX_RATE_HZ:
        target = _FOR_SLOW_HZ if target < MIN_RATE_HZ else _FOR_FAST_HZ
    return stream if abs(rate / target - 1) < 1e-9 else _Resampled(stream, target)


class _Resampled:
    def __init__(self, stream: Stream, rate: int) -> None:
        self._stream = stream
        source_rate = stream.header.rate
        self._ratio = Fraction(rate / source_rate).limit_denominator(20_000)
        self._notes = [
            f"Resampled from {source_rate:g} Hz to {rate} Hz, as the core takes whole rates from "
            f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
        ]
        if source_rate < ALL_BANDS_RATE_HZ:
            self._notes.append(
                f"The file holds nothing above {source_rate / 2:g} Hz, so the bands above that, "
                "and with them TCBE, SIS and the flags, do not describe the EEG."
            )
        self.header: Header = replace(
            stream.header,
            rate=float(rate),
            uv_per_count=None,
            limits_uv=None,
            warnings=(*stream.header.warnings, *self._notes),
        )

    @property
    def expected_samples(self) -> int | None:
        samples = self._stream.expected_samples
        return None if samples is None else int(samples * self._ratio)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._stream.warnings, *self._notes)

    def blocks(self) -> Iterator[Block]:
        up, down = self._ratio.as_integer_ratio()
        taps, end = _lowpass(up, down), -1
        seams: set[int] = set()

        def noting_seams() -> Iterator[Block]:
            for block in self._stream.blocks():
                seams.update([block.start] * block.seam)
                yield block

        for first, pieces in stretches(noting_seams()):
            # Even a gap too short to hold a new sample must stay a gap.
            end = max(round(first * self._ratio), end + 1)
            for number, data in enumerate(_resample(pieces, up, down, taps)):
                yield Block(end, data, number == 0 and first in seams)
                end += data.shape[1]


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
