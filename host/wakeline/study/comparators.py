"""The measures that the HVP paper holds its own against, window by window."""

from collections.abc import Callable, Collection

import numpy as np

from wakeline.offline import waveform_complexity
from wakeline.reference.bank import RHYTHMS
from wakeline.study.catalogue import RIVALS
from wakeline.support.arrays import Floats
from wakeline.support.extras import import_extra, require_extra

_PURPOSE = "Sample entropy or Lempel-Ziv complexity"
# The five names must share out the whole bank, so beta runs on to 31 Hz here.
_POWER_BANDS = RHYTHMS | {"beta": slice(4, 10), "gamma": slice(10, 12)}


def require_libraries(steps: Collection[str]) -> None:
    if set(steps) & set(RIVALS):
        require_extra("antropy", "classify", _PURPOSE)


def relative_powers(si: Floats) -> dict[str, Floats]:
    """Of bands x anything. A band's power is taken as the square of its SI."""
    power = {name: (si[bands] ** 2).sum(axis=0) for name, bands in _POWER_BANDS.items()}
    total = np.sum(list(power.values()), axis=0)
    shares = {
        f"{name}_share": it / np.where(total > 0, total, np.nan) for name, it in power.items()
    }
    beta = power["beta"]
    return shares | {"theta_beta": power["theta"] / np.where(beta > 0, beta, np.nan)}


def window_comparators(steps: Collection[str], rate: int) -> dict[str, Callable[[Floats], Floats]]:
    """Each takes one window's channels x samples."""
    found: dict[str, Callable[[Floats], Floats]] = {}
    if "sample_entropy" in steps:
        found["sample_entropy"] = _sample_entropy
    if "lempel_ziv" in steps:
        found["lempel_ziv"] = _lempel_ziv
    if "waveform" in steps:
        found["waveform_complexity"] = lambda window: waveform_complexity(window, rate)
    return found


def _sample_entropy(window: Floats) -> Floats:
    antropy = import_extra("antropy", "classify", _PURPOSE)
    with np.errstate(all="ignore"):
        values = np.array([antropy.sample_entropy(np.ascontiguousarray(x)) for x in window])
    return np.where(np.isfinite(values), values, np.nan)


def _lempel_ziv(window: Floats) -> Floats:
    antropy = import_extra("antropy", "classify", _PURPOSE)
    return np.array([antropy.lziv_complexity(x > np.median(x), normalize=True) for x in window])
