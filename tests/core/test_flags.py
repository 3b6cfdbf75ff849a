import itertools

import numpy as np
import pytest

from support.flag_signals import (
    CALIBRATING,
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
from support.roads import device_measures, float_measures
from wakeline import (
    Baseline,
    InputError,
    Pipeline,
    Quality,
    Reason,
    load_profile,
    measure,
)
from wakeline.core._native import lib
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, to_counts
from wakeline.headsets.simulator import PHASES, Simulator
from wakeline.model.stream import Block


@pytest.fixture(scope="module")
def sim():
    return simulated()


@pytest.mark.parametrize("name", ["epoc", "ads1299_lean", "epoc256", "kalauzi", "ads1299"])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_simulated_run_raises_each_flag_in_its_phase(name, seed):
    profile = load_profile(name)
    flags = device_measures(Simulator(profile, seed=seed).blocks(), profile).flags
    drowsy_s, anesthesia_s = PHASES[1].start_s, PHASES[2].start_s
    assert between(flags, "anesthesia", 0, 61) == {CALIBRATING}
    assert between(flags, "drowsiness", 61, drowsy_s) == {OFF}
    assert between(flags, "drowsiness", drowsy_s + 60, anesthesia_s) == {ON}
    assert between(flags, "anesthesia", 61, anesthesia_s) == {OFF}
    assert between(flags, "anesthesia", anesthesia_s + 60, 660) == {ON}


@pytest.mark.parametrize(
    ("generation", "baseline"),
    [*itertools.product([1, 2], [None, (43, 131), "restored"]), (2, "none"), (2, (460, 520))],
)
def test_the_core_and_the_reference_agree_through_faults_and_gaps(sim, generation, baseline):
    profile = PROFILE.replace(flags={"generation": generation})
    if baseline == "restored":
        baseline = Baseline(profile, device_measures([Block(0, sim)], profile).saved_baseline)
    signal = sim.copy()
    signal[0, : 40 * RATE] = 0
    signal[1, 150 * RATE : 190 * RATE] += 100 * np.sin(np.arange(40 * RATE) * 2 * np.pi * 50 / RATE)
    signal[:, 420 * RATE : 445 * RATE] = 4200
    blocks = [Block(0, signal[:, :38_000]), Block(39_000, signal[:, 39_000:])]
    core, exact = (
        engine(blocks, profile, baseline) for engine in (device_measures, float_measures)
    )
    assert np.mean(core.quality.values == exact.quality.values) > 0.998
    for name in ("anesthesia", "drowsiness", "hvp_gone", "reason"):
        assert np.mean(getattr(core.flags, name) == getattr(exact.flags, name)) > 0.98
    for name in ("anesthesia_score", "drowsiness_score", "suppression_ratio"):
        ours, theirs = getattr(core.flags, name), getattr(exact.flags, name)
        assert np.mean(np.isnan(ours) == np.isnan(theirs)) > 0.995
        assert np.nanmax(np.abs(ours - theirs)) < 0.03
    assert np.nanmax(np.abs(core.flags.depth - exact.flags.depth), initial=0) < 1.5
    assert np.isfinite(core.flags.depth).any() == (generation == 2)


def test_the_logistic_curve_is_within_its_stated_error():
    x = np.arange(-30_000, 30_000, 7)
    got = np.array([lib.wl_logistic(value) for value in x.tolist()]) / lib.WL_ONE
    assert np.abs(got - 1 / (1 + np.exp(-x / 2048))).max() < 0.001


@ENGINES
def test_a_flag_holds_between_its_two_thresholds(sim, engine):
    flags = flags_of(np.hstack([cut(sim, 0, 330), cut(sim, 60, 200)]), engine)
    wide = PROFILE.replace(
        flags={"drowsiness": {**vars(PROFILE.flags.drowsiness), "on": 0.7, "off": 0.2}}
    )
    held = flags_of(np.hstack([cut(sim, 0, 330), cut(sim, 60, 200)]), engine, profile=wide)
    score = flags.drowsiness_score
    rise = np.argmax(score >= 0.7)
    fall = rise + np.argmax(score[rise:] < 0.2)
    assert np.flatnonzero(held.drowsiness == ON).tolist() == list(range(rise, fall))
    assert score[fall - 1] < 0.7


@ENGINES
@pytest.mark.parametrize(
    "lost",
    [noise(0, 120), noise(0.2, 120), noise(1.2, 120), noise(400, 120), noise(0, 120) + 9e5],
    ids=["constant", "dead", "amplifier noise", "floating", "railed"],
)
def test_an_unplugged_headset_is_unknown_and_raises_nothing(sim, engine, lost):
    flags = flags_of(np.hstack([cut(sim, 0, 100), lost]), engine)
    for name in ("anesthesia", "drowsiness"):
        assert ON not in between(flags, name, 0, 220)
        assert between(flags, name, 118, 220) == {UNKNOWN}
        assert np.isnan(getattr(flags, f"{name}_score")[118:]).all()


@ENGINES
def test_a_dead_electrode_is_not_suppression(sim, engine):
    signal = cut(sim, 0, 200)
    signal[::2, 70 * RATE :] = noise(0.2, 130)[:2]
    flags = flags_of(signal, engine)
    assert np.nanmax(flags.suppression_ratio) < 0.02
    assert between(flags, "anesthesia", 61, 200) == {OFF}


@ENGINES
def test_a_railed_channel_moves_no_flag(sim, engine):
    railed = cut(sim, 0, 500)
    railed[1] = 9e5
    two = PROFILE.with_channels(("AF3", "O1"))
    with_it, without = flags_of(railed, engine), flags_of(railed[::2], engine, profile=two)
    for name, values in vars(with_it).items():
        np.testing.assert_allclose(values, getattr(without, name), atol=1e-9)


def test_a_short_dropout_leaves_the_flags_decided(sim):
    signal = cut(sim, 0, 560)
    signal[:, 483 * RATE : 493 * RATE] = signal[:, 483 * RATE, None]
    assert between(flags_of(signal), "anesthesia", 460, 560) == {ON}


def test_calibration_waits_for_good_signal(sim):
    flags = flags_of(np.hstack([noise(0, 30), cut(sim, 0, 100) - sim[:, :1] + 4200]))
    assert flags.time_s[flags.anesthesia != CALIBRATING][0] == 92


def test_blinks_leave_a_frontal_channel_good(sim):
    signal, t = cut(sim, 0, 100), np.arange(100 * RATE) / RATE
    signal[0] += 350 * np.exp(-0.5 * ((t % 1.7 - 0.8) / 0.06) ** 2)
    assert not measure(to_counts(signal, PROFILE), PROFILE).quality.values.any()


T = np.arange(10 * RATE) / RATE
FAULTS = {
    "mains 50": (lambda x: x + 45 * np.sin(2 * np.pi * 50.1 * T), Quality.MAINS),
    "mains 60": (lambda x: x + 300 * np.sin(2 * np.pi * 60 * T), Quality.MAINS),
    "muscle": (lambda x: x + np.diff(noise(55, 11)[0])[: len(T)], Quality.MUSCLE),
    "spike": (lambda x: x + 400 * (T % 1 == 0.5), Quality.SPIKE),
    "movement": (lambda x: x + 600 * np.sin(2 * np.pi * 2 * T), Quality.SPIKE),
    "flat": (lambda x: 0 * x + 1, Quality.FLAT),
    "clipped": (
        lambda x: (x - x.mean() + 140 * np.sin(2 * np.pi * 3 * T)).clip(-105, 105),
        Quality.CLIPPED,
    ),
    "a few clipped": (lambda x: (x - x.mean() + 85 * np.sin(2 * np.pi * 3 * T)).clip(-100, 100), 0),
    "weak mains": (lambda x: x + 20 * np.sin(2 * np.pi * 50 * T), 0),
}


@ENGINES
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_gets_its_own_mark_on_its_own_channel(sim, engine, fault):
    spoil, mark = FAULTS[fault]
    signal = cut(sim, 0, 10)
    signal[1] = spoil(signal[1])
    hum_left_in = PROFILE.replace(preprocess={"remove_hum": False})
    quality = engine([Block(0, signal)], hum_left_in).quality.values
    assert (quality[1:] == [0, mark, 0]).all()


@ENGINES
@pytest.mark.parametrize("rail", [-1000, 1000])
def test_a_second_is_clipped_when_over_a_fifth_of_it_is_at_a_rail(engine, rail):
    signal = noise(5, 3) - 4200
    signal[0, RATE : RATE + 2 * 25 : 2] = signal[1, RATE : RATE + 2 * 26 : 2] = rail / 32
    quality = engine([Block(0, signal)], PROFILE.replace(rails=(-1000, 1000))).quality.values
    assert quality[1].tolist() == [0, Quality.CLIPPED, 0]


@ENGINES
@pytest.mark.parametrize(
    ("burst_s", "period_s"), [(6.3, 7), (4.9, 7), (1.5, 3), (2.7, 9), (1.05, 10.5)]
)
def test_a_known_suppression_ratio_is_read_within_five_points(sim, engine, burst_s, period_s):
    flags = flags_of(
        np.hstack([cut(sim, 0, 70), burst_suppression(sim, burst_s, period_s)]), engine
    )
    assert np.abs(flags.suppression_ratio[140:] - (1 - burst_s / period_s)).max() < 0.05
    if burst_s / period_s <= 0.5:
        assert between(flags, "anesthesia", 140, 220) == {ON}


@ENGINES
@pytest.mark.parametrize(("bursts", "state"), [(2, UNKNOWN), (3, ON)])
def test_it_takes_three_bursts_to_tell_suppression_from_a_loose_lead(sim, engine, bursts, state):
    still, bursting = burst_suppression(sim, 0, 10), burst_suppression(sim, 2, 10)
    parts = [cut(sim, 0, 70), cut(still, 0, 70), cut(bursting, 0, 10 * bursts)]
    assert flags_of(np.hstack(parts), engine).anesthesia[-1] == state


@ENGINES
def test_pauses_under_half_a_second_are_not_suppression(sim, engine):
    assert flags_of(burst_suppression(sim, 0.55, 1), engine).suppression_ratio[-1] < 0.02


@ENGINES
def test_suppression_keeps_the_anesthesia_flag_on(sim, engine):
    still = noise(1.2, 150) - 4200 + sim.mean(axis=1, keepdims=True)
    flags = flags_of(np.hstack([cut(sim, 0, 70), cut(sim, 420, 520), still]), engine)
    assert between(flags, "anesthesia", 130, 320) == {ON}
    assert flags.suppression_ratio[-1] > 0.98


@ENGINES
def test_the_hvp_indicator_rises_when_hvps_have_been_gone_for_its_time(sim, engine):
    level = sim.mean(axis=1, keepdims=True)
    flags = flags_of(
        np.hstack([cut(sim, 0, 100), level + 0.3 * (cut(sim, 0, 100) - level)]), engine
    )
    assert between(flags, "hvp_gone", 61, 155) == {OFF}
    assert between(flags, "hvp_gone", 165, 200) == {ON}


def test_a_restored_baseline_survives_a_reboot_under_anesthesia(sim, tmp_path):
    before = Pipeline(PROFILE)
    before.feed(to_counts(cut(sim, 0, 70), PROFILE))
    before.baseline.save(tmp_path / "baseline.json")
    after = Pipeline(PROFILE)
    after.restore(Baseline.load(tmp_path / "baseline.json"))
    asleep = to_counts(cut(sim, 440, 560), PROFILE)
    flags = after.feed(asleep).flags
    assert between(flags, "anesthesia", 0, 16) == {UNKNOWN}
    assert between(flags, "anesthesia", 16, 120) == {ON}
    assert set(flags.reason[16:]) == {Reason.NONE}


def test_calibration_restarts_on_command(sim):
    pipeline = Pipeline(PROFILE)
    assert pipeline.feed(to_counts(cut(sim, 0, 450), PROFILE)).flags.anesthesia[-1] == ON
    pipeline.calibrate()
    assert pipeline.accept() is None
    flags = pipeline.feed(to_counts(cut(sim, 0, 110), PROFILE)).flags
    assert between(flags, "reason", 450, 511) == {Reason.CALIBRATING}
    assert between(flags, "anesthesia", 495, 511) == {CALIBRATING}
    assert between(flags, "anesthesia", 511, 560) == {OFF}


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (PROFILE.with_channels(("AF3", "F8", "O1")), "channels"),
        (PROFILE.replace(rate_hz=256), "rate"),
        (PROFILE.replace(flags={"anesthesia": vars(PROFILE.flags.drowsiness)}), "weights"),
    ],
)
def test_a_baseline_that_does_not_fit_is_refused(sim, other, cause):
    baseline = Baseline(
        PROFILE, device_measures([Block(0, cut(sim, 0, 70))], PROFILE).saved_baseline
    )
    pipeline = Pipeline(other)
    with pytest.raises(InputError, match=f"other {cause}"):
        pipeline.restore(baseline)
    assert Encoder(CoreConfig.design(other)).restore(baseline.saved) == b""
