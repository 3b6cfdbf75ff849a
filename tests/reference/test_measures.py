"""The float reference against the papers' values and against hand-worked cases."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.signals import sine
from wakeline import InputError, reference
from wakeline.reference.bank import CENTRES_HZ, smoother
from wakeline.reference.tsallis import histogram, tsallis_from_counts

NOISE = np.random.default_rng(0).normal(size=12_800)
INTENSITIES = reference.band_intensities(NOISE[:1280], 128)


def test_the_high_pass_has_unit_gain_at_nyquist_and_half_power_at_its_cutoff():
    assert np.abs(reference.preprocess((-1.0) ** np.arange(2000), 128)[-9:]) == pytest.approx(1)
    assert reference.preprocess(sine(0.5, 2, 40, 128), 128)[-2560:].std() == pytest.approx(1, 1e-3)


def test_the_notch_removes_mains_and_keeps_eeg():
    kept = reference.preprocess(sine(50, 100, 10, 250) + sine(30, 10, 10, 250), 250, notch_hz=50)
    assert kept[-1000:].std() == pytest.approx(10 / math.sqrt(2), rel=0.01)


def test_the_responses_sum_to_one_between_the_outer_centres():
    total = reference.band_responses(np.linspace(CENTRES_HZ[0], CENTRES_HZ[-1], 4000)).sum(axis=0)
    assert (total.mean(), total.std()) == pytest.approx((0.993, 0.009), abs=0.001)


def test_filters_5_to_12_span_12_5_to_38_3_hz():
    f = np.arange(0, 50, 0.01)
    passed = f[reference.band_responses(f)[4:].max(axis=0) >= 1 / math.e]
    assert (passed[0], passed[-1]) == pytest.approx((12.5, 38.3), abs=0.06)
    assert not reference.band_responses([-2.349, 0]).any()


@pytest.mark.parametrize("band", range(12))
def test_a_sine_of_amplitude_10_gives_intensity_10(band):
    intensities = reference.band_intensities(sine(CENTRES_HZ[band], 10, 15, 256), 256)
    assert reference.spectral_intensity(intensities, 256)[band, 1] == pytest.approx(10, rel=1e-3)


def test_the_smoother_is_60_samples_wide_at_256_hz_and_cut_at_three_sigma():
    weights = smoother(256)
    assert len(weights) == 361
    assert weights[240] / weights[180] == pytest.approx(math.exp(-0.5))


def test_pcsi_is_a_ratio_of_sums_and_scsi_a_sum_of_ratios():
    rows = np.ones((12, 4))
    rows[1] = [1, 1, 4, 4]
    si = reference.spectral_intensity(rows, 1, 4, 4)
    assert reference.engagement(si) == pytest.approx(3 / 4.5)
    assert reference.engagement(si, beta=(5, 12)) == pytest.approx(8 / 4.5)
    scsi = reference.stochastic_csi(rows, 1, 4, 4)
    assert np.ravel([scsi.sum, scsi.mean, scsi.sd]) == pytest.approx([3, 0.75, math.sqrt(1 / 12)])
    assert np.isnan(reference.engagement(np.zeros((12, 1)))).all()


def test_tcbe_of_any_range_gives_the_published_example():
    orders = [[4, 3, 2, 1], [1, 2, 3, 4], [2, 1, 3, 4], [1, 3, 2, 4], [4, 1, 2, 3]]
    rows = np.ones((12, 8))
    rows[2:6] = np.repeat(orders, [1, 3, 2, 1, 1], axis=0).T
    assert reference.tcbe(rows, 1, 8, 8, bands=(3, 6)) == pytest.approx(0.470154, abs=5e-7)


def test_a_composite_band_is_ranked_as_one_more():
    merged = INTENSITIES.copy()
    merged[3] = INTENSITIES[1:4].sum(axis=0)
    with_composite = reference.tcbe(INTENSITIES, 128, composite=(2, 4))
    assert with_composite == pytest.approx(reference.tcbe(merged, 128, bands=(4, 12)))


def test_tcbe_and_sis_at_every_sample_pass_through_the_windowed_values():
    each = reference.tcbe(INTENSITIES, 128, step_s=1 / 128)
    si = reference.spectral_intensity(INTENSITIES, 128, step_s=1 / 128)
    assert len(each) == 641
    assert each[::640].tolist() == reference.tcbe(INTENSITIES, 128).tolist()
    assert reference.sis(si, each)[2, 7] == pytest.approx(si[2, 7] * (1.01 - each[7]))
    assert reference.sis(si, each, divide=True)[2, 7] == pytest.approx(si[2, 7] / (1.01 - each[7]))


def test_tsallis_values():
    assert tsallis_from_counts([7] * 20) == pytest.approx(0.49875)
    assert tsallis_from_counts([7] * 20, q=1) == pytest.approx(math.log(20))
    assert tsallis_from_counts([7] * 20, q=1 - 2e-16) == pytest.approx(math.log(20))
    assert tsallis_from_counts([1, 3], q=0.5) == pytest.approx(2 * (0.5 + math.sqrt(0.75) - 1))
    assert reference.tsallis_entropy(np.full(100, 3.3)) == 0
    for sd in (2, 50):
        each = [reference.tsallis_entropy(sd * window) for window in NOISE.reshape(5, -1)]
        assert np.mean(each) == pytest.approx(0.494, abs=0.001)


def test_the_last_bin_is_closed_and_fixed_bins_see_amplitude():
    assert histogram([0, 1, 2, 3, 4], bins=2).tolist() == [2, 3]
    assert histogram([-9, -1, 0, 9], bins=4, amplitude=2).tolist() == [1, 1, 1, 1]
    quiet, loud = (reference.tsallis_entropy(sd * NOISE, amplitude=100) for sd in (2, 50))
    assert (quiet, loud) == pytest.approx((0.375, 0.498), abs=0.002)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=99), st.floats(0.1, 6))
def test_tsallis_lies_between_zero_and_that_of_equal_bins(values, q):
    assert 0 <= reference.tsallis_entropy(values, q) <= tsallis_from_counts([1] * 20, q) * 1.001


@pytest.mark.parametrize(("count", "place"), [(1, 1), (3, 1), (7, 1), (8, 2), (11, 2), (35, 8)])
def test_the_threshold_is_the_lower_quartile_by_rank(count, place):
    assert reference.hvp_threshold(np.arange(count, 0, -1)) == place


def test_periods_last_a_hop_for_each_window_and_equal_is_low():
    periods = reference.hvp_periods([3, 2, 2, 4, 6, 1], threshold=2, hop_s=5)
    assert [(p.high, p.duration_s, p.area_uv_s, p.cut) for p in periods] == [
        (True, 5, 15, True),
        (False, 10, 20, False),
        (True, 10, 50, False),
        (False, 5, 5, True),
    ]
    summary = reference.hvp_summary(periods)
    assert tuple(vars(summary).values()) == (2, 4, 7.5, 32.5, 7.5, 1, 2)


def test_with_no_hvp_the_rate_is_zero_and_the_means_are_missing():
    summary = reference.hvp_summary(reference.hvp_periods([1, 1], threshold=2))
    assert summary.hvp_per_min == 0
    assert {summary.hvp_duration_s, summary.hvp_area_uv_s, summary.duration_ratio} == {None}


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize(
    "measure",
    [
        lambda x: reference.preprocess(x, 128),
        lambda x: reference.window_sd(x, 128),
        lambda x: reference.band_intensities(x, 128),
        lambda x: reference.tcbe(np.tile(x, (12, 1)), 128),
        reference.tsallis_entropy,
        reference.hvp_threshold,
    ],
)
def test_a_value_that_is_not_finite_is_a_clear_error(measure, bad):
    with pytest.raises(InputError, match=r"NaN or infinity, first at index .*5"):
        measure(np.where(np.arange(1280) == 5, bad, 1.0))
