"""The burst-suppression ratio."""

import numpy as np

from wakeline.support.arrays import Floats, Mask

HISTORY_S = 63


def suppressed_shares(x: Floats, good: Mask, rate: int, limit_uv: float = 5) -> Floats:
    """Each second's time within +/-`limit_uv` for over 0.5 s at a stretch.

    As on a stream, a stretch's first half second counts in the second where it proves long enough.
    """
    quiet = (np.abs(x[: len(good) * rate]) <= limit_uv) & np.repeat(good, rate)
    place = np.arange(len(quiet))
    run = place - np.maximum.accumulate(np.where(quiet, -1, place))
    enough = rate // 2 + 1
    counted = np.select([run == enough, run > enough], [enough, 1])
    shares: Floats = counted.reshape(-1, rate).mean(axis=1)
    return shares


def suppression_ratio(shares: Floats) -> float:
    """Of the latest seconds' shares, NaN where the signal was bad; NaN unless most were good."""
    seen = shares[-HISTORY_S:][np.isfinite(shares[-HISTORY_S:])]
    return min(1.0, float(seen.mean())) if len(seen) > HISTORY_S // 2 else np.nan


def burst_count(shares: Floats) -> int:
    """How often a suppressed second was followed, sooner or later, by an active one."""
    recent = shares[-HISTORY_S:]
    suppressed = recent[(recent >= 0.75) | (recent <= 0.25)] >= 0.75
    return int(np.sum(suppressed[:-1] & ~suppressed[1:]))
