"""Power spectral density by multitapering, for the figures."""

import numpy as np
from scipy import fft
from scipy.signal.windows import dpss

from wakeline.support.arrays import Floats

WINDOW_S = 4
RHYTHMS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
_LOWEST_HZ, _HIGHEST_HZ = 0.5, 45
_HALF_BANDWIDTH, _TAPERS = 2, 3  # smooths over 0.5 Hz to each side
_EDGE_SHARE = 0.95


class Multitaper:
    def __init__(self, rate: float) -> None:
        self.samples = round(WINDOW_S * rate)
        hz = fft.rfftfreq(self.samples, 1 / rate)
        self._kept = (hz >= _LOWEST_HZ - 1e-3) & (hz <= _HIGHEST_HZ) & (hz < rate / 2)
        self.hz: Floats = hz[self._kept]
        tapers = dpss(self.samples, _HALF_BANDWIDTH, _TAPERS, norm=2) * np.sqrt(2 / rate / _TAPERS)
        self._tapers = tapers.astype(np.float32)

    def density(self, windows: Floats) -> Floats:
        """One-sided, in µV²/Hz, along the last axis."""
        x = (windows - windows.mean(axis=-1, keepdims=True)).astype(np.float32)
        each = (np.abs(fft.rfft(x * taper)[..., self._kept]) ** 2 for taper in self._tapers)
        return sum(each, np.zeros(len(self.hz)))


def spectral_edge(hz: Floats, density: Floats) -> Floats:
    """The frequency under which 95% of the power lies; NaN where there is none."""
    total = np.cumsum(density, axis=-1)
    edge = hz[(total >= _EDGE_SHARE * total[..., -1:]).argmax(axis=-1)]
    return np.where(total[..., -1] > 0, edge, np.nan)


def rhythm_uv(hz: Floats, density: Floats, name: str) -> Floats:
    """A rhythm's root mean square."""
    low, high = RHYTHMS_HZ[name]
    rms: Floats = np.sqrt(density[..., (hz >= low) & (hz < high)].sum(axis=-1) * (hz[1] - hz[0]))
    return rms
