"""Simulated signal for the tests of the flags, and ways to cut it up."""

from functools import cache

import numpy as np
import pytest

from support.roads import device_measures, float_measures
from wakeline import FlagState, Recording, load_profile
from wakeline.headsets.simulator import Simulator
from wakeline.model.stream import Block

CALIBRATING, UNKNOWN, OFF, ON = FlagState
RATE = 128
PROFILE = load_profile("epoc").with_channels(("AF3", "F4", "O1"), uv_per_count=1 / 32)
ENGINES = pytest.mark.parametrize("engine", [device_measures, float_measures])


@cache
def simulated():
    return Recording.from_stream(Simulator(PROFILE)).data


def cut(signal, start_s, end_s):
    return signal[:, start_s * RATE : end_s * RATE].copy()


def flags_of(signal, engine=device_measures, baseline=None, profile=PROFILE):
    return engine([Block(0, signal)], profile, baseline).flags


def between(flags, name, start_s, end_s):
    return set(getattr(flags, name)[(flags.time_s > start_s) & (flags.time_s <= end_s)].tolist())


def noise(sd_uv, seconds, seed=0):
    return 4200 + np.random.default_rng(seed).normal(0, sd_uv, (3, seconds * RATE))


def burst_suppression(sim, burst_s, period_s):
    """Bursts with no slow waves, whose tail through the high-pass would be real activity."""
    t = np.arange(150 * RATE) / RATE
    bursts = 40 * np.sin(2 * np.pi * 9 * t) + noise(8, 150, 1) - 4200
    return (
        sim.mean(axis=1, keepdims=True) - 4200 + noise(1.0, 150) + bursts * (t % period_s < burst_s)
    )
