"""How late each row's stamp is against a steady clock, in samples.

Stamps are often times of arrival: rounded, late, or shared by a bunch of rows. A row can be late
but never early, so what counts is the floor under the delays. A loss lifts that floor for good.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from wakeline.support.arrays import Floats, Integers, Mask


def bunch_ends(steps: Floats) -> Mask:
    """Whether each row is the last of those that came together, given the steps in samples."""
    ends: Mask = np.r_[abs(steps) >= 0.5, True]
    return ends


def of_bunches(delays: Floats, ends: Mask) -> Floats:
    """Each row with the delay of its bunch's last, as the others only waited for that one."""
    last = np.flatnonzero(ends)
    return np.repeat(delays[last], np.diff(last, prepend=-1))


def floor_after(delays: Floats, window: int) -> Floats:
    floor: Floats = minimum_filter1d(delays, window, mode="nearest", origin=-(window // 2))
    return floor


def rises(delays: Floats, floor: Floats, window: int, long: float) -> Integers:
    """Rows from which all are later than all before them, or `long` later than the last one."""
    ceiling = maximum_filter1d(delays, window, mode="nearest", origin=(window - 1) // 2)
    clear = (floor[1:] - ceiling[:-1] > 0.25) | (floor[1:] - delays[:-1] > long)
    return np.flatnonzero((np.diff(delays) > 0.5) & clear) + 1


def carried_on(delays: Floats) -> Floats:
    """A row with no stamp is as late as the one before it."""
    known = np.isfinite(delays)
    if known.all() or not known.any():
        return delays
    return delays[np.maximum.accumulate(np.where(known, np.arange(delays.size), known.argmax()))]
