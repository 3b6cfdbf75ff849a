"""Lost samples, hum and dropouts in real recordings."""

import numpy as np
import pytest
from scipy import signal

import wakeline
from support import damage
from wakeline import Quality, reference

QUICK = ("emd", "loops")


@pytest.fixture(scope="module")
def recordings(data_dir):
    return damage.epoc_recordings(data_dir, 4)


def test_measures_and_flags_go_on_with_one_sample_in_a_hundred_lost(recordings):
    shares, errors = damage.loss_effects(recordings, 0.01)
    assert min(shares["present"], shares["good"]) >= 0.95
    assert shares["decided"] >= 0.9
    for name in damage.MEASURES:
        assert np.median(abs(errors[name])) <= 0.02, name


@pytest.mark.parametrize(("rate", "hz"), [(128, 49.8), (128, 60.25), (250, 49.8)])
def test_strong_wandering_hum_leaves_the_sd_within_a_tenth(recordings, rate, hz):
    good, ratios, found = damage.hum_effects(recordings[0], rate, hz)
    assert good >= 0.9
    assert np.abs(ratios - 1).max() <= 0.1
    assert found.summary["hum"]["hz"] == pytest.approx(hz, abs=0.1)


def test_no_hum_is_found_where_there_is_none(data_dir):
    others = sorted(data_dir.glob("clinical_rest/*.edf"))
    for recording in (*damage.epoc_recordings(data_dir)[-3:], *others):
        assert wakeline.analyze(recording, skip=QUICK).summary["hum"] is None


def test_a_cyton_with_670_microvolts_of_hum_is_usable(data_dir):
    recording = wakeline.read(data_dir / "field" / "cyton_hum_49.85Hz.csv")
    found = wakeline.analyze(recording, skip=QUICK)
    below_hum = signal.sosfiltfilt(signal.butter(8, 40, fs=250, output="sos"), recording.data)
    expected = [
        reference.window_sd(reference.preprocess(x, 250), 250) for x in below_hum[:, 1250:-1250]
    ]
    assert np.mean(found.measures.quality.values == 0) >= 0.9
    assert found.summary["hum"]["hz"] == pytest.approx(49.87, abs=0.05)
    np.testing.assert_allclose(found.measures.sd_uv.values[1:-1].T, expected, rtol=0.1)


def test_a_muse_that_loses_a_sample_every_eight_seconds_has_measures_throughout(data_dir):
    path = data_dir / "field" / "muse_one_lost_per_8s.csv"
    found = wakeline.analyze(path, rate=256, skip=QUICK)
    assert len(found.summary["gaps"]) == found.summary["filled_samples"] == 11
    assert found.measures.sd_uv.time_s.tolist() == list(range(10, 91, 5))


def test_the_anesthesia_recorders_dropouts_are_bad_signal_and_the_flag_holds(data_dir):
    found = wakeline.analyze(data_dir / "anesthesia" / "case05.edf", skip=QUICK)
    for start_s in (536, 1148, 1759, 2369):
        assert (found.measures.quality.values[start_s + 2 : start_s + 7] == Quality.FLAT).all()
        around = found.flags[start_s - 5 : start_s + 70]
        assert around["suppression_ratio"].max() < 0.05
        assert "off" not in around["anesthesia"]
