"""The seeded input of the fixtures. It is integer arithmetic, so it is the same everywhere."""

import numpy as np

from support.cli import write_csv
from support.golden import wake_then_slow

UV_PER_COUNT = 20 / 39  # the EPOC's
CHANNELS = ("F3", "F4", "P7", "O1", "O2")
RATE = 128


def counts(channels, rate=RATE, seed=1):
    """140 s of wake, slow waves and bursts, under a 10 Hz wave that reaches each channel later.
    That wave gives the loops an order that no rounding can change."""
    sample = np.arange(140 * rate)
    phase = (sample * 10_000 // rate - 70 * np.arange(channels)[:, None]) % 1000
    alpha = (np.abs(phase - 500) - 250) // 12 * (sample < 90 * rate)
    return (wake_then_slow(channels, rate, seed) // 5 + alpha).astype(np.int32)


def write_recording(folder):
    """Clean signal, as a CSV file."""
    microvolts = counts(len(CHANNELS), seed=7) * UV_PER_COUNT
    return write_csv(folder / "recording.csv", microvolts, CHANNELS)
