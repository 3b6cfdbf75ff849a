"""The multirate filter bank's tables, fitted to the full-rate definition."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, optimize

from wakeline.core._native import lib
from wakeline.reference.bank import CENTRES_HZ, corrected_responses, smoother

KERNEL_REACH_S = 0.73  # at 0.625 s, one SI in a hundred on real EEG is over 1% off
WEIGHT_SUM = 2048


def block_size(rate: int) -> int:
    """Samples between filter outputs: about 10.7 outputs a second."""
    return 2 * math.ceil(KERNEL_REACH_S * rate / int(lib.WL_KERNEL_BLOCKS) / 2)


@cache
def band_kernels(rate: int, sinc3_hz: int | None = None) -> NDArray[np.int16]:
    """Q15 half kernels, as wl_config.kernels wants them.

    Each is the least-squares fit to twice its filter, with the error weighted like the spectrum of
    high-passed EEG, and more outside the band, where leakage from strong slow waves does harm.
    """
    taps = lib.WL_KERNEL_BLOCKS * block_size(rate)
    f = fft.fftfreq(64 * rate, 1 / rate)
    eeg_spectrum = f**2 / (f**2 + 0.25) * (1 / np.sqrt(f**2 + 0.25) + 0.05)
    half_sample = np.exp(1j * np.pi * f / rate)
    halves = []
    for centre, response in zip(CENTRES_HZ, corrected_responses(f, sinc3_hz), strict=True):
        weight = eeg_spectrum * np.where(np.abs(f - centre) > 4, 10, 1) + 1e-6
        correlation = fft.ifft(weight)[: 2 * taps]
        target = fft.ifft(weight * 2 * response * half_sample)[np.arange(-taps, taps)]
        halves.append(linalg.solve_toeplitz((correlation, correlation.conj()), target)[taps:])
    kernels = np.array(halves) * 2**15
    return np.array(np.rint([*kernels.real, *kernels.imag]), np.int16)


@cache
def smoother_weights(rate: int, sigma_s: float) -> tuple[int, ...]:
    """Weights, centre first, that best give the Gaussian once straight lines join the outputs."""
    block, half = block_size(rate), lib.WL_SMOOTHER_HALF
    gaussian = smoother(rate, sigma_s)
    reach = (half + 2) * block
    t = np.abs(np.arange(-reach, reach + 1)) / block
    lines = np.maximum(0, 1 - np.abs(t[:, None] - np.arange(half)))
    weights, _ = optimize.nnls(lines, np.pad(gaussian, reach - len(gaussian) // 2))
    sides = np.rint(weights[1:] * WEIGHT_SUM / (2 * weights.sum() - weights[0])).astype(int)
    return (WEIGHT_SUM - 2 * int(sides.sum()), *sides.tolist())


def samples_covered(samples: int, rate: int) -> int:
    """For how many of its first `samples` the core has band intensities."""
    block = block_size(rate)
    delay: int = lib.WL_KERNEL_BLOCKS + lib.WL_SMOOTHER_HALF - 1
    return max(0, samples // block - delay) * block
