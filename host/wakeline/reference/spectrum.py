"""Power spectral density by multitapering, for the figures and the monitor; the spectral edge."""

from functools import cache

import numpy as np
from scipy import fft
from scipy.signal.windows import dpss, tukey

from wakeline.reference.bank import CENTRES_HZ, band_responses
from wakeline.support.arrays import Floats

WINDOW_S = 4
RHYTHMS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
_HIGHEST_HZ = 45
_EDGE_SHARE, _EDGE_BAND_HZ = 0.95, (0.5, 30)  # as on anesthesia monitors
_LEAST_POWER = 1e-9  # a flat channel has only rounding errors
EDGE_WINDOW_S, EDGE_STEP_S = 10, 5


class Multitaper:
    """A `half_bandwidth` of 2 smooths over 0.5 Hz to each side."""

    def __init__(self, rate: float, half_bandwidth: int = 2, lowest_hz: float = 0.5) -> None:
        self.samples = round(WINDOW_S * rate)
        hz = fft.rfftfreq(self.samples, 1 / rate)
        self._kept = (hz >= lowest_hz - 1e-3) & (hz <= _HIGHEST_HZ) & (hz < rate / 2)
        self.hz: Floats = hz[self._kept]
        count = 2 * half_bandwidth - 1
        tapers = dpss(self.samples, half_bandwidth, count, norm=2) * np.sqrt(2 / rate / count)
        self._tapers = tapers.astype(np.float32)

    def density(self, windows: Floats) -> Floats:
        """One-sided, in µV²/Hz, along the last axis."""
        x = (windows - windows.mean(axis=-1, keepdims=True)).astype(np.float32)
        each = (np.abs(fft.rfft(x * taper)[..., self._kept]) ** 2 for taper in self._tapers)
        return sum(each, np.zeros(len(self.hz)))


def spectral_edge(hz: Floats, density: Floats) -> Floats:
    """The frequency under which 95% of the power from 0.5 to 30 Hz lies; NaN if there is none."""
    band = (hz >= _EDGE_BAND_HZ[0] - 1e-6) & (hz <= _EDGE_BAND_HZ[1] + 1e-6)
    total = np.cumsum(density[..., band], axis=-1)
    edge = hz[band][(total >= _EDGE_SHARE * total[..., -1:]).argmax(axis=-1)]
    return np.where(total[..., -1] > _LEAST_POWER, edge, np.nan)


def window_edges(windows: Floats, rate: int) -> Floats:
    """The spectral edge of preprocessed windows along the last axis, from their periodograms."""
    samples = windows.shape[-1]
    hz = fft.rfftfreq(samples, 1 / rate)
    spectra = fft.rfft(np.multiply(windows, _taper(samples), dtype=np.float32))
    hz = hz[hz <= _EDGE_BAND_HZ[1] + 1]
    return spectral_edge(hz, np.abs(spectra[..., : len(hz)]) ** 2)


@cache
def _taper(samples: int) -> Floats:
    """Mostly flat, so that all of a window's time counts about the same."""
    taper: Floats = tukey(samples, 0.25).astype(np.float32)
    return taper


def density_from_bands(intensities_uv: Floats, hz: Floats) -> Floats:
    """In µV²/Hz, coarsely, from 12 SI along the last axis: for where there are no raw samples.
    Noise of power P has a mean envelope of sqrt(P pi / 2)."""
    nearest = np.abs(hz[:, None] - CENTRES_HZ).argmin(axis=1)
    power: Floats = (intensities_uv**2 * 2 / np.pi / _band_widths_hz())[..., nearest]
    return power


def edges_from_bands(intensities_uv: Floats) -> Floats:
    hz = np.arange(0.5, 30.1, 0.5)
    return spectral_edge(hz, density_from_bands(intensities_uv, hz))


@cache
def _band_widths_hz() -> Floats:
    frequencies, step = np.linspace(0, 50, 1001, retstep=True)
    widths: Floats = (band_responses(frequencies) ** 2).sum(axis=1) * step
    return widths


def rhythm_uv(hz: Floats, density: Floats, name: str) -> Floats:
    """A rhythm's root mean square."""
    low, high = RHYTHMS_HZ[name]
    rms: Floats = np.sqrt(density[..., (hz >= low) & (hz < high)].sum(axis=-1) * (hz[1] - hz[0]))
    return rms
