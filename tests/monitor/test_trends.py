"""The numbers behind the plots."""

import numpy as np
import pytest

import wakeline
from support.signals import profile_of
from wakeline import Reading
from wakeline.headsets.simulator import Simulator
from wakeline.live.monitor import signal
from wakeline.live.monitor.case import Thinned
from wakeline.live.monitor.history import Trends
from wakeline.live.monitor.signal import Ring
from wakeline.model.stream import Block
from wakeline.reference.spectrum import density_from_bands

RATE = 256


def sine(hz, seconds, uv=50.0):
    return 4200 + uv * np.sin(2 * np.pi * hz * np.arange(seconds * RATE) / RATE)[None]


@pytest.fixture
def trends():
    return Trends(profile_of(1, RATE, 0.1))


def test_a_ring_gives_no_row_from_an_earlier_turn():
    ring = Ring(4)
    ring.put(0, [0, 1, 2])
    ring.put(5, [5])
    ring.put(1, [1, 2, 3])
    np.testing.assert_array_equal(ring.get(1, 7), [np.nan, 2, 3, np.nan, 5, np.nan])


def test_a_trace_is_in_microvolts_without_offset_or_hum_and_a_gap_stays_a_gap(trends):
    wave = sine(10, 20) + sine(50, 20, uv=100)
    trends.add_samples(Block(0, wave[:, : 17 * RATE]))
    trends.add_samples(Block(18 * RATE, wave[:, 18 * RATE :]))
    first_s, step_s, (shown,) = trends.traces(20)
    time_s = first_s + step_s * np.arange(len(shown))
    assert np.array_equal(np.isnan(shown), (time_s >= 20) | ((time_s >= 17) & (time_s < 18)))
    assert shown[time_s < 17].std() == pytest.approx(50 / np.sqrt(2), rel=0.03)
    assert abs(shown[time_s < 17].mean()) < 1


def test_the_spectrogram_holds_a_sines_power_at_its_frequency_and_time(trends):
    trends.add_samples(Block(0, np.hstack([sine(20, 20), sine(6, 30)])))
    columns, edge = trends.spectrogram(60, 0), trends.series(60, 0)["edge"]
    assert np.isnan(columns[-5:]).all()
    for column, hz in ((-21, 20), (-6, 6)):
        assert columns[column].sum() * signal.BIN_HZ == pytest.approx(50**2 / 2, rel=0.05)
        assert edge[2 * column] == pytest.approx(hz, abs=0.2)


def test_samples_that_come_late_fill_their_columns(trends):
    wave = sine(10, 30)
    trends.add_samples(Block(0, wave[:, : 10 * RATE]))
    trends.add_samples(Block(12 * RATE, wave[:, 12 * RATE :]))
    assert np.isnan(trends.spectrogram(30, 0)[-14:, 0]).sum() == 2
    trends.add_samples(Block(10 * RATE, wave[:, 10 * RATE : 12 * RATE]))
    assert not np.isnan(trends.spectrogram(30, 0)[-14:]).any()


def test_the_bands_give_about_the_spectrum_of_the_samples():
    noise = np.random.default_rng(0).normal(0, 20, (1, 60 * RATE))
    intensities = wakeline.reference.bank.band_intensities(noise[0], RATE).mean(axis=1)
    true = 20**2 / (RATE / 2)
    assert density_from_bands(intensities, signal.FREQUENCIES_HZ) == pytest.approx(true, rel=0.25)
    assert signal.density(noise.T[: 4 * RATE], RATE).mean() == pytest.approx(true, rel=0.25)


def test_a_measure_is_shown_only_while_it_is_recent_and_its_window_is_good(tmp_path):
    noise = np.random.default_rng(0).normal(0, 8, 40 * 128).cumsum() / 4
    table = np.column_stack([noise + 10 * np.sin(np.arange(40 * 128) / 2), 0 * noise])
    np.savetxt(tmp_path / "two.csv", table, "%.3f", ",", header="O1,O2", comments="")
    feed = wakeline.listen(f"replay:{tmp_path / 'two.csv'}", rate=128)
    readings = [update for update in feed if isinstance(update, Reading)]
    trends = Trends(feed.session.profile)
    for reading in readings:
        trends.add_reading(reading)
    last = wakeline.Measures.join([reading.measures for reading in readings]).tsallis.values[-1, 0]
    assert trends.latest(41, 0)["tsallis"] == pytest.approx(last)
    assert np.isnan([*trends.latest(41, 1).values(), *trends.latest(60, 0).values()]).all()
    assert np.isnan(trends.series(40, 1)["edge"]).all()


def test_the_spectral_edge_is_that_of_the_tables():
    profile = wakeline.load_profile("epoc").with_channels(("AF3", "O1"))
    recording, trends = wakeline.Recording.from_stream(Simulator(profile)), Trends(profile)
    trends.add_samples(Block(0, recording.data[:, : 100 * 128]))
    metrics = wakeline.analyze(recording, profile=profile, skip=["emd", "loops"]).metrics
    table = metrics.filter(channel="O1", time_s=100)["spectral_edge_hz"].item()
    assert trends.series(100, 1)["edge"][-1] == pytest.approx(table, abs=0.11)


def test_a_long_case_is_thinned_to_means_that_keep_their_times():
    thinned = Thinned()
    for second in range(10_000):
        thinned.add(second + 0.5, np.nan if 4000 <= second < 4800 else second + 0.5)
    means = thinned.means(9999)
    middles = (np.arange(len(means)) + 0.5) * thinned.step_s
    np.testing.assert_allclose(means, np.where(abs(middles - 4400) < 400, np.nan, middles))
    assert 300 < len(means) <= 720
