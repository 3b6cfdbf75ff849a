"""The 12-filter bank (Napoli et al. 2020) and its intensities, at the full sample rate."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.support.arrays import Floats, finite_array, finite_runs
from wakeline.support.errors import InputError

# Filter i is exp(-a (f - fc)^2 - b (f - fc)^4) at positive frequencies. Columns: fc, a, b.
_FILTERS = np.array(
    [
        [2.349, 0.072, 0.095],
        [5.605, 0.001, 0.077],
        [8.759, 0.101, 0.119],
        [11.400, 0.219, 0.161],
        [13.859, 0.170, 0.180],
        [16.608, 0.007, 0.135],
        [19.627, 0.001, 0.127],
        [22.792, 0.001, 0.095],
        [26.094, 0.001, 0.090],
        [29.432, 0.001, 0.088],
        [32.820, 0.003, 0.078],
        [36.307, 0.001, 0.070],
    ]
)
CENTRES_HZ: Floats = _FILTERS[:, 0]
BANDS = len(_FILTERS)
RHYTHMS = {"delta": slice(0, 1), "theta": slice(1, 2), "alpha": slice(2, 4), "beta": slice(4, 7)}
SMOOTHER_SIGMA_S = 60 / 256
PADDING_S = 30  # the first filter's step at 0 Hz gives it a long tail
_MIRRORED_S = 3


def band_responses(frequencies_hz: ArrayLike) -> Floats:
    """Each filter's gain: 12 x frequencies."""
    f = finite_array(frequencies_hz, "frequencies_hz")
    centre, a, b = _FILTERS.T[:, :, None]
    squared = (f - centre) ** 2
    return np.where(f > 0, np.exp(-a * squared - b * squared**2), 0.0)


def corrected_responses(frequencies_hz: Floats, sinc3_hz: float | None) -> Floats:
    """`band_responses`, raised by what an ADC's sinc³ filter of that output rate takes away."""
    responses = band_responses(frequencies_hz)
    return responses if sinc3_hz is None else responses / np.sinc(frequencies_hz / sinc3_hz) ** 3


@lru_cache(maxsize=1)  # every channel of a recording asks for the same
def _responses_at_bins(size: int, rate: float, sinc3_hz: float | None) -> Floats:
    return corrected_responses(fft.fftfreq(size, 1 / rate), sinc3_hz)


def smoother(rate: float, sigma_s: float = SMOOTHER_SIGMA_S) -> Floats:
    """A Gaussian cut at 3 sigma, with unit sum."""
    sigma = sigma_s * rate
    taps = np.arange(-int(3 * sigma), int(3 * sigma) + 1)
    weights: Floats = np.exp(-0.5 * (taps / sigma) ** 2)
    return weights / float(weights.sum())


def band_intensities(
    x: ArrayLike, rate: float, sigma_s: float = SMOOTHER_SIGMA_S, sinc3_hz: float | None = None
) -> Floats:
    """12 x samples, in the unit of `x`, which is taken as 0 beyond its ends.

    With `sinc3_hz`, it makes up for the droop of an ADC's sinc³ filter of that output rate.
    """
    samples = finite_array(x, "x")
    if not ALL_BANDS_RATE_HZ <= rate < np.inf:
        raise InputError(
            f"rate must be {ALL_BANDS_RATE_HZ} Hz or more to hold all bands, not {rate}."
        )
    if sinc3_hz is not None and not sinc3_hz >= rate:
        raise InputError(f"sinc3_hz must be at least the rate, {rate}, not {sinc3_hz}.")
    pad = round(PADDING_S * rate)
    size = fft.next_fast_len(len(samples) + 2 * pad)
    spectrum = fft.fft(np.pad(samples, (pad, 0)), size)
    outputs = fft.ifft(spectrum * _responses_at_bins(size, rate, sinc3_hz))
    smoothed = signal.oaconvolve(2 * np.abs(outputs), smoother(rate, sigma_s)[None], "same", axes=1)
    intensities: Floats = np.maximum(smoothed[:, pad : pad + len(samples)], 0)
    return intensities


def mirrored_intensities(x: Floats, rate: float, sigma_s: float = SMOOTHER_SIGMA_S) -> Floats:
    """For a signal with NaN in its gaps. It is mirrored where it is cut off, or it would sag."""
    found, margin = np.full((BANDS, len(x)), np.nan), round(_MIRRORED_S * rate)
    for first, end in finite_runs(x):
        by_band = band_intensities(np.pad(x[first:end], margin, "reflect"), rate, sigma_s)
        found[:, first:end] = by_band[:, margin:-margin]
    return found
