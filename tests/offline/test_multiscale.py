import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from wakeline.offline import emd, multiscale_tsallis, tsallis_area
from wakeline.reference import tsallis_entropy
from wakeline.support.errors import InputError


@pytest.fixture
def windows():
    x = np.random.default_rng(3).normal(size=(6, 1001)).cumsum(axis=1)
    x[1] = 7
    x[2] = np.arange(1001)  # puts samples exactly on the bins' edges
    x[3] = x[3].round()
    return x


@pytest.mark.parametrize(("q", "bins"), [(3, 20), (1, 20), (0.5, 7), (2.5, 2), (5, 3000)])
def test_each_scale_has_the_entropy_of_its_row_of_the_emd(windows, q, bins):
    found = multiscale_tsallis(windows, q, bins)
    assert found.per_scale.shape == (len(windows), found.scales.max())
    for k, window in enumerate(windows):
        expected = [tsallis_entropy(row, q, bins) for row in emd(window)]
        assert found.scales[k] == len(expected)
        assert found.per_scale[k, : len(expected)] == pytest.approx(expected, abs=1e-12)
        assert np.isnan(found.per_scale[k, len(expected) :]).all()
        assert (found.mean[k], found.sum[k]) == pytest.approx((np.mean(expected), sum(expected)))


@pytest.mark.parametrize("q", [1 - 1e-15, 1 + 1e-15, np.linspace(0.1, 1.9, 19)[9]])
def test_a_q_within_rounding_of_1_gives_shannons_entropy(windows, q):
    assert multiscale_tsallis(windows, q).sum == pytest.approx(multiscale_tsallis(windows, 1).sum)


def test_a_flat_window_has_one_scale_and_no_entropy():
    found = multiscale_tsallis(np.full((1, 1280), 4200.0))
    assert (found.scales[0], found.mean[0]) == (1, 0)


def test_volts_and_microvolts_give_the_same_entropy():
    x = np.random.default_rng(4).normal(0, 20, (20, 1280))
    assert multiscale_tsallis(x * 1e-6).mean == pytest.approx(multiscale_tsallis(x).mean)


def test_memory_layout_and_the_other_windows_do_not_matter(windows):
    expected = [multiscale_tsallis([window]).sum[0] for window in windows]
    strided = np.repeat(windows, 2, axis=1)[:, ::2]
    frozen = np.frombuffer(windows.tobytes()).reshape(windows.shape)
    for x in (windows, np.asfortranarray(windows), strided, frozen):
        assert multiscale_tsallis(x).sum.tolist() == expected


def test_threads_do_not_disturb_each_other():
    batches = np.random.default_rng(5).normal(size=(16, 14, 1280))
    with ThreadPoolExecutor(4) as pool:
        for batch, found in zip(batches, pool.map(multiscale_tsallis, batches), strict=True):
            np.testing.assert_array_equal(found.per_scale, multiscale_tsallis(batch).per_scale)


def test_no_windows_give_no_values():
    assert multiscale_tsallis(np.empty((0, 1280))).mean.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [3, np.nan]],), "first at index 1, 1"),
        (([1, 2, 3],), "dimension"),
        (([[1, 2]], 0), "q must"),
        (([[1, 2]], np.nan), "q must"),
        (([[1, 2]], 3, 1), "bins must"),
    ],
)
def test_bad_windows_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        multiscale_tsallis(*arguments)


CURVE = {
    "time_s": [10, 20, 30, 40, 50, 60, 70],
    "values": [0.1, 0.4, 0.45, 0.3, 0.2, 0.49, 0.35],
    "baseline": (0, 30),
    "interval": (30, 70),
    "step_s": 10,
}


@pytest.mark.parametrize(("interval", "area"), [((30, 70), 3.5), ((35, 42), 0.9), ((50, 60), 0)])
def test_the_area_counts_only_time_below_the_baseline_median(interval, area):
    found = tsallis_area(**CURVE | {"interval": interval})
    assert (found.area, found.observed_area) == pytest.approx((area, area))
    assert (found.baseline_median, found.coverage) == (0.4, 1)


@pytest.mark.parametrize(
    ("change", "observed", "coverage"),
    [
        ({"values": [0.1, 0.4, 0.45, 0.3, np.nan, 0.49, 0.35]}, 1.5, 0.75),
        ({"time_s": [10, 20, 30, 40, 60, 70, 80]}, 3, 0.75),
        ({"interval": (30, 110)}, 3.5, 0.5),
    ],
)
def test_a_missing_window_leaves_only_a_lower_bound(change, observed, coverage):
    found = tsallis_area(**CURVE | change)
    assert math.isnan(found.area)
    assert (found.observed_area, found.coverage) == pytest.approx((observed, coverage))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": [np.nan] * 3 + [0.3] * 4}, "no whole window"),
        ({"values": [np.inf] * 7}, "infinity"),
        ({"values": ["low"] * 7}, "numbers"),
        ({"values": [0.3]}, "entries"),
        ({"time_s": [10, 10, 20, 20, 30, 30, 40]}, "one channel"),
        ({"interval": (70, 30)}, "interval"),
        ({"step_s": 0}, "step_s"),
    ],
)
def test_a_bad_curve_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        tsallis_area(**CURVE | change)
