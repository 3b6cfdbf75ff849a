import numpy as np
import pytest

from support.signals import sine
from wakeline import Recording
from wakeline.conditioning.resampling import at_core_rate
from wakeline.files import recording


@pytest.mark.parametrize(
    ("rate", "target"),
    [(1000, 256), (2048, 256), (5000, 256), (90, 128), (127.7, 128), (250.3, 250)],
)
def test_a_tone_on_a_large_offset_keeps_its_size_and_time_in_any_pieces(rate, target, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_VALUES", 777)
    source = Recording.from_array(75_000 + sine(31, 10, 60, rate), rate)
    resampled = Recording.from_stream(at_core_rate(source))
    assert (resampled.rate, resampled.gaps) == (target, [])
    assert f"Resampled from {rate:g} Hz to {target} Hz" in resampled.warnings[0]
    inner = slice(target, 59 * target)
    assert np.abs(resampled.data[0, inner] - 75_000 - sine(31, 10, 60, target)[inner]).max() < 0.01


def test_even_a_gap_of_one_sample_stays_a_gap():
    data = sine(10, 10, 4, 5000)
    data[10_000] = np.nan
    (gap,) = Recording.from_stream(at_core_rate(Recording.from_array(data, 5000))).gaps
    assert gap.start_s == pytest.approx(2, abs=0.01)


def test_a_rate_that_the_core_takes_is_left_alone_and_a_very_low_one_is_warned_of():
    fine = Recording.from_array(np.zeros(200), 125)
    assert at_core_rate(fine) is fine
    assert (
        "nothing above 32 Hz" in at_core_rate(Recording.from_array(np.zeros(200), 64)).warnings[1]
    )
