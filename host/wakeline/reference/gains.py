"""Measures on band intensities (Ribeiro Rodrigues et al. 2025): SI, CSI, TCBE and SIS.

Bands are numbered from 1, and a range includes both ends. Each function takes the 12 x samples of
`band_intensities` and gives a value a window; `step_s=1 / rate` gives one at every sample.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wakeline.reference.bank import BANDS
from wakeline.reference.windows import windows
from wakeline.support.arrays import Floats, Integers, finite_array
from wakeline.support.errors import InputError

BandRange = tuple[int, int]
THETA_AND_ALPHA: BandRange = (2, 4)
SIS_OFFSET = 1.01


@dataclass(frozen=True)
class StochasticCsi:
    """Statistics, for each window, of the engagement at every sample."""

    sum: Floats
    mean: Floats
    sd: Floats


def _rows(by_band: Floats, bands: BandRange) -> Floats:
    if len(by_band) != BANDS:
        raise InputError(f"Expected {BANDS} rows, one a band, but the shape is {by_band.shape}.")
    if not 1 <= bands[0] <= bands[1] <= BANDS:
        raise InputError(f"A band range is (first, last) within 1 to {BANDS}, not {bands}.")
    return by_band[bands[0] - 1 : bands[1]]


def spectral_intensity(
    intensities: ArrayLike, rate: float, window_s: float = 5, step_s: float = 5
) -> Floats:
    """SI, each band's mean intensity: 12 x windows."""
    rows = _rows(finite_array(intensities, "intensities", 2), (1, BANDS))
    means = [window.mean(axis=1) for window in windows(rows, rate, window_s, step_s)]
    return np.reshape(means, (-1, BANDS)).T


def engagement(by_band: ArrayLike, beta: BandRange = (5, 7)) -> Floats:
    """beta / (theta + alpha), NaN where those are 0. Of SI, this is pCSI."""
    rows = np.asarray(by_band, dtype=np.float64)
    slow = _rows(rows, THETA_AND_ALPHA).sum(axis=0)
    ratio: Floats = _rows(rows, beta).sum(axis=0) / np.where(slow > 0, slow, np.nan)
    return ratio


def stochastic_csi(
    intensities: ArrayLike,
    rate: float,
    window_s: float = 5,
    step_s: float = 5,
    beta: BandRange = (5, 7),
) -> StochasticCsi:
    ratio = engagement(finite_array(intensities, "intensities", 2), beta)
    spans = windows(ratio, rate, window_s, step_s)
    return StochasticCsi(
        sum=np.array([span.sum() for span in spans]),
        mean=np.array([span.mean() for span in spans]),
        sd=np.array([span.std(ddof=1) for span in spans]),
    )


def rank_patterns(rows: Floats) -> Integers:
    """A number at each sample for the order of the rows: strongest first, the lower on a tie."""
    order = np.argsort(-rows.T, axis=1, kind="stable")
    patterns: Integers = order @ len(rows) ** np.arange(len(rows), dtype=np.int64)
    return patterns


def pattern_entropy(counts: ArrayLike, bands: int) -> float:
    """-sum p log2 p / log2(M!) for the counts of the patterns of M `bands`."""
    n = finite_array(counts, "counts")
    p = n[n > 0] / n.sum()
    return float(np.sum(p * np.log2(1 / p)) / math.log2(math.factorial(bands)))


def tcbe(
    intensities: ArrayLike,
    rate: float,
    window_s: float = 5,
    step_s: float = 5,
    bands: BandRange = (5, 12),
    composite: BandRange | None = None,
) -> Floats:
    """Temporal cross-band entropy of `bands`, beside the sum of the `composite` ones if given."""
    by_band = finite_array(intensities, "intensities", 2)
    rows = _rows(by_band, bands)
    if composite is not None:
        rows = np.vstack([_rows(by_band, composite).sum(axis=0), rows])
    if len(rows) < 2:
        raise InputError("TCBE ranks two bands or more; widen the range.")
    spans = windows(rank_patterns(rows).astype(np.float64), rate, window_s, step_s)
    return np.array(
        [pattern_entropy(np.unique_counts(span).counts, len(rows)) for span in spans], np.float64
    )


def sis(si: ArrayLike, entropy: ArrayLike, divide: bool = False) -> Floats:
    """SI x (1.01 - TCBE); with `divide`, the other reading of the paper, SI / (1.01 - TCBE)."""
    intensity = finite_array(si, "si", 2)
    stability = SIS_OFFSET - finite_array(entropy, "entropy")
    return intensity / stability if divide else intensity * stability
