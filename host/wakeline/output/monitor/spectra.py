"""The spectrogram's columns, and the spectral edge."""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from wakeline.output.monitor.ring import Singles, bridged
from wakeline.reference import spectrum
from wakeline.reference.bank import CENTRES_HZ, band_responses
from wakeline.support.arrays import Floats

SPECTRUM_S = 4
BIN_HZ = 0.5
FREQUENCIES_HZ: Floats = np.arange(1, 81, dtype=np.float64) * BIN_HZ
_EDGE_UP_TO_HZ = 30
_EDGE_COLUMNS = 5
_MOST_MISSING = 0.05
_HALF_BANDWIDTH, _TAPERS = 3, 5  # the usual ones for anesthesia: 1.5 Hz of resolution


def density(samples: Singles, rate: int) -> Floats | None:
    """Channels x frequencies in µV²/Hz, by multitaper, from SPECTRUM_S of samples x channels."""
    if np.isnan(samples[:, 0]).mean() > _MOST_MISSING:
        return None
    whole = bridged(samples).T
    tapered = (whole - whole.mean(axis=1, keepdims=True))[:, None] * _tapers(len(samples))
    bins = np.rint(FREQUENCIES_HZ * SPECTRUM_S).astype(int)
    fine = 2 / rate * np.mean(np.abs(np.fft.rfft(tapered)) ** 2, axis=1)
    power: Floats = (fine[:, bins - 1] + 2 * fine[:, bins] + fine[:, bins + 1]) / 4
    return power


def density_from_bands(intensities_uv: Floats) -> Floats:
    """The same, coarsely, from channels x 12 SI. Noise of power P has a mean envelope of
    sqrt(P pi / 2)."""
    nearest = np.abs(FREQUENCIES_HZ[:, None] - CENTRES_HZ).argmin(axis=1)
    power: Floats = (intensities_uv**2 * 2 / np.pi / _band_widths_hz())[:, nearest]
    return power


def spectral_edge(columns: Singles) -> Floats:
    """For each of columns x frequencies, with the few before it: the frequency under which 95% of
    the power up to 30 Hz lies. NaN where the column is."""
    band = FREQUENCIES_HZ <= _EDGE_UP_TO_HZ
    power = np.nan_to_num(columns[:, band]).astype(np.float64)
    pooled = ndimage.convolve1d(
        power, np.ones(_EDGE_COLUMNS), axis=0, mode="constant", origin=-(_EDGE_COLUMNS // 2)
    )
    return np.where(power.any(axis=1), spectrum.spectral_edge(FREQUENCIES_HZ[band], pooled), np.nan)


@cache
def _tapers(length: int) -> Floats:
    tapers: Floats = signal.windows.dpss(length, _HALF_BANDWIDTH, _TAPERS)
    return tapers


@cache
def _band_widths_hz() -> Floats:
    frequencies, step = np.linspace(0, 50, 1001, retstep=True)
    widths: Floats = (band_responses(frequencies) ** 2).sum(axis=1) * step
    return widths
