"""The EEG as its traces show it."""

from functools import cache

import numpy as np
from scipy import signal

from wakeline.output.monitor.ring import Singles, bridged
from wakeline.support.arrays import Floats

TRACE_BAND_HZ = (0.5, 40.0)


def filtered(samples: Singles, rate: int) -> Floats:
    """Samples x channels, in the band of a clinical page. A missing sample stays NaN."""
    is_missing = np.isnan(samples[:, 0])
    if is_missing.all():
        return samples.astype(np.float64)
    whole = bridged(samples)
    shown: Floats = signal.sosfilt(_trace_filter(rate), whole - whole[0], axis=0)
    shown[is_missing] = np.nan
    return shown


@cache
def _trace_filter(rate: int) -> Floats:
    low, high = TRACE_BAND_HZ
    drift = signal.butter(1, low, "highpass", fs=rate, output="sos")
    return np.vstack([drift, signal.cheby1(8, 0.2, high, fs=rate, output="sos")])
