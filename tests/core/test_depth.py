"""Depth, the check of the baseline, running without one, and the reasons."""

import numpy as np
import pytest
from scipy import signal

import wakeline
from support.flag_signals import (
    ENGINES,
    OFF,
    ON,
    PROFILE,
    RATE,
    UNKNOWN,
    between,
    burst_suppression,
    cut,
    flags_of,
    noise,
    simulated,
)
from support.roads import device_measures
from wakeline import Baseline, InputError, Pipeline, Reason, Recording
from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, to_counts
from wakeline.model.stream import Block
from wakeline.reference.waveform import pattern_counts, waveform_measures

FIRST_GENERATION = PROFILE.replace(flags={"generation": 1})


@pytest.fixture(scope="module")
def sim():
    return simulated()


@pytest.fixture(scope="module")
def waking(sim):
    """Two minutes under anesthesia, then awake."""
    return np.hstack([cut(sim, 420, 540), cut(sim, 0, 220)])


def analyzed(data, **options):
    recording = Recording.from_array(data, RATE, PROFILE.channels)
    return wakeline.analyze(recording, skip=["emd", "loops"], **options)


def test_the_reasons_have_the_cores_numbers_and_each_says_what_to_do():
    core = {name: getattr(lib, name) for name in dir(lib) if name.startswith("WL_REASON_")}
    assert core == {f"WL_REASON_{it.name}": it for it in Reason if it < Reason.NOT_RESTORED}
    assert all(it.text.partition(": ")[2] for it in Reason if it)
    assert Reason(99) is Reason.UNSTATED


def test_permutation_entropy_and_the_slow_band_have_their_known_values():
    t = np.arange(10 * RATE) / RATE
    assert pattern_counts(np.array([[4.0, 7, 9, 10, 6, 11, 3]]), 1).tolist() == [
        [0, 0, 2, 0, 0, 1, 0, 2]  # Bandt and Pompe's (2002) example
    ]
    assert waveform_measures(t, RATE, 5, 5)[1, 1:] == pytest.approx([0, 0])
    assert waveform_measures(noise(9, 10)[0], RATE, 5, 5)[1, 2] > 0.99
    slow, quick = (waveform_measures(np.sin(2 * np.pi * hz * t), RATE, 5, 5) for hz in (1, 2))
    assert (slow[1, 0], quick[1, 0]) == pytest.approx((1.0, 0), abs=0.03)


@pytest.mark.parametrize(("rate", "step_s"), [(100, 5), (125, 1), (256, 5), (500, 5)])
@ENGINES
def test_depth_is_much_the_same_at_any_rate_and_step(sim, engine, rate, step_s):
    part = cut(sim, 330, 480)
    other = signal.resample_poly(part, rate, RATE, axis=1, padtype="mean")
    profile = PROFILE.replace(rate_hz=rate, bands={"step_s": step_s})
    depth = engine([Block(0, other)], profile).flags.depth
    assert depth[[50, 145]] == pytest.approx(flags_of(part).depth[[50, 145]], abs=2.5)


def test_depth_falls_from_phase_to_phase_and_needs_no_baseline(sim):
    depth = flags_of(sim).depth
    assert np.isfinite(depth[16:]).all()
    assert depth[200] > 75 > depth[380] > 50 > depth[540] > depth[-1]
    np.testing.assert_array_equal(flags_of(sim, baseline="none").depth[:540], depth[:540])


@ENGINES
def test_as_suppression_deepens_depth_falls_and_the_score_rises(sim, engine):
    level, t = sim.mean(axis=1, keepdims=True), np.arange(120 * RATE) / RATE
    asleep, still = cut(sim, 420, 540) - level, noise(1.2, 120) - 4200
    steps = [level + np.where(t % 10 < 10 - k, asleep, still) for k in (0, 2, 4, 6, 8, 10)]
    flags = flags_of(np.hstack([cut(sim, 0, 70), *steps]), engine)
    depths, scores = (
        values[70:].reshape(6, 120)[:, 70:].mean(axis=1)
        for values in (flags.depth, flags.anesthesia_score)
    )
    assert (np.diff(depths) < 0).all()
    assert depths[-1] < 2
    assert (np.diff(scores) > -0.005).all()
    assert between(flags, "anesthesia", 130, 790) == between(flags, "drowsiness", 130, 790) == {ON}


@ENGINES
def test_a_start_under_anesthesia_is_refused_until_the_wearer_wakes(waking, engine):
    flags = flags_of(waking, engine)
    assert between(flags, "reason", 0, 61) == {Reason.CALIBRATING}
    assert between(flags, "reason", 61, 180) == {Reason.BASELINE_REFUSED}
    assert between(flags, "anesthesia", 61, 120) == {ON}
    assert between(flags, "drowsiness", 170, 180) == {UNKNOWN}
    assert between(flags, "reason", 245, 340) == {Reason.NONE}
    assert between(flags, "drowsiness", 245, 340) == {OFF}


@ENGINES
def test_a_start_in_burst_suppression_is_never_off(sim, engine):
    flags = flags_of(burst_suppression(sim, 2, 10), engine)
    assert OFF not in flags.anesthesia
    assert flags.anesthesia[-1] == ON


@ENGINES
def test_with_no_baseline_anesthesia_is_decided_and_drowsiness_is_never_off(sim, engine):
    measures = engine([Block(0, sim)], PROFILE, "none")
    flags = measures.flags
    assert between(flags, "anesthesia", 16, 240) == {OFF}
    assert between(flags, "anesthesia", 450, 660) == {ON}
    assert set(flags.drowsiness.tolist()) == {UNKNOWN, ON}
    assert between(flags, "reason", 16, 660) == {Reason.NO_BASELINE}
    assert measures.saved_baseline is None


@ENGINES
@pytest.mark.parametrize(
    ("spoilt", "reason"),
    [
        (noise(0, 60), Reason.NO_CONTACT),
        (noise(400, 60), Reason.MOVEMENT),
        (noise(1.2, 60), Reason.FAINT),
        (noise(9, 60) + 60 * np.sin(np.arange(60 * RATE) * 2 * np.pi * 50 / RATE), Reason.HUM),
    ],
)
def test_each_undecided_second_has_its_reason(sim, engine, spoilt, reason):
    profile = PROFILE.replace(preprocess={"remove_hum": False})
    flags = flags_of(np.hstack([cut(sim, 0, 100), spoilt]), engine, profile=profile)
    plain = (flags.anesthesia >= OFF) & (flags.drowsiness >= OFF)
    np.testing.assert_array_equal(flags.reason == Reason.NONE, plain)
    assert flags.reason[-1] == reason


@ENGINES
def test_a_faint_signal_that_the_models_take_for_awake_is_unknown(engine):
    """It is faint from the start, so no lull tells. The suppression ratio needs 30 s."""
    flags = flags_of(noise(1.2, 90), engine, "none")
    assert flags.suppression_ratio[-1] > 0.5
    assert between(flags, "anesthesia", 31, 90) == {UNKNOWN}
    assert between(flags, "reason", 31, 90) == {Reason.FAINT}


@pytest.mark.parametrize("profile", [PROFILE, FIRST_GENERATION])
@pytest.mark.parametrize("skips", [[3600 * RATE], [1] * 50])
def test_the_encoders_flags_are_unknown_as_soon_as_a_gap_cannot_be_bridged(sim, profile, skips):
    encoder = Encoder(CoreConfig.design(profile))
    encoder.feed(to_counts(cut(sim, 0, 100), profile))
    flags = lib.wl_encoder_flags(encoder._encoder)
    assert flags.anesthesia.state == OFF
    for samples in skips:
        encoder.skip(samples)
    assert (flags.anesthesia.state, flags.drowsiness.state) == (UNKNOWN, UNKNOWN)
    assert (flags.depth, flags.reason) == (lib.WL_NO_VALUE, Reason.GAP)


@pytest.mark.parametrize("baseline", [None, "10:70", "another recording"])
def test_analyze_warns_of_a_refusal_and_goes_on(waking, baseline):
    if baseline == "another recording":
        baseline = Recording.from_array(waking[:, : 45 * RATE], RATE, PROFILE.channels)
    result = analyzed(waking[:, : 120 * RATE], baseline=baseline)
    assert any("not look awake" in warning for warning in result.summary["warnings"])
    assert result.flags["anesthesia"][-1] == "on"
    assert "baseline" in result.flags["reason"][-1]
    assert result.baseline is None


def test_a_calibration_that_is_ended_under_anesthesia_is_not_accepted(waking):
    pipeline = Pipeline(PROFILE)
    pipeline.feed(to_counts(cut(waking, 0, 45), PROFILE))
    assert pipeline.accept() is None
    flags = pipeline.feed(to_counts(cut(waking, 45, 50), PROFILE)).flags
    assert (flags.anesthesia[-1], flags.reason[-1]) == (ON, Reason.BASELINE_REFUSED)


def test_a_baseline_with_any_damaged_byte_is_refused(sim):
    saved = device_measures([Block(0, cut(sim, 0, 70))], PROFILE).saved_baseline
    encoder = Encoder(CoreConfig.design(PROFILE))
    for place in range(len(saved)):
        damaged = bytearray(saved)
        damaged[place] ^= 0x10
        assert encoder.restore(ffi.from_buffer("uint8_t[]", damaged)) == b""
        with pytest.raises(InputError, match="damaged"):
            Baseline(PROFILE, bytes(damaged))
    assert encoder.restore(saved)


def test_a_first_generation_baseline_brings_its_model_everywhere(sim, tmp_path):
    old = analyzed(cut(sim, 0, 70), profile=FIRST_GENERATION).baseline
    counts = to_counts(cut(sim, 400, 500), PROFILE)
    own, default = Pipeline(old.profile), Pipeline(PROFILE)
    for pipeline in (own, default):
        pipeline.restore(old)
    np.testing.assert_equal(vars(default.feed(counts).flags), vars(own.feed(counts).flags))
    result = analyzed(cut(sim, 400, 500), baseline=old, profile=PROFILE)
    assert result.flags["depth"].null_count() == len(result.flags)
    options = {"channels": PROFILE.channels, "duration": 30, "baseline": old}
    wakeline.record("sim", tmp_path / "log", **options)
    assert wakeline.Log(tmp_path / "log").measures().flags.anesthesia[-1] == OFF
    with pytest.raises(InputError, match="generation = 2"):
        analyzed(cut(sim, 0, 70), profile=FIRST_GENERATION, baseline="none")


def test_a_recording_with_no_baseline_verifies_and_recomputes(tmp_path):
    log = tmp_path / "log"
    with wakeline.listen("sim", log, duration=90, baseline="none") as feed:
        last = [update for update in feed if isinstance(update, wakeline.Reading)][-1]
    assert (last.anesthesia, last.reason) == ("off", Reason.NO_BASELINE.text)
    assert last.depth > 70
    verdict = wakeline.verify(log)
    assert (verdict.different_frames, verdict.unchecked_frames) == (0, 0)
    sent, again = (wakeline.analyze(log, skip=["emd", "loops"], engine=e) for e in (None, "device"))
    assert sent.flags.equals(again.flags)


def test_the_report_draws_a_monitors_values_and_refuses_bad_ones(sim, tmp_path):
    table = tmp_path / "bis.csv"
    table.write_text("time_s,bis\n5,95\n10,\n15,90\n")
    assert analyzed(cut(sim, 0, 30), bis=table)._figure_data.course.bis.values.tolist() == [
        [95],
        [90],
    ]
    table.write_text("time_s,bis\n5,950\n")
    with pytest.raises(InputError, match="line 2"):
        analyzed(cut(sim, 0, 30), bis=table)
