"""The latest samples as the page shows them: traces, the spectrogram and its spectral edge."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from wakeline.model.profile import Profile
from wakeline.reference import spectrum
from wakeline.reference.filters import preprocessor_of
from wakeline.support.arrays import Floats

Singles = NDArray[np.float32]
TRACE_BAND_HZ = (0.5, 40.0)
SPECTRUM_S = spectrum.WINDOW_S
BIN_HZ = 0.5
FREQUENCIES_HZ: Floats = np.arange(1, 81, dtype=np.float64) * BIN_HZ
_MOST_MISSING = 0.05
_HALF_BANDWIDTH = 3  # the usual one for anesthesia: 1.5 Hz of resolution


class Ring:
    """Rows are numbered from 0, and may come in any order. One that is not held reads as NaN."""

    def __init__(self, length: int, *shape: int) -> None:
        self._rows = np.full((length, *shape), np.nan, np.float32)
        self._numbers = np.full(length, -1)
        self.end = 0

    def put(self, first: int, rows: ArrayLike) -> None:
        values = np.asarray(rows)
        numbers = np.arange(first, first + len(values))
        self.end = max(self.end, first + len(values))
        kept = numbers >= max(0, self.end - len(self._rows))
        places = numbers[kept] % len(self._rows)
        self._rows[places], self._numbers[places] = values[kept], numbers[kept]

    def get(self, first: int, end: int, column: int | None = None) -> Singles:
        numbers = np.arange(first, end)
        places = numbers % len(self._rows)
        rows: Singles = self._rows[places] if column is None else self._rows[places, column]
        rows[self._numbers[places] != numbers] = np.nan
        return rows


def _joined_up(samples: Singles) -> Floats:
    """Samples x channels, with a straight line through those that are missing."""
    whole = samples.astype(np.float64)
    is_missing = np.isnan(whole[:, 0])
    missing, present = np.flatnonzero(is_missing), np.flatnonzero(~is_missing)
    for channel in whole.T if missing.size else ():
        channel[missing] = np.interp(missing, present, channel[present])
    return whole


def filtered(samples: Singles, rate: int) -> Floats:
    """Samples x channels, in the band of a clinical page. A missing sample stays NaN."""
    is_missing = np.isnan(samples[:, 0])
    if is_missing.all():
        return samples.astype(np.float64)
    whole = _joined_up(samples)
    shown: Floats = signal.sosfilt(_trace_filter(rate), whole - whole[0], axis=0)
    shown[is_missing] = np.nan
    return shown


@cache
def _trace_filter(rate: int) -> Floats:
    low, high = TRACE_BAND_HZ
    drift = signal.butter(1, low, "highpass", fs=rate, output="sos")
    return np.vstack([drift, signal.cheby1(8, 0.2, high, fs=rate, output="sos")])


def density(samples: Singles, rate: int) -> Floats | None:
    """Channels x frequencies in µV²/Hz, by multitaper, from SPECTRUM_S of samples x channels."""
    if np.isnan(samples[:, 0]).mean() > _MOST_MISSING:
        return None
    fine = _multitaper(rate).density(_joined_up(samples).T)[:, : 2 * len(FREQUENCIES_HZ) + 1]
    power: Floats = (fine[:, :-1:2] + 2 * fine[:, 1::2] + fine[:, 2::2]) / 4
    return power


def edges(samples: Singles, profile: Profile) -> Floats | None:
    """Each channel's spectral edge, from a window's samples x channels and those before it."""
    length = spectrum.EDGE_WINDOW_S * profile.rate_hz
    if np.isnan(samples[-length:, 0]).any():
        return None
    settled = preprocessor_of(profile)(_joined_up(samples).T)[:, -length:]
    return spectrum.window_edges(settled, profile.rate_hz)


@cache
def _multitaper(rate: int) -> spectrum.Multitaper:
    return spectrum.Multitaper(rate, _HALF_BANDWIDTH, lowest_hz=BIN_HZ / 2)
