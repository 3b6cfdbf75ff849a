"""What keeps depth and the flags from a verdict that they have no grounds for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakeline
from support.air import Air
from support.flag_signals import (
    ENGINES,
    OFF,
    ON,
    PROFILE,
    RATE,
    UNKNOWN,
    between,
    cut,
    flags_of,
    simulated,
)
from support.headset import Headset
from support.roads import prepared
from wakeline import Log, Reason
from wakeline.core.encoder import to_counts
from wakeline.model.orders import Accept, Calibrate, Drop
from wakeline.model.stream import Block
from wakeline.options import Options
from wakeline.road.measure import drive

each_engine = pytest.mark.parametrize("engine", ["device", "float"])


def long_case():
    """Awake for 100 s, anesthetized for 260, and awake for 200."""
    deep = cut(simulated(), 430, 560)
    return np.hstack([cut(simulated(), 0, 100), deep, deep, cut(simulated(), 20, 220)])


def with_orders(engine, *orders):
    options = Options(profile=PROFILE, engine=engine)
    return drive(prepared([Block(0, long_case())], PROFILE), list(orders), options).measures


@ENGINES
@settings(max_examples=6)
@given(bias=st.floats(-30, 30), baseline=st.sampled_from([None, "none"]))
def test_the_flag_never_contradicts_depth_whatever_its_own_models_say(engine, bias, baseline):
    models = {name: getattr(PROFILE.flags, name).model_dump() for name in ("anesthesia", "screen")}
    wrong = {name: it | {"bias": round(it["bias"] + bias, 3)} for name, it in models.items()}
    flags = flags_of(long_case()[:, : 220 * RATE], engine, baseline, PROFILE.replace(flags=wrong))
    is_decided = flags.anesthesia >= OFF
    assert set(flags.anesthesia[is_decided & (flags.depth <= 50)]) == {ON}
    assert set(flags.anesthesia[is_decided & (flags.depth >= 80)]) == {OFF}


@ENGINES
def test_a_signal_unlike_any_that_was_fitted_is_unknown(engine):
    signal = cut(simulated(), 0, 220)
    signal[:, 100 * RATE :] += 40 * np.sin(2 * np.pi * 26 * np.arange(120 * RATE) / RATE)
    flags = flags_of(signal, engine)
    assert between(flags, "reason", 62, 100) == {Reason.NONE}
    assert between(flags, "reason", 150, 220) == {Reason.UNFAMILIAR}
    assert (
        between(flags, "anesthesia", 150, 220)
        == between(flags, "drowsiness", 150, 220)
        == {UNKNOWN}
    )
    assert np.isnan(flags.depth[150:]).all()


@ENGINES
def test_a_signal_that_the_stated_noise_hides_is_not_taken_for_awake(engine):
    """A faint patient, of whose fast activity only the amplifier's noise is left."""
    noise = np.random.default_rng(0).normal(0, 1.7 * np.sqrt(RATE / 88), (3, 130 * RATE))
    noisy = PROFILE.replace(amplifier={"band_hz": None, "noise_uv": 1.7})
    flags = flags_of((cut(simulated(), 430, 560) - 4200) / 6 + noise, engine, "none", noisy)
    assert between(flags, "reason", 20, 130) == {Reason.NOISY}
    awake = flags_of(cut(simulated(), 0, 130) + noise, engine, "none", noisy)
    assert between(awake, "anesthesia", 20, 130) == {OFF}


@each_engine
@pytest.mark.parametrize("accepts", [False, True])
def test_a_calibration_under_anesthesia_leaves_the_flag_on_and_the_old_baseline(engine, accepts):
    untouched = with_orders(engine)
    orders = [Calibrate(180 * RATE), Calibrate(190 * RATE), *[Accept(230 * RATE)] * accepts]
    found = with_orders(engine, *orders)
    flags = found.flags
    assert between(flags, "anesthesia", 170, 360) == {ON}
    (back_s,) = flags.time_s[flags.reason == Reason.BASELINE_KEPT]
    assert back_s == pytest.approx(231 if accepts else 252, abs=3)
    assert between(flags, "reason", 181, back_s - 1) == {Reason.CALIBRATING}
    assert found.saved_baseline == untouched.saved_baseline
    np.testing.assert_allclose(
        flags.drowsiness_score[360:], untouched.flags.drowsiness_score[360:], atol=0.01
    )


@each_engine
def test_a_baseline_that_was_replaced_or_dropped_does_not_come_back(engine):
    first, replaced = (with_orders(engine, *it) for it in ([], [Calibrate(450 * RATE)]))
    assert replaced.saved_baseline != first.saved_baseline
    dropped = with_orders(engine, Calibrate(170 * RATE), Drop(180 * RATE), Calibrate(190 * RATE))
    assert Reason.BASELINE_REFUSED in dropped.flags.reason
    assert Reason.BASELINE_KEPT not in {*replaced.flags.reason, *dropped.flags.reason}


def test_a_recorder_hears_of_it_and_its_log_verifies_from_a_checkpoint(tmp_path):
    headset, updates = Headset(PROFILE, (1 << 17, 6000), to_counts(long_case(), PROFILE)), []
    plan = {
        180: lambda air: air.session.calibrate(),
        181: lambda air: air.outage("radio", 15),
        330: Air.reboot,
    }
    log = Air(headset, plan).record(tmp_path / "a.wakeline", 370, updates.append)
    assert any("The old one is in use again" in getattr(it, "text", "") for it in updates)
    changes = [
        it for it in updates if isinstance(it, wakeline.FlagChange) and it.flag == "anesthesia"
    ]
    assert not [it for it in changes if 200 < it.time_s < 329]
    assert (
        Log(log).measures().flags.reason[-1] == Reason.NONE
    )  # so it was restored after the reboot
    verdict = wakeline.verify(log)
    assert verdict.different_frames == 0
    assert verdict.unchecked
    assert verdict.unchecked[-1][1] < 300
