import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from support.loop_paper import DROWSY_ORDER, TABLES, WAKE_ORDER, Z_VALUES
from wakeline.model.labels import position
from wakeline.offline import loop_channels, loop_complexity
from wakeline.offline.complexity import nld_dimension
from wakeline.support.errors import InputError

PLACES = [*WAKE_ORDER.split(), "Cz", "Fz", "Pz", "Oz", "Fpz", "AF3", "FC6", "CP5", "T9", "PO4"]
orders = st.lists(st.sampled_from(PLACES), min_size=4, max_size=20, unique=True)


@pytest.mark.parametrize(
    ("order", "state", "length"), [(WAKE_ORDER, 0, 4.8118), (DROWSY_ORDER, 1, 7.3472)]
)
def test_the_papers_loops_have_its_angles_and_crossings(order, state, length):
    found = loop_complexity(order)
    assert found.circular_deg == TABLES["circular_deg"][state][4]
    assert found.crossings == TABLES["crossings"][state][4]
    assert found.length == pytest.approx(length, abs=5e-5)
    assert loop_complexity(order.split()) == found


@pytest.mark.parametrize("measure", TABLES)
def test_the_papers_tables_give_its_z_values(measure):
    test = stats.wilcoxon(*TABLES[measure], zero_method="wilcox", correction=False, method="approx")
    assert test.zstatistic == pytest.approx(Z_VALUES[measure], abs=5e-4)


def test_the_fractal_dimension_of_noise_is_that_of_the_papers_loops():
    found = [nld_dimension(y) for y in np.random.default_rng(1).normal(size=(4000, 14))]
    assert np.mean(found) == pytest.approx(1.99, abs=0.005)
    assert np.std(found) == pytest.approx(0.06, abs=0.01)
    papers = np.ravel([TABLES["fd_angle"], TABLES["fd_length"]])
    assert (papers.mean(), papers.std()) == pytest.approx((1.986, 0.058), abs=5e-4)


def test_the_fractal_dimension_follows_its_formula():
    assert nld_dimension([5, 9, 5, 9]) == pytest.approx(1.9079 * (6 / 4 - 0.097178) ** 0.18383)


def test_a_square_has_no_fractal_dimension():
    square = loop_complexity("Fz C3 Pz C4")
    assert math.isnan(square.fd_angle)
    assert math.isnan(square.fd_length)
    assert square.length == pytest.approx(4 * math.sqrt(2) * 0.256)


def test_a_long_ramp_is_too_smooth_for_a_fractal_dimension():
    assert math.isnan(nld_dimension(range(60)))


@pytest.mark.parametrize(
    ("order", "degrees"),
    [
        ("C3 C4 F4 F3", 0),
        ("C4 C3 P3 P4", 360),
        ("C4 Cz C3 Pz", 360),
        ("C3 Cz C4 Fz", 0),
        ("Fz Pz P4 F4", 360),
        ("Fz Pz P3 F3", 0),
        ("T3 C3 C4 T4", 0),
    ],
)
def test_the_centre_lies_just_behind_cz(order, degrees):
    assert loop_complexity(order).circular_deg == degrees


@pytest.mark.parametrize(
    ("order", "crossings"),
    [("F3 P4 F4 P3", 1), ("T3 C4 C3 T4", 0), ("C3 C4 Fz Cz Pz", 0), ("F7 T6 F8 Cz T5", 0)],
)
def test_touching_or_overlapping_is_not_crossing(order, crossings):
    assert loop_complexity(order).crossings == crossings


@given(orders)
def test_turns_are_those_seen_from_a_small_real_step_behind_the_centre(order):
    seen = [complex(*position(label)) - complex(1e-9, -1e-5) for label in [*order, order[0]]]
    turned = sum(np.angle(b / a, deg=True) for a, b in itertools.pairwise(seen))
    assert loop_complexity(order).circular_deg == pytest.approx(turned, abs=1e-6)


@given(orders, st.integers(0, 3))
def test_going_backwards_from_anywhere_changes_only_the_sign(order, start):
    forward = loop_complexity(order)
    back = loop_complexity((order[start:] + order[:start])[::-1])
    assert back.circular_deg == -forward.circular_deg
    assert (back.length, back.crossings) == (forward.length, forward.crossings)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("F3 F4 O1", "4 electrodes"),
        ("F3 F4 O1 ECG", "'ECG'"),
        ("T3 F4 O1 T7", "same place"),
        ([1, 2, 3, 4], "no single"),
    ],
)
def test_what_is_no_loop_is_refused(order, message):
    with pytest.raises(InputError, match=message):
        loop_complexity(order)


def test_loop_channels_are_the_first_at_each_known_place():
    assert loop_channels(["ECG", "EEG T3", "Fp1-F7", "T7", "O1-Ref"]) == [1, 4]
