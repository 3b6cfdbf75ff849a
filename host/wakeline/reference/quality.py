"""Signal quality of each second of one channel."""

import numpy as np

from wakeline.arrays import Counts, Floats
from wakeline.measures import Quality
from wakeline.profile import Profile


def signal_quality(counts: Counts, filtered: Floats, profile: Profile) -> Floats:
    """`Quality` bits for each whole second, from the raw counts and the preprocessed µV."""
    rate = profile.rate_hz
    raw, x = (a[: len(a) // rate * rate].reshape(-1, rate) for a in (counts, filtered))
    railed = (raw <= profile.rails[0]) | (raw >= profile.rails[1])
    clipped = (np.abs(x) >= 4096).any(axis=1) | (railed.sum(axis=1) > rate // 10)
    return np.where(clipped, float(Quality.CLIPPED), 0.0)
