"""Two measures that the HVP paper holds its own against. Both are reconstructions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wakeline.support.arrays import Floats, finite_array
from wakeline.support.errors import InputError

_PADDING = 4  # so that no peak falls between two bins and loses to a lower one
_REFINEMENTS = (1, 1 / 8)  # in padded bins
_LEAST_SAMPLES = 8
_ROUNDING = 1e-12


def harmonic_amplitude(windows: ArrayLike) -> Floats:
    """`a` of the least-squares fit of a sin(bt + c) to each of `windows` x samples.

    The fit has a minimum for every frequency, so it starts at the spectrum's highest peak.
    """
    x = finite_array(windows, "windows", ndim=2)
    if x.shape[1] < _LEAST_SAMPLES:
        raise InputError(f"A window needs {_LEAST_SAMPLES} samples or more, not {x.shape[1]}.")
    x = x - x.mean(axis=1, keepdims=True)
    size = 2 * fft.next_fast_len(_PADDING * x.shape[1] // 2, real=True)
    # Under one cycle in the window, a sine of any size can be made to fit a slope.
    slowest, fastest = size / x.shape[1], size / 2 - size / x.shape[1]
    first = int(np.ceil(slowest))
    peak = (first + np.abs(fft.rfft(x, size))[:, first : int(fastest) + 1].argmax(axis=1)) * 1.0
    for step in _REFINEMENTS:
        below, at, above = (_fit(x, (peak + k * step) / size)[1] for k in (-1, 0, 1))
        bend = np.minimum(below - 2 * at + above, -np.finfo(float).tiny)
        move = np.clip((below - above) / 2, bend, -bend) / bend
        peak = np.clip(peak + step * move, slowest, fastest)
    return _fit(x, peak / size)[0]


def _fit(x: Floats, cycles_a_sample: Floats) -> tuple[Floats, Floats]:
    """The best sine's amplitude at each row's frequency, and the sum of squares it explains."""
    # About the window's middle, the sine and the cosine are orthogonal.
    phase = 2 * np.pi * cycles_a_sample[:, None] * (np.arange(x.shape[1]) - (x.shape[1] - 1) / 2)
    waves = np.array([np.sin(phase), np.cos(phase)])
    along = (waves * x).sum(axis=2)
    weights = along / (waves**2).sum(axis=2)
    return np.hypot(*weights), (weights * along).sum(axis=0)


def waveform_complexity(windows: ArrayLike, rate: float, piece_s: float = 0.75) -> Floats:
    """For each of `windows` x samples, the median of 100 (1 - |r|) over all pairs of its pieces.

    r is Pearson's, and the pieces lie end to end. NaN if any piece is flat.
    """
    x = finite_array(windows, "windows", ndim=2)
    length = round(piece_s * rate) if 0 < piece_s * rate < np.inf else 0
    if not 3 <= length <= x.shape[1] // 2:
        raise InputError(
            f"A window of {x.shape[1]} samples must hold two pieces of 3 samples or more, and "
            f"piece_s x rate is {piece_s * rate:g}."
        )
    count = x.shape[1] // length
    pieces = x[:, : count * length].reshape(len(x), count, length)
    centred = pieces - pieces.mean(axis=2, keepdims=True)
    size = np.linalg.norm(centred, axis=2, keepdims=True)
    flat = size <= _ROUNDING * np.linalg.norm(pieces, axis=2, keepdims=True)
    unit = centred / np.where(flat, np.nan, size)
    first, second = np.triu_indices(count, 1)
    r = (unit @ unit.swapaxes(1, 2))[:, first, second]
    complexity: Floats = 100 * np.median(1 - np.abs(r).clip(max=1), axis=1)
    return complexity
