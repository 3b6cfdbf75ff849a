"""What an amplifier does to the EEG, and which shipped weights were fitted for one like it."""

import json
import math
from functools import cache, lru_cache
from importlib import resources
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from wakeline.model.flag_models import Section, Weights
from wakeline.support.arrays import Floats

NOISE_BAND_HZ = 44  # noise is given from 1 to 45 Hz
ALL_BANDS_RATE_HZ = 80  # under it, the top band is missing
BRICK_WALL = 24  # the order that stands for an anti-aliasing filter
USUAL_ORDER = 4
NEAR_DB = 2.5  # within this, one amplifier's weights serve another
_SAME_DB, _STEEP_ORDER = 5.0, 8

# Amplifiers are compared by what they make of a patient's spectrum, in µV²/Hz, where the models
# look: at the upper bands' centres, and at the top of what the permutation entropies take in.
_COMPARED_HZ = np.array([16.6, 19.6, 22.8, 26.1, 29.4, 32.8, 36.3, 40])
_PATIENT = np.array([1.0, 0.45, 0.22, 0.13, 0.09, 0.07, 0.06, 0.06])
_FAINT_PATIENT = _PATIENT / 4  # who suffers most from noise
_LEAST_DENSITY = 2e-4  # what lies lower is lost in the core's own rounding and leakage
# The weights are fitted with high-passes from 0 up to the first of these, or between the two.
LOW_EDGES_HZ = (1.4, 2.6)

Hertz = Annotated[float, Field(ge=0, le=100_000)]


class Amplifier(Section):
    """`band_hz` has the edges at -3 dB, and `order` is that of the upper one; each is None while it
    is not known. `noise_uv` is the RMS from 1 to 45 Hz. `sampled_hz` is the rate of a recording
    that is too slow for the models. `source` says how all this is known."""

    band_hz: tuple[Hertz, Hertz] | None = None
    order: int | None = Field(default=None, ge=1, le=100)
    noise_uv: float = Field(default=0, ge=0, le=100)
    sampled_hz: float | None = Field(default=None, gt=0, lt=ALL_BANDS_RATE_HZ)
    source: str = Field(default="", max_length=200)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.band_hz is not None and self.band_hz[0] >= self.band_hz[1]:
            raise ValueError("band_hz must be [lower edge, upper edge]")
        return self

    @property
    def low_hz(self) -> float:
        return self.band_hz[0] if self.band_hz else 0

    @property
    def noise_density(self) -> float:
        return self.noise_uv**2 / NOISE_BAND_HZ

    def power_gain(self, hz: Floats) -> Floats:
        """Of Butterworth filters. The high-pass is of the second order."""
        if self.band_hz is None:
            return np.ones(len(hz))
        low, high = self.band_hz
        upper = lowpass_gain(hz, high, self.order or USUAL_ORDER)
        gain: Floats = upper / (1 + (low / np.maximum(hz, 1e-9)) ** 4)
        return gain

    def distance_db(self, other: "Amplifier") -> float:
        if np.ptp(np.searchsorted(LOW_EDGES_HZ, [self.low_hz, other.low_hz])):
            return math.inf
        gains = [it.power_gain(_COMPARED_HZ) for it in (self, other)]
        noises = [it.noise_density + _LEAST_DENSITY for it in (self, other)]
        # Each is compared by itself, as more noise would otherwise pass for a wider band.
        by_band = np.log10(np.divide(*(_PATIENT * it + np.mean(noises) for it in gains)))
        signal = _FAINT_PATIENT * np.mean(gains, axis=0)
        by_noise = np.log10(np.divide(*(signal + it for it in noises)))
        return float(10 * np.sqrt(np.mean(by_band**2 + by_noise**2)))

    def rules_out(self, later: "Amplifier") -> bool:
        """Whether a `later` recording plainly came through another amplifier than this awake one.
        Anesthesia alone can make a spectrum look as if it had a gentle low-pass."""
        distance = self.distance_db(later)
        is_narrower = later.power_gain(_COMPARED_HZ).sum() < self.power_gain(_COMPARED_HZ).sum()
        may_be_state = is_narrower and (later.order or 0) < _STEEP_ORDER and distance < math.inf
        return self.sampled_hz != later.sampled_hz or (distance > _SAME_DB and not may_be_state)

    @property
    def text(self) -> str:
        noise = f", with {self.noise_uv:g} µV of noise" * bool(self.noise_uv)
        if self.band_hz is None:
            return f"a band that is not known{noise}"
        order = f" (order {self.order})" if self.order and self.order != BRICK_WALL else ""
        return f"{self.band_hz[0]:g} to {self.band_hz[1]:g} Hz{order}{noise}"


def lowpass_gain(hz: Floats, edge_hz: Any, order: Any) -> Floats:
    """In power."""
    gain: Floats = 1 / (1 + np.exp(np.minimum(2 * order * np.log(hz / edge_hz + 1e-9), 100)))
    return gain


@cache
def _shipped() -> dict[str, Any]:
    path = resources.files("wakeline") / "hw_profiles" / "flags" / "amplifiers.json"
    sets: dict[str, Any] = json.loads(path.read_bytes())
    return sets


@cache
def shipped_amplifiers() -> dict[str, list[Amplifier]]:
    """Those that each set of weights was fitted for."""
    return {name: [Amplifier(**it) for it in own["amplifiers"]] for name, own in _shipped().items()}


@cache
def shipped_weights(name: str) -> Weights:
    return Weights(**_shipped()[name]["weights"])


@lru_cache(maxsize=64)
def nearest_shipped(amplifier: Amplifier) -> tuple[str, float]:
    """The name of those weights, and how many dB their amplifier is from this one."""
    distances = {
        name: min(map(amplifier.distance_db, own)) for name, own in shipped_amplifiers().items()
    }
    return min(distances.items(), key=lambda item: item[1])
