"""The order in which the alpha rhythm reaches the electrodes (Kalauzi, Vuckovic and Bojić 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakeline.arrays import Floats, finite_array
from wakeline.errors import InputError
from wakeline.offline.complexity import LoopComplexity, loop_complexity, loop_points

_ROUNDING = 1e-12
_FLANK_HZ = (3, 5)  # the background is read this far to each side of a peak
_LEAST_PROMINENCE = 0.15
_NOISE_SPREAD = 0.523  # SD over mean of the amplitude of one bin of Gaussian noise


@dataclass(frozen=True)
class PhaseLoop:
    """`order` runs from the leading channel to the last, and `potentials_deg` follows it.

    Without `has_peak` the loop describes background activity, not a rhythm.
    """

    peak_hz: float
    has_peak: bool
    order: tuple[str, ...]
    potentials_deg: tuple[float, ...]
    complexity: LoopComplexity


def phase_loop(
    epochs: ArrayLike,
    rate: float,
    channels: Sequence[str],
    *,
    band_hz: tuple[float, float] = (8, 13),
    half_width_hz: float = 2,
) -> PhaseLoop:
    """The loop of `epochs` x channels x samples: 1 s each, with bad signal already left out.

    The phases are those of the average-referenced signals.
    """
    x = finite_array(epochs, "epochs", ndim=3)
    loop_points(channels)
    _check(x, rate, len(channels), band_hz, half_width_hz)
    x = x / (np.abs(x).max() or 1)
    spectra = np.fft.rfft(x - x.mean(axis=1, keepdims=True)) / x.shape[2]
    amplitude = np.abs(spectra).mean(axis=(0, 1))
    hz = np.arange(len(amplitude))
    band = hz[(hz >= band_hz[0]) & (hz <= band_hz[1])]
    peak = int(band[amplitude[band].argmax()])

    near_peak = spectra[:, :, (np.abs(hz - peak) <= half_width_hz) & (hz > 0)]
    silent = np.argwhere(np.abs(near_peak).max(axis=2) <= _ROUNDING)
    if len(silent):
        epoch, channel = silent[0]
        raise InputError(
            f"{channels[channel]!r} has no phase in epoch {epoch}: near {peak} Hz it does not "
            "differ from the channels' average. Leave out flat epochs and copied channels."
        )
    potentials = _potentials_deg(near_peak)
    ranked = np.argsort(-potentials, kind="stable")
    order = tuple(channels[index] for index in ranked)
    return PhaseLoop(
        peak_hz=float(peak),
        has_peak=_stands_out(amplitude, peak, len(x)),
        order=order,
        potentials_deg=tuple(potentials[ranked].tolist()),
        complexity=loop_complexity(order),
    )


def _check(
    x: Floats, rate: float, channels: int, band_hz: tuple[float, float], half_width_hz: float
) -> None:
    if len(x) == 0 or x.shape[1:] != (channels, rate):
        raise InputError(
            f"epochs must be one or more 1 s epochs x {channels} channels x {rate:g} samples, "
            f"but its shape is {x.shape}."
        )
    low, high = band_hz
    if not 0 < np.ceil(low) <= high < rate / 2:
        raise InputError(
            f"band_hz must hold a whole frequency and lie between 0 and {rate / 2:g} Hz, "
            f"not {low:g} to {high:g}."
        )
    if not 0 <= half_width_hz < np.inf:
        raise InputError(f"half_width_hz must be 0 or more, not {half_width_hz}.")


def _potentials_deg(spectra: NDArray[np.complex128]) -> Floats:
    shifts = np.angle(spectra @ spectra.conj().swapaxes(1, 2))
    degrees: Floats = np.degrees(_circular_mean(_circular_mean(shifts, axis=2), axis=0))
    return np.where(degrees <= -180, 180.0, degrees)


def _circular_mean(radians: Floats, axis: int) -> Floats:
    mean: Floats = np.angle(np.exp(1j * radians).sum(axis=axis))
    return mean


def _stands_out(amplitude: Floats, peak: int, epochs: int) -> bool:
    """Whether `peak` is a local maximum, further above its flanks' power law than noise gets."""
    hz = np.arange(1, len(amplitude))
    flanks = hz[(np.abs(hz - peak) >= _FLANK_HZ[0]) & (np.abs(hz - peak) <= _FLANK_HZ[1])]
    if len(flanks) < 2 or amplitude[peak] < amplitude[max(peak - 1, 1) : peak + 2].max():
        return False
    line = np.polyfit(np.log(flanks), np.log(np.maximum(amplitude[flanks], _ROUNDING)), 1)
    background = np.exp(np.polyval(line, np.log(peak)))
    # Three standard errors of one channel: neighbours are too alike to count as more.
    prominence = max(_LEAST_PROMINENCE, 3 * _NOISE_SPREAD / np.sqrt(epochs))
    return bool(amplitude[peak] > (1 + prominence) * background)
