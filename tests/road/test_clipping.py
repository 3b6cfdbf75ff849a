"""Rails that only the samples show, on every road to the core."""

import numpy as np
import pytest

import wakeline
from support.signals import eeg_like, sine
from wakeline import Recording
from wakeline.model.measures import Quality


def humming(rate, hum_uv):
    """F3 is cut off at an unknown rail from 5 to 10 s, and F4 never."""
    seconds, eeg = np.arange(15 * rate) / rate, eeg_like(2, 15, rate) / 10
    size = np.where((seconds >= 5) & (seconds < 10), hum_uv, 300)
    eeg[0] = (eeg[0] + size * sine(49.9, 1, 15, rate)).clip(-1000, 999.5)
    return Recording.from_array(eeg, rate, ["F3", "F4"])


def clipped_seconds(measures):
    clipped = measures.quality.values.astype(int) & Quality.CLIPPED > 0
    return [measures.quality.time_s[column].tolist() for column in clipped.T]


@pytest.mark.parametrize("rate", [128, 256, 89, 1000])
@pytest.mark.parametrize("engine", ["device", "float"])
def test_hum_at_the_rails_is_clipped_before_it_is_removed_or_resampled(rate, engine):
    analysis = wakeline.analyze(humming(rate, 1400), engine=engine, skip=["emd"])
    assert clipped_seconds(analysis.measures) == [[6, 7, 8, 9, 10], []]


def test_a_log_of_it_shows_the_same_and_verifies(tmp_path):
    np.save(tmp_path / "a.npy", humming(1000, 1400).data)
    log = tmp_path / "a.wakeline"
    wakeline.record(f"replay:{tmp_path / 'a.npy'}", log, rate=1000)
    assert wakeline.verify(log).different_frames == 0
    for engine in (None, "device"):
        measures = wakeline.analyze(log, engine=engine, skip=["emd"]).measures
        assert clipped_seconds(measures) == [[6, 7, 8, 9, 10], []]


@pytest.mark.parametrize(
    "signal",
    [
        humming(128, 900).data[0],
        sine(32, 100, 15, 128),
        np.rint(eeg_like(1, 15, 128)[0] / 100),
        np.where(np.arange(1920) % 128 < 12, 200, eeg_like(1, 15, 128)[0] / 10),
    ],
    ids=["hum within the rails", "a noiseless tone", "a coarse ADC", "a touch of the rail"],
)
def test_other_signals_with_equal_extremes_are_not_clipped(signal):
    analysis = wakeline.analyze(Recording.from_array(signal, 128), skip=["emd"])
    assert clipped_seconds(analysis.measures) == [[]]
