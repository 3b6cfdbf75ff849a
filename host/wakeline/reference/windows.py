"""Where windows lie. The first starts with the first sample."""

import numpy as np

from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError


def windows(x: Floats, rate: float, window_s: float, step_s: float) -> list[Floats]:
    """Views of each whole window along the last axis. One that would start between two samples
    starts at the earlier."""
    for name, value in (("rate", rate), ("window_s", window_s), ("step_s", step_s)):
        if not 0 < value < np.inf:
            raise InputError(f"{name} must be above 0, not {value}.")
    length, step = round(window_s * rate), step_s * rate
    if length < 2 or step < 1 - 1e-9:
        raise InputError("A window must hold 2 samples or more, and a step 1 or more.")
    starts = (np.arange(x.shape[-1] / step) * step + 1e-6).astype(np.int64)
    return [x[..., start : start + length] for start in starts[starts + length <= x.shape[-1]]]
