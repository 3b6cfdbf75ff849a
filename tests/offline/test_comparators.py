from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, signal, stats

from wakeline import InputError
from wakeline.offline import harmonic_amplitude, waveform_complexity

TIME = np.arange(640) / 128


def sine(t, a, b, c):
    return a * np.sin(b * t + c)


@pytest.mark.parametrize("hz", [1.0, 2.37, 10.1, 40.55])
def test_the_harmonic_amplitude_is_that_of_a_nonlinear_fit(hz):
    x = sine(TIME, 7, 2 * np.pi * hz, 1) + np.random.default_rng(0).normal(0, 5, len(TIME))
    (expected, *_), _ = optimize.curve_fit(sine, TIME, x - x.mean(), (7, 2 * np.pi * hz, 1))
    assert harmonic_amplitude([x + 4000])[0] == pytest.approx(expected, rel=1e-3)


def test_the_fit_is_the_best_of_all_frequencies():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(20, 640)))
    noise -= noise.mean(axis=1, keepdims=True)
    best = np.zeros((2, 20))
    for b in 2 * np.pi * np.arange(0.2, 20, 0.005):
        weights, error, *_ = np.linalg.lstsq(
            np.column_stack([np.sin(b * TIME), np.cos(b * TIME)]), noise.T
        )
        best = np.where(1 / error > best[0], [1 / error, np.hypot(*weights)], best)
    assert harmonic_amplitude(noise) == pytest.approx(best[1], rel=0.02)


def test_waveform_complexity_is_the_median_unlikeness_of_the_pieces():
    x = np.random.default_rng(0).normal(size=640)
    each = [1 - abs(stats.pearsonr(*pair)[0]) for pair in combinations(x[:576].reshape(6, 96), 2)]
    repeating = np.sin(2 * np.pi * 10 * TIME)
    assert waveform_complexity([x, repeating], 128) == pytest.approx(
        [100 * np.median(each), 0], abs=1e-9
    )


def test_a_flat_window_has_no_amplitude_and_no_complexity():
    flat = np.full((1, 640), 3.3)
    assert harmonic_amplitude(flat)[0] == pytest.approx(0, abs=1e-12)
    assert np.isnan(waveform_complexity(flat, 128)[0])


def test_short_windows_and_nan_are_refused():
    with pytest.raises(InputError, match="two pieces"):
        waveform_complexity(np.ones((1, 100)), 128)
    with pytest.raises(InputError, match="NaN"):
        harmonic_amplitude(np.full((1, 100), np.nan))
