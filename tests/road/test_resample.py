from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.roads import Blocks
from support.signals import sine
from wakeline import Recording, load_profile
from wakeline.files import recording
from wakeline.options import Options
from wakeline.road.prepare import prepare


def at_core_rate(source, **options):
    ready = prepare(source, Options(**options))
    stream = Blocks(replace(source.header, rate=ready.profile.rate_hz), ready.blocks())
    stream.warnings = ready.warnings
    return Recording.from_stream(stream)


@pytest.mark.parametrize(
    ("rate", "target"),
    [(1000, 256), (2048, 256), (5000, 256), (90, 128), (127.7, 128), (250.3, 250)],
)
def test_a_tone_on_a_large_offset_keeps_its_size_and_time_in_any_pieces(rate, target, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_VALUES", 777)
    source = Recording.from_array(75_000 + sine(31, 10, 60, rate), rate)
    resampled = at_core_rate(source)
    assert (resampled.rate, resampled.gaps) == (target, [])
    assert f"Resampled from {rate:g} Hz to {target} Hz" in resampled.warnings[0]
    inner = slice(target, 59 * target)
    assert np.abs(resampled.data[0, inner] - 75_000 - sine(31, 10, 60, target)[inner]).max() < 0.01


def test_with_bridging_off_even_a_gap_of_one_sample_stays_a_gap():
    data = sine(10, 10, 4, 5000)
    data[10_000] = np.nan
    unbridged = load_profile("epoc").replace(preprocess={"bridge_ms": 0})
    (gap,) = at_core_rate(Recording.from_array(data, 5000), profile=unbridged).gaps
    assert gap.start_s == pytest.approx(2, abs=0.01)


@given(
    rate=st.sampled_from([63, 89, 127.7, 250.3, 600, 1000, 1024, 5000]),
    share=st.sampled_from([0.001, 0.005, 0.05]),
    longest_s=st.sampled_from([0, 0.01, 0.05, 0.3]),
    bridge_ms=st.sampled_from([0, 60]),
    seed=st.integers(0, 99),
)
def test_every_sample_keeps_its_time_at_any_rate_and_loss(rate, share, longest_s, bridge_ms, seed):
    """Each sample holds its own time, in µV."""
    random, times = np.random.default_rng(seed), np.arange(round(20 * rate)) / rate
    longest, data = max(1, round(longest_s * rate)), times.copy()
    for at in random.integers(1, len(times) - longest - 1, round(share * len(times) / longest)):
        data[at : at + random.integers(1, longest + 1)] = np.nan
    profile = load_profile("epoc").replace(preprocess={"bridge_ms": bridge_ms})
    found = at_core_rate(Recording.from_array(data, rate), profile=profile)
    for block in found.blocks():
        own = np.arange(block.start, block.end) / found.rate
        assert np.abs(block.data[0] - own).max() < 1.5 / min(rate, found.rate)
    if bridge_ms and longest_s < 0.05:
        lost = 1 - found.data.shape[1] / (20 * found.rate)
        assert lost == pytest.approx(np.isnan(data).mean(), abs=0.002)


def test_a_rate_that_the_core_takes_is_left_alone_and_a_very_low_one_is_warned_of():
    fine = Recording.from_array(np.zeros(200), 125)
    assert (at_core_rate(fine).rate, at_core_rate(fine).warnings) == (125, ())
    assert (
        "nothing above 32 Hz" in at_core_rate(Recording.from_array(np.zeros(200), 64)).warnings[1]
    )
