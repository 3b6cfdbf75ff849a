"""How often the flags keep their states under another gain or rate: invariance DATA"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

import wakeline

SETS = {
    "anesthesia": ("anesthesia/*.edf", None),
    "epoc_rest": ("epoc_rest/*.csv.gz", 128),
    "tgam": ("sleep_onset/tgam*.edf", None),
}


def states(recording, profile=None):
    flags = wakeline.analyze(recording, profile=profile, skip=["emd", "loops"]).measures.flags
    return np.array([flags.anesthesia, flags.drowsiness])


def at_rate(recording, rate):
    """With its gaps closed, which is the same at both rates."""
    centred = recording.data - recording.data.mean(axis=1, keepdims=True)
    data = signal.resample_poly(centred, rate, round(recording.rate), axis=1, padtype="edge")
    return wakeline.Recording.from_array(data, rate, recording.channels)


def with_gain(recording, gain):
    header = replace(recording.header, uv_per_count=None, limits_uv=None)
    return replace(recording, header=header, data=recording.data * gain)


def agreement(data, name):
    """For each change, the share of seconds with equal states: pooled, and at the worst."""
    pattern, rate = SETS[name]
    same = {"gain 0.5": [], "gain 2": [], "128 and 256 Hz": []}
    for path in sorted(data.glob(pattern)):
        recording = wakeline.read(path, rate)
        plain = states(recording)
        same["gain 0.5"].append(plain == states(with_gain(recording, 0.5)))
        same["gain 2"].append(plain == states(with_gain(recording, 2)))
        slow = at_rate(recording, 128)
        same["128 and 256 Hz"].append(states(slow) == states(at_rate(slow, 256)))
    return {
        change: (np.hstack(each).mean(axis=1).min(), min(one.mean(axis=1).min() for one in each))
        for change, each in same.items()
    }


if __name__ == "__main__":
    for name in SETS:
        for change, (pooled, worst) in agreement(Path(sys.argv[1]), name).items():
            print(f"{name:12}{change:16}{pooled:.3f}  (worst recording: {worst:.3f})")
