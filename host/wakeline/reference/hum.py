"""Finds mains hum, follows its frequency, and cancels it with its second and third harmonics.

It works on the differences between samples, in which offsets, blinks and slow waves are small.
A channel is left as it is until hum is found in it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakeline.model.profile import Profile
from wakeline.reference.quality import mains_tones
from wakeline.support.arrays import Floats, Mask

SEARCHES_PER_S, HITS_NEEDED = 4, 4
UPDATES_PER_S = 16
WIDTH_HZ = 3.0  # of each notch that lies above the EEG's bands
_HIGHEST_BAND_HZ = 42
_IN_BAND_WIDTHS_HZ, _IN_BAND_HZ_PER_UV = (0.05, 1.0), 0.005
_START_STEPS, _MOST_START_STEP = 8, 0.25
_LOOP_GAIN, _MOST_TURN = 0.4, 0.5
_PULL_SHARE = 1 / 32  # how far the frequency may stray from 50 or 60 Hz
_RELEASE_UPDATES = 10 * UPDATES_PER_S


def removes_hum(profile: Profile) -> bool:
    return profile.preprocess.remove_hum and bool(mains_tones(profile.rate_hz))


def adaptation_step(width_hz: float, rate: int) -> float:
    """The step size at which a least-mean-squares canceller is a notch of this width."""
    return 2 * math.pi * width_hz / rate


def difference_gain(hz: float, rate: int) -> float:
    return abs(2 * math.sin(math.pi * hz / rate))


class HarmonicSteps(NamedTuple):
    """`per_uv` is for each µV in the differences, and `start` is the most in the first seconds."""

    least: float = 0.0
    most: float = 0.0
    per_uv: float = 0.0
    start: float = 0.0


def harmonic_steps(tone: int, order: int, rate: int) -> HarmonicSteps:
    """One that folds down among the EEG's bands gets a notch only as wide as its size calls for.

    One that folds onto the fundamental stays narrow, or it would learn a share of that.
    """
    hz = order * tone
    folded = abs(hz - rate * round(hz / rate))
    collides = abs(folded - tone) <= WIDTH_HZ
    if folded < 2:
        return HarmonicSteps()
    wide = adaptation_step(WIDTH_HZ, rate)
    if folded > _HIGHEST_BAND_HZ:
        return (
            HarmonicSteps(wide / 15, wide / 15)
            if collides
            else HarmonicSteps(wide, wide, 0, _MOST_START_STEP)
        )
    least, most = (adaptation_step(width, rate) for width in _IN_BAND_WIDTHS_HZ)
    per_uv = adaptation_step(_IN_BAND_HZ_PER_UV, rate) / difference_gain(hz, rate)
    return HarmonicSteps(least, most, per_uv, _MOST_START_STEP)


def _rough_size(weights: np.ndarray) -> Floats:
    """Within 7%. The core's thresholds act on this, and the two must switch at the same time."""
    x, y = np.abs(weights.real), np.abs(weights.imag)
    size: Floats = np.maximum(x, y) + 3 / 8 * np.minimum(x, y)
    return size


def _tone_amplitudes(differences: Floats, rate: int, least_uv: float) -> Floats:
    """The µV of each mains tone in a short run; 0 unless it has a third of the run's power."""
    tones, count = mains_tones(rate), len(differences)
    waves = np.exp(2j * np.pi * np.outer(tones, np.arange(count)) / rate)
    sizes = 2 * np.abs(waves @ differences) / count
    microvolts = sizes / [difference_gain(hz, rate) for hz in tones]
    dominant = 3 * sizes**2 / 2 > np.mean(differences**2)
    return np.where(dominant & (microvolts >= least_uv), microvolts, 0.0)


def hum_at_start(x: Floats, rate: int, least_uv: float) -> float | None:
    """The frequency of the hum that fills the first second of channels x samples, if any does."""
    size = rate // SEARCHES_PER_S
    differences = np.diff(x[:, : HITS_NEEDED * size + 1])
    if differences.shape[1] < HITS_NEEDED * size or not mains_tones(rate):
        return None
    runs = differences.reshape(len(x), HITS_NEEDED, size)
    found = np.array([[_tone_amplitudes(run, rate, least_uv) for run in own] for own in runs])
    steady = np.where(2 * found.min(axis=1) > found.max(axis=1), found.min(axis=1), 0)
    if not steady.any():
        return None
    channel, tone = np.unravel_index(steady.argmax(), steady.shape)
    near = mains_tones(rate)[tone] + np.linspace(-1, 1, 201)
    waves = np.exp(2j * np.pi * np.outer(near, np.arange(differences.shape[1])) / rate)
    return round(float(near[np.abs(waves @ differences[channel]).argmax()]), 2)


@dataclass(frozen=True, eq=False)
class Cancelled:
    """Of one piece. All but `hz` are channels x samples; it and `uv` are 0 where nothing was done.

    While its weights are found, a channel is `muted` for half a second and `settling` for one.
    """

    differences: Floats
    muted: Mask
    settling: Mask
    hz: Floats
    uv: Floats


class HumCanceller:
    """For one recording. Call `restart` after each gap that is not bridged."""

    def __init__(self, channels: int, rate: int, least_uv: float, start_hz: float | None) -> None:
        self._channels, self._rate, self._least_uv = channels, rate, least_uv
        self._hz = start_hz or 0.0
        self._humming = np.full(channels, bool(start_hz))
        self._probe = 0
        self.restart()

    def restart(self) -> None:
        self._run: list[float] = []
        self._hits, self._last_found = 0, np.zeros(2)
        self._age = self._since_update = self._quiet_updates = 0
        self._phase = self._lead = self._slew = 0.0
        # Rows: the fundamental, its two harmonics, and what the first three leave of the first.
        self._weights = np.zeros((4, self._channels), np.complex128)
        self._earlier = self._weights[0].copy()
        self._harmonic_steps = np.zeros((2, self._channels))
        self._uv = np.zeros(self._channels)

    def __call__(self, differences: Floats, filled: Mask) -> Cancelled:
        """`differences` is channels x samples in µV. No run of `filled` samples ends the piece."""
        count = differences.shape[1]
        muted, settling = np.zeros((2, *differences.shape), bool)
        out = Cancelled(
            differences.copy(), muted, settling, np.zeros(count), np.zeros(differences.shape)
        )
        at = 0
        while at < count:
            if not self._hz:
                at += self._search(differences[self._probe, at:])
                continue
            rows = slice(at, at + int(np.argmin(filled[at:])) + 1 if filled[at] else at + 1)
            humming = self._humming.copy()
            muted[humming, rows] = self._age < self._rate // 2
            settling[humming, rows] = self._age < self._rate
            if filled[at]:
                out.differences[humming, rows] -= self._coast(rows.stop - at)[humming, None]
            else:
                out.differences[humming, at] = self._cancel(differences[:, at])[humming]
            out.hz[rows], out.uv[:, rows] = self._hz, self._uv[:, None]
            at = rows.stop
        out.differences[muted] = 0
        return out

    def _search(self, differences: Floats) -> int:
        """Listens to one channel, and stays with it while it hums. Returns the samples taken."""
        size = self._rate // SEARCHES_PER_S
        taken = differences[: size - len(self._run)]
        self._run += taken.tolist()
        if len(self._run) == size:
            found = _tone_amplitudes(np.array(self._run), self._rate, self._least_uv)
            tone = int(found.argmax())
            power, last = found[tone] ** 2, self._last_found[tone] ** 2
            steady = power < 2 * last and last < 2 * power
            self._hits = self._hits + 1 if steady else int(power > 0 and not self._hits)
            self._run, self._last_found = [], found * (self._hits > 0)
            if not self._hits:
                self._probe = (self._probe + 1) % self._channels
            elif self._hits == HITS_NEEDED:
                self._hz, self._humming[self._probe] = mains_tones(self._rate)[tone], True
                self._probe = 0
                self.restart()
        return len(taken)

    def _references(self) -> np.ndarray:
        """The next sample's unit waves. Harmonics follow the fundamental's own phase."""
        self._phase += 2 * math.pi * self._hz / self._rate
        self._lead += self._slew
        locked = self._phase + self._lead
        return np.exp(1j * np.array([[self._phase], [2 * locked], [3 * locked], [self._phase]]))

    def _coast(self, count: int) -> Floats:
        """The hum's mean difference over samples that a straight line has filled."""
        mean = sum(self._references() for _ in range(count)) / count
        self._age += count
        predicted: Floats = (self._weights.conj() * mean).real.sum(axis=0)
        return predicted

    def _cancel(self, difference: Floats) -> Floats:
        references = self._references()
        estimates = (self._weights.conj() * references).real
        steps = np.full(estimates.shape, adaptation_step(WIDTH_HZ, self._rate))
        start = min(_MOST_START_STEP, _START_STEPS / (self._age + 1))
        starts = [[min(start, harmonic_steps(self._tone, k, self._rate).start)] for k in (2, 3)]
        steps[0] = max(steps[0, 0], start)
        steps[1:3] = np.maximum(self._harmonic_steps, starts)
        for rows in (slice(3), slice(3, 4)):
            error = difference - estimates[rows].sum(axis=0)
            self._weights[rows] += steps[rows] * error * references[rows]
            difference = error * (1 - steps[rows].sum(axis=0) / 2)  # for unit gain off the notch
        self._age += 1
        self._since_update += 1
        if self._since_update == self._rate // UPDATES_PER_S:
            self._retune()
        return difference

    @property
    def _tone(self) -> int:
        return 50 if self._hz < 55 else 60

    def _retune(self) -> None:
        """Weights that turn show an error in the frequency."""
        rate, tone, now = self._rate, self._tone, self._weights[0]
        power = float(np.sum(np.abs(now) ** 2 + np.abs(self._earlier) ** 2)) / 2
        has_weights = self._age > rate // 4
        if power and has_weights:
            turn = float(np.sum((self._earlier.conj() * now).imag)) / power
            turn = min(_MOST_TURN, max(-_MOST_TURN, turn))
            hz = self._hz - _LOOP_GAIN * turn / (2 * math.pi) * rate / (rate // UPDATES_PER_S)
            self._hz = min(tone * (1 + _PULL_SHARE), max(tone * (1 - _PULL_SHARE), hz))
            self._slew = -turn / (rate // UPDATES_PER_S)
        self._earlier, self._since_update = now.copy(), 0
        self._uv = np.abs(now) / difference_gain(tone, rate)
        rough_uv = _rough_size(now) / difference_gain(tone, rate)
        hums = 2 * rough_uv >= self._least_uv
        self._humming |= has_weights & (rough_uv >= self._least_uv)
        self._weights[1:3] *= hums  # or a narrow notch would go on adding what it took off
        for k in (2, 3):
            least, most, slope, _ = harmonic_steps(tone, k, rate)
            self._harmonic_steps[k - 2] = (slope * _rough_size(self._weights[k - 1])).clip(
                least, most
            )
        self._quiet_updates = (self._quiet_updates + 1) * (not hums.any())
        if self._quiet_updates == _RELEASE_UPDATES:
            self._hz, self._humming[:] = 0.0, False
            self.restart()
