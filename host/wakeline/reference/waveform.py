"""What the filter bank does not see: slow waves, and the permutation entropy of order 3.

Both are taken on a grid of 128 values a second, so that the sample rate does not change them.
"""

import math
from functools import cache

import numpy as np
from scipy import signal, special

from wakeline.support.arrays import Floats

GRID_HZ = 128
_CUTOFF_HZ, _REACH_S, _PHASES = 42, 6 / GRID_HZ, 32
_SLOW_WEIGHTS = np.array([1, 1, 1, 0, -1, -1, -1]) / 3  # on eighths of a second; peaks near 0.9 Hz


@cache
def grid_filter(rate: int) -> Floats:
    """phases x taps of a windowed sinc. Each phase is for a place between two samples."""
    taps, phases = 2 * math.ceil(_REACH_S * rate), 1 if rate % GRID_HZ == 0 else _PHASES
    t = (np.arange(taps) - taps / 2 + 1 - np.arange(phases)[:, None] / _PHASES) / rate
    weights = np.sinc(2 * _CUTOFF_HZ * t) * np.cos(np.pi * t / (2 * _REACH_S)).clip(0)
    normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
    return normalised


def on_grid(x: Floats, rate: int) -> Floats:
    """whole seconds x 128, low-passed at 42 Hz."""
    weights = grid_filter(rate)
    last, phase = np.divmod(_PHASES * np.arange(GRID_HZ) * rate // GRID_HZ, _PHASES)
    padded = np.concatenate([np.zeros(weights.shape[1] - 1), x])
    places = rate * np.arange(len(x) // rate)[:, None] + last
    grid = np.zeros(places.shape)
    for tap, column in enumerate(weights[phase].T):
        grid += padded[places + tap] * column
    return grid


def pattern_counts(grid: Floats, lag: int) -> Floats:
    """seconds x 8: how often each order of three values came. A tie counts as not rising."""
    first, middle, last = grid[:, : -2 * lag], grid[:, lag:-lag], grid[:, 2 * lag :]
    codes = (last > middle) + 2 * (middle > first).astype(np.int8) + 4 * (last > first)
    return np.column_stack([np.sum(codes == code, axis=1, dtype=float) for code in range(8)])


def waveform_measures(x: Floats, rate: int, window_s: int, step_s: int) -> Floats:
    """A row for each whole window: the slow band's mean size in µV, and the normalised permutation
    entropy at lags of 1 and 2. Where windows overlap, earlier steps fade and never drop out."""
    steps, window_steps = len(x) // (rate * step_s), window_s // step_s
    if steps < window_steps:
        return np.empty((0, 3))
    grid = on_grid(x[: steps * step_s * rate], rate)
    slow = signal.lfilter(_SLOW_WEIGHTS, 1, grid.reshape(-1, GRID_HZ // 8).mean(axis=1))

    def totals(by_second: Floats) -> Floats:
        by_step = by_second.reshape(steps, step_s, -1).sum(axis=1)
        faded: Floats = signal.lfilter([1], [1, 1 / window_steps - 1], by_step, axis=0)
        return faded[window_steps - 1 :]

    columns = [totals(np.abs(slow)).mean(axis=1) / totals(np.ones(len(grid)))[:, 0]]
    for lag in (1, 2):
        counts = totals(pattern_counts(grid, lag))
        shares = counts / counts.sum(axis=1, keepdims=True)
        columns.append(special.entr(shares).sum(axis=1) / math.log(6))
    return np.column_stack(columns)
