"""Empirical mode decomposition (Huang et al. 1998): the algorithm of the C kernel, in SciPy."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from wakeline.support.arrays import Floats, Integers, finite_array

MAX_SIFTS = 10
NEGLIGIBLE = 1e-10  # of the input's largest magnitude: what varies less is rounding


def extrema(x: Floats) -> Integers:
    """Maxima and minima, which alternate. A plateau counts once, at its middle."""
    moving = np.flatnonzero(np.diff(x))
    rising = np.diff(x)[moving] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    return (moving[turns] + 1 + moving[turns + 1]) // 2


def mirrored_start(x: Floats, at: Integers) -> tuple[Integers, Floats]:
    """Times and values of four more extrema before the first, the nearest first."""
    starts_inside = np.sign(x[0] - x[at[1]]) == np.sign(x[at[0]] - x[at[1]])
    if len(at) >= 5 and starts_inside and at[3] > 2 * at[0]:
        return 2 * at[0] - at[1:5], x[at[1:5]]
    with_start = np.r_[0, at[:3]]
    return -with_start, x[with_start]


def mean_envelope(x: Floats, at: Integers) -> Floats:
    last = len(x) - 1
    before, before_values = mirrored_start(x, at)
    after, after_values = mirrored_start(x[::-1], last - at[::-1])
    times = np.r_[before[::-1], at, last - after]
    values = np.r_[before_values[::-1], x[at], after_values]
    one, other = (CubicSpline(times[k::2], values[k::2], bc_type="natural") for k in (0, 1))
    mean: Floats = (one(np.arange(len(x))) + other(np.arange(len(x)))) / 2
    return mean


def sift(x: Floats, sifts: int | None, max_sifts: int) -> Floats:
    for done in range(sifts or max_sifts):
        at = extrema(x)
        crosses_zero = np.diff(x[at] > 0).all()
        if len(at) < 3 or (sifts is None and done > 0 and crosses_zero):
            break
        x = x - mean_envelope(x, at)
    return x


def emd(x: ArrayLike, *, sifts: int | None = None, max_sifts: int = MAX_SIFTS) -> Floats:
    """Scales x samples: the intrinsic mode functions from fast to slow, then the residue."""
    residue = finite_array(x, "x")
    floor = NEGLIGIBLE * np.abs(residue).max()
    most_imfs = 2 * len(residue).bit_length()
    imfs: list[Floats] = []
    while len(imfs) < most_imfs and len(extrema(residue)) >= 3 and np.ptp(residue) > floor:
        imfs.append(sift(residue, sifts, max_sifts))
        residue = residue - imfs[-1]
    if imfs and np.ptp(residue) <= floor:
        # A histogram is blind to amplitude, and would take the rounding for a signal.
        imfs[-1] += residue - residue.min()
        residue = np.full_like(residue, residue.min())
    return np.array([*imfs, residue])
