"""Given the same integers, each stage of the core equals the float reference."""

import math
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import stages
from support.signals import eeg_like, profile_of, sine
from wakeline import reference
from wakeline.core._native import ffi, lib
from wakeline.core.filter_design import band_kernels, block_size, smoother_weights
from wakeline.reference.gains import pattern_entropy, rank_patterns
from wakeline.reference.suppression import burst_count, suppressed_shares, suppression_ratio
from wakeline.reference.tsallis import histogram, streaming_histogram, tsallis_from_counts

ONE = lib.WL_ONE
samples = st.lists(st.integers(-32768, 32767), min_size=1, max_size=300)
seeds = st.integers(0, 2**32)


@given(st.integers(0, 2**64 - 1), st.integers(1, 65535))
def test_division_and_square_root_are_exact(x, divisor):
    assert lib.wl_divide(x, divisor) == x // divisor
    assert lib.wl_sqrt(x) == math.isqrt(x)


def test_log2_is_close_and_never_falls():
    x = np.concatenate([np.arange(1, 33000), np.geomspace(33000, 2**32 - 1, 999).astype(int)])
    got = np.array([lib.wl_log2(value) for value in x.tolist()])
    assert np.abs(got - np.log2(x) * 65536).max() <= 5
    assert (np.diff(got) >= 0).all()


@given(st.binary(max_size=100))
def test_crc_is_zlibs(data):
    assert lib.wl_crc32(data, len(data)) == zlib.crc32(data)


@pytest.mark.parametrize(
    ("rate", "step"), [(100, 1.0), (128, 20 / 39), (250, 0.0224), (512, 0.125)]
)
@pytest.mark.parametrize("notch", [False, True])
def test_preprocessing_is_the_reference_rounded(rate, step, notch):
    notch = notch and rate > 100
    profile = profile_of(1, rate, step, preprocess={"notch": notch})
    counts = eeg_like(1, 20, rate)[0] + np.rint(sine(50, 300, 20, rate)).astype(int) + 100_000
    expected = 8 * reference.preprocess(counts * step, rate, notch_hz=50 if notch else None)
    error = stages.preprocess(counts, profile) - expected
    assert np.abs(error).max() < 0.65
    assert abs(error.mean()) < 0.1


@pytest.mark.parametrize(("rate", "mains"), [(125, 60), (128, 50), (512, 50)])
@pytest.mark.parametrize("notch", [False, True])
@pytest.mark.parametrize("level", [-(2**23), -1, 0, 777])
def test_noise_then_a_constant_reaches_exactly_zero(rate, mains, notch, level):
    profile = profile_of(1, rate, 1.0, mains_hz=mains, preprocess={"notch": notch})
    counts = np.concatenate([eeg_like(1, 2, rate)[0] * 50, np.full(12 * rate, level)])
    assert not stages.preprocess(counts, profile)[-3 * rate :].any()


def test_narrowing_saturates_and_does_not_wrap():
    counts = [0, 2**31 - 1, -(2**31), 2**23, -(2**23)]
    out = stages.preprocess(counts, profile_of(uv_per_count=3.99))
    assert out.tolist() == [0, 32767, -32768, 32767, -32768]


@given(samples)
def test_sd_is_the_reference_rounded(values):
    assert abs(stages.sd(values) - 128 * np.std(values)) <= 0.5 + 1e-6


def test_sd_of_a_few_steps_on_a_large_mean_is_right():
    assert stages.sd([32764, 32766] * 15360) == 128
    assert stages.sd([-32768, 32767] * 15360) == 128 * 65535 // 2


@given(samples, st.integers(2, 64))
def test_histogram_over_its_own_range_equals_the_reference(values, bins):
    assert stages.own_histogram(values, bins) == histogram(values, bins).tolist()


@given(st.lists(samples, min_size=1, max_size=6), st.integers(0, 12), st.integers(2, 64))
def test_the_streaming_histogram_equals_the_reference(pieces, shift, bins):
    pieces = [[value >> max(0, shift - k) for value in piece] for k, piece in enumerate(pieces)]
    values = np.concatenate(pieces)
    got = stages.streaming_histogram(pieces, bins)
    assert got == streaming_histogram(values, bins).tolist()
    if np.ptp(values) < 256:
        assert got == histogram(values, bins).tolist()


@given(samples, st.integers(2, 64), st.integers(1, 32767))
def test_histogram_over_a_fixed_range_equals_the_reference(values, bins, amplitude):
    got = stages.histogram(values, -amplitude, amplitude, bins)
    assert got == histogram(values, bins, amplitude).tolist()


@pytest.mark.parametrize("span", [20, 5791, 5792, 5793, 40_000, 65_534])
def test_every_value_falls_in_its_own_bin(span):
    values = list(range(-32768, -32768 + span + 1))
    assert stages.own_histogram(values, 20) == histogram(values).tolist()


@given(st.lists(st.integers(0, 500), min_size=2, max_size=64).filter(any), st.integers(2, 5))
def test_tsallis_entropy_is_within_one_lsb(counts, q):
    got = lib.wl_tsallis_entropy(counts, len(counts), q)
    assert abs(got - ONE * tsallis_from_counts(counts, q)) <= 0.51


def test_magnitude_is_within_its_stated_error_at_every_angle():
    for angle in np.linspace(0, 2 * np.pi, 2000):
        got = lib.wl_magnitude(round(1e9 * np.cos(angle)), round(1e9 * np.sin(angle)))
        assert got == pytest.approx(1e9 / 1024, rel=4e-4)
    assert lib.wl_magnitude(0, 0) == 0
    assert lib.wl_magnitude(-(2**31), -(2**31)) == 2**20 - 1


@pytest.mark.parametrize("rate", [100, 128, 500])
@pytest.mark.parametrize("peak", [50, 16383, 16384, 32767])
def test_fir_is_an_exact_convolution_even_on_its_worst_input(rate, peak):
    block, kernels = block_size(rate), band_kernels(rate).astype(np.int64)
    taps = kernels.shape[1]
    whole = np.hstack([kernels[:, ::-1] * np.repeat([[1], [-1]], 12, axis=0), kernels])[:, ::-1]
    table = ffi.new("int16_t[]", kernels.ravel().tolist())
    scratch = stages.memory("int16_t *", 2 * lib.wl_fir_scratch_bytes(block))
    out = ffi.new("int32_t[48]")
    for centre, row in enumerate(whole):
        x = np.where(row > 0, -peak - 1, peak)
        history = np.roll(np.pad(x, (0, block)), centre % 17 * block - taps)
        both = [*history[::-1].tolist(), *history.tolist()]
        lib.wl_fir(table, block, both, centre % 17, 2, scratch[1], out)
        lib.wl_fir_unwrap(table, block, history.tolist(), centre % 17, scratch[1], out + 24)
        assert list(out)[24:] == (whole @ x).tolist()


@pytest.mark.parametrize("size", [100, 2**20 - 1])
def test_smoother_is_the_weighted_sum_of_its_magnitudes(size):
    weights = smoother_weights(128, 60 / 256)
    parts = np.random.default_rng(1).integers(0, size, (40, 12)) * 1024
    smoother, out = ffi.new("wl_smoother *"), ffi.new("int32_t[12]")
    for row in parts.tolist():
        lib.wl_smoother_add(smoother, row + [0] * 12)
    by_slot = ffi.new("wl_slot_weights *")
    lib.wl_weights_by_slot(weights, smoother.newest, by_slot)
    lib.wl_intensities(by_slot, smoother, out)
    expected = np.array(weights[:0:-1] + weights) @ parts[-15:] / 2**19
    assert np.abs(list(out) - expected).max() <= (1 if size == 100 else 128)


def same_grouping(first, second):
    pairs = len(set(zip(first.tolist(), second.tolist(), strict=True)))
    return pairs == len(set(first.tolist())) == len(set(second.tolist()))


@given(seeds, st.sampled_from([2, 4, 30, 2**22]), st.sampled_from([10, 12, 48]))
def test_rank_patterns_equal_the_reference_ties_included(seed, levels, block):
    knots = np.random.default_rng(seed).integers(0, levels, (12, 30))
    lines = stages.between(knots, block)
    patterns = stages.rank(knots, block)
    # A Lehmer code names each order, so compare the values and not only which are equal.
    digits = np.array([(lines[band + 1 :] > lines[band]).sum(axis=0) for band in range(12)])
    assert ((patterns & 0xFFFF) == [5040, 720, 120, 24, 6, 2, 1, 0] @ digits[4:]).all()
    assert same_grouping(patterns, rank_patterns(lines))
    assert same_grouping(patterns & 0xFFFF, rank_patterns(lines[4:]))
    assert (stages.rank(knots, block, first_band=4) == patterns & 0xFFFF).all()


def test_on_a_tie_the_lower_band_comes_first():
    falling, equal = np.arange(12, 0, -1), np.full(12, 5)
    two_tied = np.array([12, 11, 10, 9, 8, 7, 7, 5, 4, 3, 2, 1])
    knots = np.array([falling, equal, equal, two_tied, two_tied]).T
    assert not stages.rank(knots, 12).any()
    assert len(set(rank_patterns(knots.astype(float)).tolist())) == 1


@given(seeds, st.sampled_from([1, 3, 200, 40320]), st.integers(1, 700), st.integers(1, 9))
def test_pattern_counts_equal_the_reference(seed, kinds, runs, longest):
    rng = np.random.default_rng(seed)
    keys = rng.integers(0, kinds, runs) | rng.integers(0, min(kinds, 11880), runs) << 16
    patterns = np.repeat(keys, rng.integers(1, longest + 1, runs))
    for got, keyed in zip(
        stages.count_patterns(patterns), (patterns & 0xFFFF, patterns), strict=True
    ):
        counts = np.unique_counts(keyed).counts.tolist()
        assert got.patterns == len(counts)
        assert got.information == sum(count * lib.wl_log2(count) for count in counts)


def test_the_published_tcbe_example():
    sums = stages.count_patterns([0, 1, 1, 2, 3, 1, 2, 4])
    assert lib.wl_tcbe(sums, 8, round(65536 * math.log2(24))) == round(0.470154 * ONE)
    assert pattern_entropy([1, 3, 2, 1, 1], 4) == pytest.approx(0.470154, abs=5e-7)


@pytest.mark.parametrize("samples", [640, 2560, 30720])
def test_a_window_of_all_different_patterns(samples):
    sums = stages.count_patterns(np.random.default_rng(0).permutation(40320)[:samples])
    got = lib.wl_tcbe(sums, samples, lib.WL_LOG2_8_FACTORIAL)
    assert abs(got - ONE * math.log2(samples) / math.log2(40320)) <= 1


@pytest.mark.parametrize(
    ("rate", "window_s", "step_s"), [(128, 5, 5), (100, 5, 1), (125, 4, 2), (512, 30, 30)]
)
@pytest.mark.parametrize("levels", [3, 5000, 2**22])
def test_band_windows_are_within_one_lsb_of_the_reference(rate, window_s, step_s, levels):
    block = block_size(rate)
    knots = np.random.default_rng(2).integers(0, levels, (12, 3 * window_s * rate // block + 2))
    bands = {"window_s": window_s, "step_s": step_s, "crossings_per_s": 800}
    profile = profile_of(1, rate, bands=bands)
    si, sis, tcbe, tcbe_all = map(np.array, zip(*stages.band_windows(knots, profile), strict=True))
    window = (stages.between(knots, block), rate, window_s, step_s)
    assert np.abs(si.T - reference.spectral_intensity(*window) / (2 * block)).max() <= 0.6
    assert np.abs(tcbe - ONE * reference.tcbe(*window)).max() <= 1
    assert np.abs(tcbe_all - ONE * reference.tcbe(*window, bands=(1, 12))).max() <= 1
    assert np.abs(sis.T - reference.sis(si.T, tcbe / ONE)).max() <= 0.6


def test_a_window_with_more_crossings_than_room_is_marked_and_the_next_is_right():
    calm = np.random.default_rng(3).integers(0, 5000, (12, 170)).cumsum(axis=1)
    calm[:, :40] = np.random.default_rng(4).integers(0, 5000, (12, 40))
    tight, roomy = (
        stages.band_windows(calm, profile_of(1, 128, bands={"crossings_per_s": room}))
        for room in (110, 800)
    )
    assert tight[0] == (roomy[0][0], [0] * 12, lib.WL_NO_VALUE, lib.WL_NO_VALUE)
    assert roomy[0][2] < ONE
    assert tight[1:] == roomy[1:] != []


@pytest.mark.parametrize(("level", "run", "counted"), [(40, 65, 65), (40, 64, 0), (41, 65, 0)])
def test_suppression_is_within_the_limit_for_over_half_a_second(level, run, counted):
    x = np.where(np.arange(128) < run, -level, 999)
    assert lib.wl_suppressed_share([0], x.tolist(), 128, 40) == counted
    assert suppressed_shares(x / 8, np.array([True]), 128, 5) == [counted / 128]


@given(seeds, st.sampled_from([0, 0.5]))
def test_the_suppression_ratio_and_bursts_equal_the_reference(seed, bad_share):
    random, history = np.random.default_rng(seed), ffi.new("wl_suppression *")
    shares = random.choice([0, 32, 33, 95, 96, 128], 90) / 128
    shares[random.random(90) < bad_share] = np.nan
    lib.wl_suppression_clear(history)
    for end, share in enumerate(np.nan_to_num(shares * 128, nan=255).astype(int).tolist(), 1):
        got, ratio = lib.wl_suppression_add(history, share), suppression_ratio(shares[:end])
        assert got.ratio == (lib.WL_NO_VALUE if np.isnan(ratio) else math.floor(ratio * ONE + 0.5))
        assert got.bursts == burst_count(shares[:end])
