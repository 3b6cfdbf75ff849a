"""Histogram Tsallis entropy (Choi 2015)."""

import numpy as np
from numpy.typing import ArrayLike

from wakeline.support.arrays import Integers, finite_array
from wakeline.support.errors import InputError

_FINE_BINS = 256


def histogram(window: ArrayLike, bins: int = 20, amplitude: float | None = None) -> Integers:
    """Counts in equal bins from the window's minimum to its maximum, or over +/-`amplitude`.

    The last bin is closed, and outliers go to the end bins.
    """
    x = finite_array(window, "window")
    if x.size == 0:
        raise InputError("window is empty; a histogram needs at least one sample.")
    if bins < 2:
        raise InputError(f"bins must be 2 or more, not {bins}.")
    if amplitude is not None and not 0 < amplitude < np.inf:
        raise InputError(f"amplitude must be above 0, not {amplitude}.")
    low, high = (x.min(), x.max()) if amplitude is None else (-amplitude, amplitude)
    # Multiplying first keeps a whole-numbered sample on a bin edge exactly on it.
    position = (x - low) * bins / (high - low) if high > low else np.zeros_like(x)
    return np.bincount(np.clip(position, 0, bins - 1).astype(np.int64), minlength=bins)


def streaming_histogram(steps: ArrayLike, bins: int = 20) -> Integers:
    """Nearly `histogram` of whole numbers, from 256 fine bins that a stream can keep.

    Those are a power of two wide, as narrow as will hold the window, and taken as evenly filled.
    """
    x = np.asarray(steps, np.int64)
    low, high = int(x.min()), int(x.max())
    width = next(2**k for k in range(64) if (high >> k) - (low >> k) < _FINE_BINS)
    fine_edges = np.clip(width * np.arange(low // width, high // width + 2), low, high + 1)
    edges = low - np.arange(bins) * (low - high) // bins  # the first whole number in each bin
    below = np.interp(edges, fine_edges, np.searchsorted(np.sort(x), fine_edges))
    below[1:] = np.floor(below[1:] + 0.5 + 1e-9) if high > low else len(x)
    counts: Integers = np.diff(below, append=len(x)).astype(np.int64)
    return counts


def tsallis_from_counts(counts: ArrayLike, q: float = 3.0) -> float:
    """S = (1 - sum p^q) / (q - 1). At q = 1 that is Shannon's entropy, in nats."""
    if not 0 < q < np.inf:
        raise InputError(f"q must be above 0, not {q}.")
    n = finite_array(counts, "counts")
    if n.sum() <= 0 or (n < 0).any():
        raise InputError("counts must be 0 or more, and not all 0.")
    p = n[n > 0] / n.sum()
    if q == 1:
        return float(np.sum(p * np.log(1 / p)))
    # Term by term, so that nothing cancels when q is near 1.
    return abs(float(np.sum(p * np.expm1((q - 1) * np.log(p))) / (q - 1)))


def tsallis_entropy(
    window: ArrayLike, q: float = 3.0, bins: int = 20, amplitude: float | None = None
) -> float:
    """Tsallis entropy of one window's amplitude histogram."""
    return tsallis_from_counts(histogram(window, bins, amplitude), q)
