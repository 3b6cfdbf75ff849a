"""Which courses of depth sound an alarm, and how soon."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.live.rules import Episodes, Rules, Second
from wakeline.model.use import AlarmLimits

UNDER = [(95, 60), (50, 200)]  # (depth, seconds)


def raised(course, use="anesthesia", ratio=0.0, **limits):
    """(cause, second) of each alarm or event."""
    rules = Rules(use, AlarmLimits(**limits))
    depths = np.repeat(*zip(*course, strict=True)).astype(float)
    seconds = (
        Second(n + 1.0, flag(depth), "off", depth, ratio, not math.isnan(depth), "")
        for n, depth in enumerate(depths)
    )
    return [(it.cause, it.time_s) for second in seconds for it in rules.add(second) if it.text]


def flag(depth):
    return "unknown" if math.isnan(depth) else "on" if depth < 70 else "off"


def test_induction_is_an_event_and_an_awake_patient_sounds_nothing():
    assert raised([(95, 600)], ratio=0.3) == []
    assert raised([(95, 60), (65, 40), (50, 200)]) == [("induction", 70)]


@pytest.mark.parametrize(("depth", "cause"), [(65, "above"), (30, "below"), (96, "waking")])
@given(seconds=st.integers(1, 40))
def test_a_short_excursion_is_silent_and_a_lasting_one_sounds_in_10_s(depth, cause, seconds):
    found = raised([*UNDER, (depth, seconds), (50, 100)])
    assert [at for name, at in found if name == cause] == [270] * (seconds >= 10)


def test_depth_that_hovers_at_a_limit_sounds_once():
    assert raised([*UNDER, *[(62, 15), (59, 15)] * 10])[1:] == [("above", 270)]
    assert len(raised([*UNDER, *[(62, 15), (50, 15)] * 10])[1:]) == 10


def test_anesthesia_that_stays_too_light_sounds():
    assert raised([(95, 60), (65, 300)]) == [("induction", 70), ("above", 199)]


def test_the_limits_are_the_users():
    assert raised([*UNDER, (35, 60)], depth_range=(30, 60))[1:] == []
    assert raised([*UNDER, (66, 60)], waking_depth=65)[1:] == [("waking", 270)]
    assert [name for name, _ in raised(UNDER, ratio=0.12)] == ["induction", "suppression"]
    assert raised(UNDER, ratio=0.12, suppression_percent=20)[1:] == []


def test_a_waking_behind_cautery_sounds_once_depth_is_back():
    found = raised([*UNDER, (90, 6), (math.nan, 30), (90, 20)])
    assert found[1:] == [("signal", 267), ("waking", 300)]


def test_with_no_use_the_flag_sounds_both_ways_and_with_drowsiness_never():
    assert raised([*UNDER, (95, 20)], use=None) == [("anesthesia", 61), ("waking", 261)]
    assert raised([*UNDER, (95, 20)], use="drowsiness") == []


def test_an_episode_lasts_through_a_short_doubt_but_not_through_waking():
    episodes = Episodes()
    states = ["off", "on", "unknown", "on", "off", "on", "unknown", "on"]
    for second, state in enumerate(np.repeat(states, [10, 20, 60, 10, 1, 5, 61, 3]), 1):
        episodes.add(second, state)
    assert [tuple(it.values()) for it in episodes.found] == [
        (10, 100, 30),
        (101, 106, 5),
        (167, 170, 3),
    ]
