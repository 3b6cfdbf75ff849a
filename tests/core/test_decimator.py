"""The decimator, from 500 and 1,000 Hz to 250 Hz."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.decimator import Decimator
from wakeline.core._native import ffi, lib

TOP = 2**23 - 1
each_factor = pytest.mark.parametrize("factor", [2, 4])


def gains(factor, frequencies):
    """Of tones near full scale, measured at the frequency onto which each folds."""
    found = []
    for some in np.array_split(frequencies, len(frequencies) // 32 + 1):
        phases = 2 * np.pi * np.outer(some, np.arange(120 * factor)) / (250 * factor)
        real, imaginary = (
            Decimator(len(some), factor).feed(np.rint(8e6 * part(phases)))[:, 20:]
            for part in (np.cos, np.sin)
        )
        found += list(np.hypot(real, imaginary).mean(axis=1) / 8e6)
    return np.array(found)


@each_factor
def test_the_pass_band_is_flat(factor):
    assert np.abs(gains(factor, np.arange(0, 70.1, 0.5)) - 1).max() < 1e-4


@each_factor
def test_all_that_folds_onto_the_pass_band_is_88_db_down(factor):
    hz = np.arange(180, 125 * factor + 0.1, 0.5)
    folding = hz[np.abs((hz + 125) % 250 - 125) <= 70]
    assert 88 < -20 * np.log10(gains(factor, folding).max()) < 90


@each_factor
def test_a_constant_passes_unchanged_from_the_first_row_and_beyond_the_rails_it_saturates(factor):
    levels = np.array([[0], [-1], [1234567], [TOP], [-TOP - 1], [2**31 - 1], [-(2**31)]])
    out = Decimator(len(levels), factor).feed(np.tile(levels, 40 * factor))
    np.testing.assert_array_equal(out, np.tile(levels.clip(-TOP - 1, TOP), 40))


@pytest.mark.parametrize(("factor", "delay"), [(2, 5.5), (4, 8.25)])
def test_the_delay_is_as_stated(factor, delay):
    out = Decimator(1, factor).feed([np.arange(50 * factor) * 1000])
    newest = np.arange(factor - 1, 50 * factor, factor)
    np.testing.assert_array_equal(out[0, 20:], 1000 * (newest[20:] - delay * factor))


def test_the_worst_input_saturates_and_does_not_wrap():
    offsets = np.abs(np.arange(-11, 12))
    signs = np.where(offsets % 4 == 3, -1, 1)
    out = Decimator(2, 2).feed(np.outer([1, -1], np.r_[1, signs]) * 2**23)
    assert list(out[:, -1]) == [TOP, -TOP - 1]


@each_factor
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 70)), max_size=12))
def test_each_output_row_is_given_whole_or_counted_as_lost(factor, runs):
    decimator, came, given_rows = Decimator(1, factor), [], []
    for fed, lost in [*runs, (2 * factor, 0)]:
        out = decimator.feed(np.full((1, fed), 2_000_000))
        assert (out == 2_000_000).all()
        given_rows += [True] * out.shape[1] + [False] * decimator.skip(lost)
        came += [True] * fed + [False] * lost
    assert given_rows == [all(came[n - factor : n]) for n in range(factor, len(came) + 1, factor)]


@each_factor
def test_a_short_loss_leaves_the_rows_after_it_in_their_place(factor):
    tone = np.rint(1e5 * np.sin(2 * np.pi * 10 * np.arange(100 * factor) / (250 * factor)))[None]
    whole, decimator = Decimator(1, factor).feed(tone), Decimator(1, factor)
    decimator.feed(tone[:, : 50 * factor])
    assert decimator.skip(1) == 1
    after = decimator.feed(tone[:, 50 * factor + 1 :])
    assert np.abs(after - whole[:, 51:]).max() < 7000
    np.testing.assert_array_equal(after[:, 20:], whole[:, 71:])


@pytest.mark.parametrize(
    ("channels", "factor", "size", "status"),
    [
        (0, 2, 9000, "WL_BAD_ARGUMENT"),
        (33, 2, 9000, "WL_BAD_ARGUMENT"),
        (2, 3, 9000, "WL_BAD_ARGUMENT"),
        (2, 4, 407, "WL_BAD_MEMORY"),
        (2, 4, 408, "WL_OK"),
    ],
)
def test_arguments_are_checked(channels, factor, size, status):
    made, memory = ffi.new("wl_decimator **"), ffi.new("uint64_t[]", 1200)
    assert lib.wl_decimator_init(made, channels, factor, memory, size) == getattr(lib, status)
