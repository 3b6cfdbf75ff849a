"""Array types, and the check that every measure makes on its input."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakeline.support.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Counts = NDArray[np.int32]
Complexes = NDArray[np.complexfloating]
Mask = NDArray[np.bool_]


def add_rows(totals: np.ndarray, places: Integers, rows: np.ndarray) -> None:
    """As `np.add.at` for `places` in rising order, and far quicker."""
    if len(firsts := np.flatnonzero(np.diff(places, prepend=-1))):
        totals[places[firsts]] += np.add.reduceat(rows, firsts, dtype=float)


def finite_runs(x: Floats) -> Integers:
    """The first index and the end of each run of finite values."""
    return np.flatnonzero(np.diff(np.isfinite(x), prepend=False, append=False)).reshape(-1, 2)


def finite_array(values: ArrayLike, name: str, ndim: int = 1) -> Floats:
    """`values` as float64, refusing what would otherwise become a believable wrong number."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers ({error}).") from None
    if array.ndim != ndim:
        raise InputError(f"{name} must have {ndim} dimension(s), but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        first = ", ".join(str(index) for index in np.argwhere(~np.isfinite(array))[0])
        raise InputError(
            f"{name} holds NaN or infinity, first at index {first}. "
            "Cut those samples out and pass each remaining stretch on its own."
        )
    return array


def commonest(values: Floats | Integers) -> float:
    """The smallest of the values that occur most often."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
