"""Signal quality of each second of one channel."""

import numpy as np

from wakeline.model.measures import Quality
from wakeline.model.profile import Profile
from wakeline.support.arrays import Counts, Floats, Integers, Mask

_FULL_SCALE_UV = 4096
_FAR_UV = 25
_BRIDGE_MEMORY_S = 5


def bend_lag(rate: int) -> int:
    """Samples in 1/128 s."""
    return round(rate / 128)


def held_repeats(rate: int) -> int:
    """A count that repeats for 1/40 s is held by something; noise would have moved it."""
    return max(3, rate // 40)


def mains_tones(rate: int) -> list[int]:
    return [hz for hz in (50, 60) if 2 * hz + 4 <= rate]


def most_filled(profile: Profile) -> int:
    return int(profile.preprocess.most_filled * _BRIDGE_MEMORY_S * profile.rate_hz)


def too_much_filled(filled: Integers, profile: Profile) -> Mask:
    """From each second's filled samples: whether it has any, and the latest 5 s have too many."""
    recent = np.convolve(np.r_[filled, 0], np.ones(_BRIDGE_MEMORY_S))[: len(filled)]
    return (filled > 0) & (recent > most_filled(profile))


def _held(counts: Counts, rate: int) -> Mask:
    """seconds x samples. Repeats are counted afresh in each second."""
    seconds = len(counts) // rate
    changed = np.diff(counts, prepend=counts[:1])[: seconds * rate].reshape(seconds, rate) != 0
    place = np.arange(rate)
    held: Mask = place - np.maximum.accumulate(
        np.where(changed, place, -1), axis=1
    ) >= held_repeats(rate)
    return held


def signal_quality(counts: Counts, filtered: Floats, profile: Profile) -> Floats:
    """`Quality` bits for each whole second, from the raw counts and the preprocessed µV."""
    rate, limits, lag = profile.rate_hz, profile.quality, bend_lag(profile.rate_hz)
    raw, wide = (a[: len(a) // rate * rate].reshape(-1, rate) for a in (counts, filtered))
    x = wide.clip(-_FULL_SCALE_UV, _FULL_SCALE_UV)
    held = _held(counts, rate)
    low, high = profile.rails
    passed = ((raw < low) | (raw > high)).any(axis=1, keepdims=True) & profile.rails_exact
    railed = ((raw <= low) | (raw >= high)) & ~passed | held & (np.abs(x) > _FAR_UV)

    fast = (x[:, 2 * lag :] - 2 * x[:, lag:-lag] + x[:, : -2 * lag]) / 4
    fast_rms, fast_peak = np.sqrt(np.mean(fast**2, axis=1)), np.abs(fast).max(axis=1)
    tones = np.exp(2j * np.pi * np.outer(np.arange(rate) / rate, mains_tones(rate)))
    mains = np.abs(x @ tones).max(axis=1, initial=0) * 2 / rate
    fast_fault = np.select(
        [
            (2 * fast_peak > limits.spike_uv) & (fast_peak > 4 * fast_rms),
            mains > np.maximum(limits.mains_uv, fast_rms),
            fast_rms > limits.muscle_uv,
        ],
        [Quality.SPIKE, Quality.MAINS, Quality.MUSCLE],
    )
    clipped = (x != wide).any(axis=1) | (railed.sum(axis=1) > rate // 5)
    # A recorder that drops out leaves its own noise and some hum; suppression keeps slow waves.
    sd = x.std(axis=1)
    roughness = np.sum((4 * fast) ** 2, axis=1) / rate
    dropout = (sd < limits.dropout_sd_uv) & (roughness > 4 * sd**2)
    dropout |= (sd < limits.dropout_sd_uv * 4 / 3) & (roughness > 8 * sd**2)
    flat = (held.sum(axis=1) > rate // 2) | (sd < limits.flat_sd_uv) | dropout
    moved = np.ptp(x, axis=1) > limits.movement_uv
    bits = fast_fault | clipped * Quality.CLIPPED | flat * Quality.FLAT | moved * Quality.SPIKE
    return np.asarray(bits, np.float64)
