"""A simulated wearer who passes from wake to drowsiness to anesthesia, and then starts over.

It is shaped noise with the textbook spectra of those states, for trying the tools. It is no
evidence about real people.
"""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from wakeline.model.labels import position
from wakeline.model.marks import Annotation
from wakeline.model.profile import Profile
from wakeline.model.stream import Block, Header
from wakeline.support.arrays import Floats

CYCLE_S = 660
PHASES = (
    Annotation(0, 220, "wake"),
    Annotation(220, 170, "drowsiness"),
    Annotation(390, 180, "anesthesia"),
    Annotation(570, 90, "burst suppression"),
)
_FADE_S = 20
_BLOCK_S = 10

# Each rhythm's edges in Hz, and its RMS in µV in each phase.
_RHYTHMS = (
    ((0.7, 3.5), (7.0, 9.0, 26.0, 30.0)),
    ((4.0, 7.5), (3.5, 9.0, 11.0, 12.0)),
    ((8.0, 13.0), (3.0, 3.0, 10.0, 9.0)),
    ((13.0, 22.0), (3.6, 3.0, 4.5, 4.0)),
    ((22.0, 45.0), (3.4, 2.2, 0.8, 0.7)),
)
_ALPHA_HZ = 10.0
_ALPHA_WAVE_UV = (11.0, 5.5, 9.0, 7.0)  # RMS of the wave that travels around the head
_ALPHA_SCATTER = (0.1, 1.3, 1.3, 1.3)  # how far each electrode strays from that wave, in radians
_BLINKS_PER_S = (0.22, 0.04, 0.0, 0.0)
_AMPLIFIER_NOISE_UV = 0.5
_MAINS_UV = 1.5
_OFFSET_UV = 4200.0
_BURST_PERIOD_S, _BURST_S = 9.0, 3.5


class _Noise:
    """Endless band-limited noise with an RMS of 1."""

    def __init__(self, edges: tuple[float, float], rate: int, rows: int, order: int = 2) -> None:
        self._sections = signal.butter(order, edges, "bandpass", fs=rate, output="sos")
        self._state = np.zeros((len(self._sections), rows, 2))
        self._gain = 1 / np.linalg.norm(
            signal.sosfilt(self._sections, signal.unit_impulse(200 * rate))
        )

    def __call__(self, white: Floats) -> Floats:
        shaped: Floats
        shaped, self._state = signal.sosfilt(self._sections, white * self._gain, zi=self._state)
        return shaped


def _by_phase(levels: tuple[float, ...], t: Floats) -> Floats:
    """A level that fades to each phase's own as the phase begins."""
    corners = [time for p in PHASES for time in (p.start_s + _FADE_S, p.start_s + p.duration_s)]
    faded: Floats = np.interp(t % CYCLE_S, corners, np.repeat(levels, 2))
    return faded


def _burst_gate(t: Floats) -> Floats:
    """1, but near 0 between the bursts of the last phase."""
    since = t % CYCLE_S - PHASES[-1].start_s
    corners = [0, _BURST_S, _BURST_S + 0.2, _BURST_PERIOD_S - 0.2, _BURST_PERIOD_S]
    return np.where(
        since < 0, 1, np.interp(since % _BURST_PERIOD_S, corners, [1, 1, 0.02, 0.02, 1])
    )


class Simulator:
    """A Stream. The same seed gives the same samples."""

    def __init__(self, profile: Profile, duration_s: float = CYCLE_S, seed: int = 0) -> None:
        self._profile, self._seed = profile, seed
        self.expected_samples = round(duration_s * profile.rate_hz)
        self.warnings: tuple[str, ...] = ()
        phases = [
            Annotation(start, min(phase.duration_s, duration_s - start), phase.text)
            for cycle in range(0, int(duration_s) + 1, CYCLE_S)
            for phase in PHASES
            if (start := cycle + phase.start_s) < duration_s
        ]
        self.header = Header(
            name="simulated headset",
            format="simulation",
            rate=float(profile.rate_hz),
            channels=profile.channels,
            annotations=tuple(phases),
            simulated=True,
        )

    def blocks(self) -> Iterator[Block]:
        rate, count = self._profile.rate_hz, len(self._profile.channels)
        rng = np.random.default_rng(self._seed)
        x, y = np.array([position(name) or (0.0, 0.0) for name in self._profile.channels]).T
        offsets = _OFFSET_UV + rng.normal(0, 150, (count, 1))
        strays = rng.normal(0, 1, (count, 1))
        rhythms = [(_Noise(edges, rate, count), levels) for edges, levels in _RHYTHMS]
        alpha, waxing = _Noise((0.02, 0.7), rate, 2), _Noise((0.015, 0.06), rate, 1, order=1)

        size = _BLOCK_S * rate
        for start in range(0, self.expected_samples, size):
            t = (start + np.arange(size)) / rate
            brain = np.zeros((count, size))
            for noise, levels in rhythms:
                brain += noise(rng.standard_normal((count, size))) * _by_phase(levels, t)
            lag = np.arctan2(y, x)[:, None] + strays * _by_phase(_ALPHA_SCATTER, t)
            in_phase, quadrature = alpha(rng.standard_normal((2, size)))
            angle = 2 * np.pi * _ALPHA_HZ * t - lag
            wave = in_phase * np.cos(angle) + quadrature * np.sin(angle)
            brain += wave * (1 - y[:, None]) * _by_phase(_ALPHA_WAVE_UV, t)
            brain *= np.exp(0.12 * waxing(rng.standard_normal((1, size)))) * _burst_gate(t)

            blinks = np.outer(np.clip(y / 0.4, 0, 1) ** 3, _blinks(t, rng))
            mains = _MAINS_UV * np.sin(2 * np.pi * self._profile.mains_hz * t)
            amplifier = offsets + mains + rng.normal(0, _AMPLIFIER_NOISE_UV, (count, size))
            yield Block(start, (brain + blinks + amplifier)[:, : self.expected_samples - start])


def _blinks(t: Floats, rng: np.random.Generator) -> Floats:
    """Bumps of about 110 µV and 0.3 s, clear of the block's ends."""
    wave = np.zeros(len(t))
    for _ in range(rng.poisson(_by_phase(_BLINKS_PER_S, t).mean() * _BLOCK_S)):
        centre = rng.uniform(t[0] + 0.4, t[-1] - 0.4)
        wave += rng.uniform(80, 140) * np.exp(-0.5 * ((t - centre) / 0.07) ** 2)
    return wave
