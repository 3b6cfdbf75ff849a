from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import stages
from support.signals import counts_of, eeg_like, hostile, profile_of, sine
from wakeline import reference
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.filter_design import band_kernels
from wakeline.core.pipeline import Pipeline, measure
from wakeline.model.measures import Measures, Quality
from wakeline.reference.bank import CENTRES_HZ
from wakeline.reference.tsallis import streaming_histogram, tsallis_from_counts
from wakeline.reference.windows import windows
from wakeline.support.errors import InputError


def assert_same(first, second):
    np.testing.assert_equal(asdict(first), asdict(second))


def clipped(measures):
    return measures.quality.values.astype(int) & Quality.CLIPPED != 0


@pytest.mark.parametrize("rate", [100, 109, 110, 125, 128, 160, 250, 256, 500, 512])
def test_a_sine_of_amplitude_10_at_a_centre_gives_intensity_10(rate):
    profile = profile_of(12, rate, 1 / 32)
    tones = [sine(hz, 10, 17, rate) for hz in CENTRES_HZ]
    si = measure(counts_of(tones, profile), profile).si.values[-1]
    passed = CENTRES_HZ / np.hypot(CENTRES_HZ, 0.5)
    np.testing.assert_allclose(si.diagonal() / passed, 10, rtol=0.015)


def test_every_rate_has_tables_that_the_core_accepts():
    for rate in range(100, 513, 3):
        assert len(measure(np.zeros((1, 7 * rate), int), profile_of(1, rate)).si) == 1


def test_time_stamps_have_the_filters_delay_taken_out():
    profile = profile_of(bands={"window_s": 1, "step_s": 1})
    burst = sine(11.4, 50, 20, 128) * np.exp(-0.5 * (np.arange(2560) / 128 - 9.996) ** 2)
    si = measure(counts_of(burst, profile), profile).si
    alpha = dict(zip(si.time_s, si.values[:, 0, 3], strict=True))
    assert alpha[9] == pytest.approx(alpha[12], rel=0.01)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 1700), max_size=12), st.sampled_from([1, 5, 32]))
def test_output_does_not_depend_on_how_samples_are_split(cuts, channels):
    profile, counts = profile_of(channels), eeg_like(channels, 14, 128)
    pieces = [counts[:, a:b] for a, b in pairwise([0, *sorted(cuts), None])]
    whole, split = (Encoder(CoreConfig.design(profile), raw=True) for _ in range(2))
    assert b"".join(map(split.feed, pieces)) == whole.feed(counts)
    pipeline = Pipeline(profile)
    streamed = Measures.join([*map(pipeline.feed, pieces), pipeline.flush()])
    assert_same(streamed, measure(counts, profile))


def test_a_channel_does_not_depend_on_the_others():
    counts = eeg_like(32, 23, 100)
    together = measure(counts, profile_of(32, 100))
    alone = measure(counts[31:], profile_of(1, 100))
    for name in ("sd_uv", "si", "tcbe", "tcbe_all", "tsallis"):
        np.testing.assert_array_equal(
            getattr(together, name).values[:, 31:], getattr(alone, name).values
        )


@pytest.mark.parametrize("offset_uv", [4200, 75_000, -75_000])
def test_an_offset_changes_nothing(offset_uv):
    profile, alpha = profile_of(uv_per_count=1 / 32), sine(10, 20, 30, 128)
    plain, raised = (measure(counts_of(alpha + dc, profile), profile) for dc in (0, offset_uv))
    assert_same(plain, raised)
    assert plain.sd_uv.values == pytest.approx(20 / np.sqrt(2), rel=0.005)


def test_noise_then_a_constant_gives_exact_zeros():
    counts = np.hstack([eeg_like(1, 10, 128) * 100, np.full((1, 32 * 128), 12345)])
    measures = measure(counts, profile_of())
    for series in (measures.si, measures.sd_uv, measures.tcbe, measures.tcbe_all, measures.tsallis):
        assert series.values[0].all()
        assert not series.values[-1].any()


def test_a_true_sd_of_a_few_counts():
    profile = profile_of(uv_per_count=20 / 39)
    counts = 8000 + np.random.default_rng(0).integers(-2, 3, (1, 30 * 128))
    expected = reference.window_sd(reference.preprocess(counts[0] * 20 / 39, 128), 128)
    np.testing.assert_allclose(measure(counts, profile).sd_uv.values[:, 0], expected, rtol=0.005)


def test_full_scale_input_is_marked_as_clipped_and_does_not_wrap():
    counts = hostile(128, 22, band_kernels(128))
    measures = measure(counts, profile_of(6, uv_per_count=3.99))
    assert clipped(measures)[:, :5].all()
    assert not clipped(measures)[:, 5].any()
    for row, sd in zip(counts.clip(-(2**23), 2**23 - 1), measures.sd_uv.values.T, strict=True):
        narrowed = reference.preprocess(row * 3.99, 128).clip(-4096, 4095.875)
        assert sd == pytest.approx(reference.window_sd(narrowed, 128), rel=0.005)
    assert measures.si.values[-1, 1, 0] == pytest.approx(4096, rel=0.001)


def test_one_huge_sample_marks_only_what_it_touches_and_all_recovers():
    profile, counts = profile_of(uv_per_count=20 / 39), eeg_like(1, 62, 128) // 4
    clean = measure(counts, profile)
    counts[0, 22 * 128 + 5] = round(715_897 * 39 / 20)
    spiked = measure(counts, profile)
    assert spiked.quality.time_s[clipped(spiked)[:, 0]].tolist() == [23]
    assert set(spiked.quality.time_s[spiked.quality.values[:, 0] > 0]) <= {23, 24}
    apart = (spiked.si.time_s <= 20) | (spiked.si.time_s >= 35)
    np.testing.assert_allclose(spiked.si.values[apart], clean.si.values[apart], atol=0.01)


@pytest.mark.parametrize(("rate", "window_s", "hop_s"), [(128, 10, 5), (125, 3, 1.5), (101, 4, 1)])
def test_sds_and_hvp_runs_equal_the_reference(rate, window_s, hop_s):
    profile = profile_of(1, rate, hvp={"window_s": window_s, "hop_s": hop_s, "baseline_s": 60})
    counts = eeg_like(1, 150, rate)
    sd = reference.window_sd(stages.preprocess(counts[0], profile), rate, window_s, hop_s)
    sd = np.floor(sd * 128 + 0.5) / 1024
    learning = profile.hvp.baseline_windows
    threshold = reference.hvp_threshold(sd[:learning])

    measures = measure(counts, profile)
    assert measures.sd_uv.values[:, 0].tolist() == sd.tolist()
    assert measures.sd_uv.time_s.tolist() == np.ceil(window_s + hop_s * np.arange(len(sd))).tolist()
    assert np.isnan(measures.hvp.values[:learning]).all()
    assert (measures.hvp_threshold_uv.values[learning:] == threshold).all()
    assert measures.hvp.values[learning:, 0].tolist() == (sd[learning:] > threshold).tolist()


def test_an_sd_equal_to_the_threshold_is_low():
    hvp = measure(np.zeros((1, 40 * 128), int), profile_of(hvp={"baseline_s": 20})).hvp
    assert hvp.values[3:, 0].tolist() == [0, 0, 0, 0]


@pytest.mark.parametrize("bin_range", ["window", "fixed", "streaming"])
@pytest.mark.parametrize(("step_s", "q"), [(10, 3), (2, 2), (5, 5)])
def test_tsallis_windows_are_within_one_lsb_of_the_reference(bin_range, step_s, q):
    tsallis = {"range": bin_range, "step_s": step_s, "q": q, "amplitude_uv": 30}
    profile, counts = profile_of(1, 125, tsallis=tsallis), eeg_like(1, 40, 125)
    spans = windows(stages.preprocess(counts[0], profile), 125, 10, step_s)
    amplitude = 240 if bin_range == "fixed" else None
    expected = [reference.tsallis_entropy(span, q, 20, amplitude) for span in spans]
    if bin_range == "streaming":
        expected = [tsallis_from_counts(streaming_histogram(span), q) for span in spans]
    np.testing.assert_allclose(measure(counts, profile).tsallis.values[:, 0], expected, atol=2**-15)


@pytest.mark.parametrize("kept", ["hvp", "bands", "tsallis"])
def test_each_measure_works_alone(kept):
    counts = eeg_like(2, 22, 128)
    off = {name: {"enabled": False} for name in ("hvp", "bands", "tsallis") if name != kept}
    alone, together = measure(counts, profile_of(2, **off)), measure(counts, profile_of(2))
    for table, name in (("hvp", "sd_uv"), ("bands", "si"), ("tsallis", "tsallis")):
        expected = getattr(together, name).values[: None if table == kept else 0]
        np.testing.assert_array_equal(getattr(alone, name).values, expected)


def test_tcbe_all_can_be_kept_to_some_channels():
    counts = eeg_like(3, 12, 128)
    some = measure(
        counts, profile_of(3, bands={"tcbe_all_channels": []}, flags={"channels": ["E2"]})
    )
    every = measure(counts, profile_of(3))
    np.testing.assert_array_equal(some.tcbe.values, every.tcbe.values)
    np.testing.assert_array_equal(some.tcbe_all.values, every.tcbe_all.values * [np.nan, 1, np.nan])


def test_after_a_gap_measuring_starts_afresh_at_the_next_whole_second():
    profile, counts = profile_of(3, hvp={"baseline_s": 10}), eeg_like(3, 45, 128)
    pipeline = Pipeline(profile)
    before = Measures.join([pipeline.feed(counts[:, :1600]), pipeline.skip(100)])
    after = Measures.join([pipeline.feed(counts[:, 1700:]), pipeline.flush()])
    fresh = measure(counts[:, 14 * 128 :], profile)
    assert before.quality.time_s[-1] == 12
    for name in ("sd_uv", "si", "tcbe", "tsallis"):
        np.testing.assert_array_equal(getattr(after, name).values, getattr(fresh, name).values)
        np.testing.assert_array_equal(getattr(after, name).time_s, getattr(fresh, name).time_s + 14)
    assert (after.hvp_threshold_uv.values == before.sd_uv.values[0]).all()


def test_time_runs_on_when_the_sample_index_wraps():
    pipeline = Pipeline(profile_of(1, 100))
    for _ in range(4):
        pipeline.skip(1_073_741_700)
    assert pipeline.feed(eeg_like(1, 12, 100)).si.time_s.tolist() == [42_949_673, 42_949_678]


@pytest.mark.parametrize(
    ("counts", "message"),
    [(np.zeros((2, 9)), "must be integers"), (np.zeros((9, 2), int), "2 channels x samples")],
)
def test_wrong_arrays_are_refused(counts, message):
    with pytest.raises(InputError, match=message):
        measure(counts, profile_of(2))
