"""When a firmware should store the baseline, and that a spoilt one is refused."""

import pytest

from support.headset import SMALL, Headset
from support.signals import profile_of
from wakeline import Baseline, InputError
from wakeline.core._native import ffi, lib


def encoder_of(headset):
    return headset.link.state.encoder


def events(headset, seconds, rows=1):
    """How many polls, one after each feed, saw a new baseline."""
    seen = 0
    for _ in range(seconds * headset.rate // rows):
        headset.feed(rows)
        seen += lib.wl_encoder_take_new_baseline(encoder_of(headset))
    return seen


def saved_by(headset):
    saved = ffi.new("uint8_t[]", lib.WL_BASELINE_BYTES)
    return bytes(saved[0 : lib.wl_encoder_save(encoder_of(headset), saved)])


@pytest.mark.parametrize("rows", [1, 16, 640])
def test_each_baseline_that_is_learnt_is_one_event_however_many_rows_a_call_takes(rows):
    headset = Headset()
    assert events(headset, 50, rows) == 1
    lib.wl_encoder_calibrate(encoder_of(headset))
    assert events(headset, 50, rows) == 1


def test_one_that_is_accepted_or_restored_is_one_event_and_one_that_is_recalled_is_none():
    headset = Headset(SMALL.replace(flags={"calibration_s": 0}))
    assert events(headset, 50) == 0
    assert lib.wl_encoder_accept(encoder_of(headset))
    assert events(headset, 3) == 1
    saved = saved_by(headset)
    assert lib.wl_encoder_restore(encoder_of(headset), saved, len(saved))
    assert events(headset, 3) == 1
    assert lib.wl_encoder_recall(encoder_of(headset))
    assert events(headset, 3) == 0


@pytest.mark.parametrize("generation", [1, 2])
def test_a_baseline_that_ends_in_erased_flash_is_refused(generation):
    profile = profile_of(2, 128, 0.1, flags={"calibration_s": 30, "generation": generation})
    headset = Headset(profile)
    headset.feed(50 * headset.rate)
    saved = saved_by(headset)
    assert saved[0] == generation
    for kept in range(len(saved) + 1):
        cut = saved[:kept].ljust(len(saved), b"\xff")
        assert lib.wl_encoder_restore(encoder_of(headset), cut, len(cut)) == (kept == len(saved))
        assert saved_by(headset) == saved
    with pytest.raises(InputError, match="damaged"):
        Baseline(profile, saved[:-6] + b"\xff" * 6)
