"""Power spectral density by multitapering, for the figures and the monitor."""

import numpy as np
from scipy import fft
from scipy.signal.windows import dpss

from wakeline.support.arrays import Floats

WINDOW_S = 4
RHYTHMS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
_HIGHEST_HZ = 45
_EDGE_SHARE = 0.95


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
    """The frequency under which 95% of the power lies; NaN where there is none."""
    total = np.cumsum(density, axis=-1)
    edge = hz[(total >= _EDGE_SHARE * total[..., -1:]).argmax(axis=-1)]
    return np.where(total[..., -1] > 0, edge, np.nan)


def rhythm_uv(hz: Floats, density: Floats, name: str) -> Floats:
    """A rhythm's root mean square."""
    low, high = RHYTHMS_HZ[name]
    rms: Floats = np.sqrt(density[..., (hz >= low) & (hz < high)].sum(axis=-1) * (hz[1] - hz[0]))
    return rms
