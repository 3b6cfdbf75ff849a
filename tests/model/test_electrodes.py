import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.model.electrodes import PLACES
from wakeline.model.labels import is_frontal, pick_channels, position, standard_name


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG.AF3", "AF3"),
        ("EEG T3", "T7"),
        ("t6", "P8"),
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("F7-Ref", "F7"),
        ("C3-A2", "C3"),
        ("C4:M1", "C4"),
        ("EEG Fp1-LE", "Fp1"),
        (" FPZ ", "Fpz"),
        ("O1 (µV)", "O1"),
        ("TP10", "TP10"),
        ("IED_F3", "F3"),
        ("F3 Value", "F3"),
        ("AF3Value", "AF3"),
        ("C3A2", "C3"),
        ("EEGO1M2", "O1"),
        ("EEG L1(Fp1)", "Fp1"),
        ("EEG C3-CLE", "C3"),
        ("ch1-Fz", "Fz"),
        ("headset/left/F7.raw", "F7"),
    ],
)
def test_a_label_gives_its_standard_name(label, name):
    assert standard_name(label) == name


@pytest.mark.parametrize(
    "label",
    [
        *("Fp1-F7", "EEG Fpz-Cz", "Fp1F7", "A2-A1", "A1-T3", "EEG X1-Pz", "EEG CM-Pz", "E1M2"),
        *("CQ.AF3", "CQ_F7", "POW.AF3.Alpha", "F3 Quality", "EOG Fp1", "SpO2", "EtCO2", "O2 Sat"),
        *("C7", "F11", "AFF1h", "DC3", "EEG", ""),
    ],
)
def test_a_label_of_no_single_place_has_no_name_and_no_position(label):
    assert standard_name(label) is None
    assert position(label) is None


@pytest.mark.parametrize(
    ("right", "left", "degrees", "radius"),
    [
        ("F8", "F7", 54, 0.511),
        ("T4", "T3", 90, 0.511),
        ("T6", "T5", 126, 0.511),
        ("O2", "O1", 162, 0.511),
        ("C4", "C3", 90, 0.256),
        ("F4", "F3", 39, 0.333),
        ("P4", "P3", 141, 0.333),
        ("AF4", "AF3", 23, 0.411),
        ("FC6", "FC5", 69, 0.394),
    ],
)
def test_the_documented_positions_hold_on_both_sides(right, left, degrees, radius):
    x, y = radius * math.sin(math.radians(degrees)), radius * math.cos(math.radians(degrees))
    assert position(right) == pytest.approx((x, y), abs=1e-12)
    assert position(left) == pytest.approx((-x, y), abs=1e-12)


@pytest.mark.parametrize(
    ("axis", "line"),
    [
        (0, "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10"),
        (0, "TP9 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10"),
        (0, "F9 F7 F5 F3 F1 Fz F2 F4 F6 F8 F10"),
        (1, "Iz Oz POz Pz CPz Cz FCz Fz AFz Fpz Nz"),
        (1, "O1 PO3 P3 CP3 C3 FC3 F3 AF3 Fp1"),
    ],
)
def test_neighbours_follow_each_other_about_a_tenth_of_the_head_apart(axis, line):
    for a, b in itertools.pairwise(map(position, line.split())):
        assert a[axis] < b[axis]
        assert 0.09 < math.dist(a, b) < 0.15


WORDS = st.sampled_from(["", "EEG", "IED", "raw", "Value", "Sensor", "Kanal 3", "uV"])


@given(st.sampled_from(sorted(PLACES)), WORDS, WORDS, st.sampled_from([" ", "_", ".", "/", "()"]))
def test_any_words_around_an_electrode_leave_it_its_place(place, before, after, between):
    label = f"{before}{between[0]}{place}{between[-1]}{after}"
    assert standard_name(label) == place
    assert is_frontal(label) == is_frontal(place)
    assert pick_channels(["other", label], [place.lower()], "it") == [1]
