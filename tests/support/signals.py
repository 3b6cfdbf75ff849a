"""Seeded test input. The integer generators give the same counts on every platform."""

import numpy as np

from wakeline.model.profile import Profile

FULL_SCALE = 2**23


def profile_of(channels=1, rate=128, uv_per_count=0.125, **tables):
    names = tuple(f"E{number}" for number in range(1, channels + 1))
    profile = Profile(name="test", channels=names, rate_hz=rate, uv_per_count=uv_per_count)
    return profile.replace(**tables)


def sine(hz, amplitude, seconds, rate):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def counts_of(microvolts, profile):
    return np.rint(np.atleast_2d(microvolts) / profile.uv_per_count).astype(np.int32)


def integer_noise(channels, samples, seed):
    """Uniform from -128 to 127, from SplitMix64 and so free of NumPy's generators."""
    z = (np.arange(channels * samples, dtype=np.uint64) + np.uint64(seed << 32)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (z >> np.uint64(56)).astype(np.int64).reshape(channels, samples) - 128


def eeg_like(channels, seconds, rate, seed=0):
    """Counts with a falling spectrum and an SD of about 150: sums of moving sums of noise."""
    samples = round(seconds * rate)
    total = np.cumsum(integer_noise(channels, samples + 64, seed), axis=1)
    spans = [(total[:, 64:] - total[:, 64 - span : -span]) // span for span in (1, 3, 9, 40)]
    return (spans[0] // 2 + spans[1] + 2 * spans[2] + 4 * spans[3]).astype(np.int32)


def hostile(rate, seconds, kernels):
    """Six channels that push the arithmetic to its limits."""
    samples = seconds * rate
    n = np.arange(samples)
    half = np.sign(kernels[0]).astype(np.int64)
    rows = [
        np.full(samples, -FULL_SCALE),
        np.where(n // (rate // 5) % 2, FULL_SCALE - 1, -FULL_SCALE),
        np.where(n % 2, 2**31 - 1, -(2**31)),
        np.resize(np.concatenate([half[::-1], half]), samples) * (FULL_SCALE - 1),
        integer_noise(1, samples, 7)[0] * 2**16,
        integer_noise(1, samples, 8)[0] & 1,
    ]
    return np.array(rows, np.int32)
