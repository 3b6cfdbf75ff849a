"""Hum is found and removed unasked, and signal without it keeps every bit."""

import numpy as np
import pytest

import wakeline
from support.cli import write_csv
from support.damage import hum, lost_rows, with_losses
from support.roads import device_measures, float_measures
from support.signals import counts_of, eeg_like, integer_noise, profile_of, sine
from wakeline import Quality, Recording, measure
from wakeline.core._native import lib
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.model.stream import Block


def eeg(rate, seconds=40, channels=3):
    return eeg_like(channels, seconds, rate) / 10


@pytest.mark.parametrize("clock", [0.995, 1.005])
@pytest.mark.parametrize("hz", [49.8, 60.25])
@pytest.mark.parametrize("rate", [128, 160, 256, 500])
def test_a_headset_removes_wandering_hum_with_its_clock_off(rate, hz, clock):
    profile, clean = profile_of(3, rate, 0.1), eeg(rate)
    expected = measure(counts_of(clean, profile), profile)
    found = measure(counts_of(clean + hum(3, 40, rate, hz * clock), profile), profile)
    assert np.mean(found.quality.values == 0) >= 0.9
    assert found.quality.values[:2].all()  # until it is found, and while the canceller settles
    np.testing.assert_allclose(found.sd_uv.values[1:], expected.sd_uv.values[1:], rtol=0.1)
    assert np.median(found.repairs.hum_hz) == pytest.approx(hz * clock, abs=0.1)
    assert np.median(found.repairs.hum_uv) == pytest.approx(600, rel=0.05)


@pytest.mark.parametrize(
    "microvolts",
    [
        eeg(128, 120),
        integer_noise(3, 600 * 128, 1) * 1.0,
        eeg(128) + sine(10, 300, 40, 128),
        eeg(128) + sine(50, 5, 40, 128),
    ],
    ids=["eeg", "muscle", "alpha", "faint hum"],
)
def test_signal_with_no_hum_keeps_every_bit(microvolts):
    profile = profile_of(3)
    on, off = (
        Encoder(CoreConfig.design(profile.replace(preprocess={"remove_hum": wanted})))
        for wanted in (True, False)
    )
    assert on.feed(counts_of(microvolts, profile)) == off.feed(counts_of(microvolts, profile))


@pytest.mark.parametrize("engine", [device_measures, float_measures])
def test_hum_on_one_channel_leaves_the_others_alone_and_is_let_go_when_it_stops(engine):
    profile, clean = profile_of(6), eeg(128, 70, 6)
    humming = clean.copy()
    humming[4, 10 * 128 : 40 * 128] += hum(1, 30, 128, 60)[0]
    found = engine([Block(0, humming)], profile)
    assert 11 <= found.repairs.time_s[0] <= 13
    assert 49 <= found.repairs.time_s[-1] <= 52
    expected = engine([Block(0, clean)], profile).sd_uv.values
    np.testing.assert_allclose(found.sd_uv.values[3:7], expected[3:7], rtol=0.1)
    others = [0, 1, 2, 3, 5]
    np.testing.assert_allclose(found.sd_uv.values[:, others], expected[:, others], rtol=1e-9)
    assert not found.quality.values[:, others].any()
    np.testing.assert_allclose(found.sd_uv.values[-2:], expected[-2:], rtol=0.001)


@pytest.mark.parametrize("notch", [None, 50])
def test_analyze_says_what_it_removed_and_the_engines_agree_across_losses(notch):
    clean = eeg(250)
    lost = lost_rows(clean.shape[1], 0.01, 2) & (np.arange(clean.shape[1]) > 300)
    recording = with_losses(Recording.from_array(clean + hum(3, 40, 250, 49.8), 250), lost)
    expected = wakeline.analyze(Recording.from_array(clean, 250), notch=notch)
    device, floating = (
        wakeline.analyze(recording, engine=name, notch=notch) for name in ("device", "float")
    )
    for found in (device, floating):
        assert found.summary["hum"]["hz"] == pytest.approx(49.8, abs=0.05)
        assert any("Removed mains hum at 49." in text for text in found.summary["warnings"])
        assert found.measures.quality.values[:, 0].tolist() == [Quality.MAINS] + [0] * 39
        np.testing.assert_allclose(found.measures.sd_uv.values, expected.measures.sd_uv.values, 0.1)
    np.testing.assert_allclose(device.measures.sd_uv.values, floating.measures.sd_uv.values, 0.005)
    np.testing.assert_allclose(device.measures.si.values, floating.measures.si.values, 0.03)
    # The fastest scale of the humming signal would be the hum, whose histogram is not a bell.
    ours, theirs = (it.multiscale["scale_1"].median() for it in (device, expected))
    assert ours == pytest.approx(theirs, abs=0.003)


def test_record_says_what_it_removes_and_logs_the_samples_as_they_were(tmp_path):
    humming = eeg(128, 100) + hum(3, 100, 128, 60.25)
    path = write_csv(tmp_path / "hum.csv", humming, ["C3", "Cz", "C4"])
    wakeline.record(f"replay:{path}", tmp_path / "run.wakeline", rate=128)
    log = wakeline.read(tmp_path / "run.wakeline")
    assert any("Removing mains hum (60." in text for text in log.warnings)
    np.testing.assert_allclose(log.data, humming, atol=0.02)
    assert wakeline.verify(tmp_path / "run.wakeline").different_frames == 0


def test_the_sine_table_is_within_four_steps():
    phases = np.r_[np.arange(0, 2**32, 2**20 + 7), np.arange(4) * 2**30]
    found = np.array([lib.wl_sine(int(phase)) for phase in phases])
    assert np.abs(found - 32768 * np.sin(2 * np.pi * phases / 2**32)).max() <= 4
