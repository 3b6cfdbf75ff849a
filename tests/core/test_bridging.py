"""Short losses are filled by a straight line, counted, and never passed off as measured."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wakeline
from support.damage import lost_rows, with_losses
from support.roads import prepared
from support.signals import eeg_like, profile_of
from wakeline import FlagState, Measures, Pipeline, Quality, Recording, measure
from wakeline.model.pieces import from_whole_seconds
from wakeline.road.device_engine import preprocessed_by_core
from wakeline.samples.gaps import bridged

RATE = 128
PROFILE = profile_of(2, RATE, flags={"calibration_s": 30})
NAMES = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


def run(counts, lost, profile=PROFILE):
    pipeline = Pipeline(profile)
    edges = np.flatnonzero(np.diff(lost)) + 1
    parts = [
        pipeline.skip(len(rows)) if lost[rows[0]] else pipeline.feed(counts[:, rows])
        for rows in np.split(np.arange(len(lost)), edges)
    ]
    return Measures.join([*parts, pipeline.flush()])


def lose(samples, *runs):
    lost = np.zeros(samples, bool)
    for start, length in runs:
        lost[start : start + length] = True
    return lost


@given(st.integers(1, 11 * RATE), st.integers(1, 8))
def test_a_straight_stretch_gives_the_same_measures_whether_lost_or_not(start, length):
    counts = eeg_like(2, 13, RATE)
    counts[:, start : start + length + 1] = counts[:, [start - 1]] + 7 * np.arange(1, length + 2)
    whole, found = measure(counts, PROFILE), run(counts, lose(13 * RATE, (start, length)))
    for name, series in whole.series().items():
        np.testing.assert_array_equal(found.series()[name].values, series.values)
    seconds, filled = np.unique(np.arange(start, start + length) // RATE + 1, return_counts=True)
    assert found.repairs.time_s.tolist() == seconds.tolist()
    assert found.repairs.filled.tolist() == filled.tolist()


def test_skips_in_a_row_add_up_to_a_gap_that_is_too_long():
    pipeline, counts = Pipeline(PROFILE), eeg_like(2, 8, RATE)
    parts = [pipeline.feed(counts), pipeline.skip(8), pipeline.skip(1), pipeline.feed(counts)]
    found = Measures.join(parts)
    assert (len(found.sd_uv), len(found.repairs.time_s)) == (0, 0)


def test_a_setting_turns_bridging_off():
    counts, lost = eeg_like(2, 16, RATE), lose(16 * RATE, (8 * RATE, 1))
    assert len(run(counts, lost).sd_uv) == 2
    assert len(run(counts, lost, PROFILE.replace(preprocess={"bridge_ms": 0})).sd_uv) == 0


def test_single_lost_rows_never_make_a_flag_unknown():
    lost = np.arange(90 * RATE) % 100 == 99
    flags = run(eeg_like(2, 90, RATE), lost).flags
    assert len(flags) == 90
    assert FlagState.UNKNOWN not in flags.anesthesia[35:].tolist()
    assert FlagState.CALIBRATING not in flags.anesthesia[35:].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_just_the_windows_with_over_a_twentieth_filled_are_sure_to_be_marked(seed):
    lost = lost_rows(60 * RATE, 0.05, seed)
    quality = run(eeg_like(2, 60, RATE), lost).quality.values[:, 0]
    filled = lost.reshape(-1, RATE).sum(axis=1)
    over = np.convolve(filled, np.ones(5))[:60] > 32
    assert 0 < over.sum() < 60
    assert ((quality == Quality.LOST) == (over & (filled > 0))).all()


@given(st.lists(st.tuples(st.integers(0, 5 * RATE), st.integers(1, 12)), max_size=8))
def test_the_host_bridges_the_same_gaps_as_the_core(runs):
    recording = with_losses(
        Recording.from_array(eeg_like(2, 7, RATE) / 8, RATE), lose(7 * RATE, *runs)
    )

    def extents(blocks, longest):
        found = from_whole_seconds(bridged(blocks, longest, RATE, []), RATE)
        lengths = [(start, sum(piece.shape[1] for piece in pieces)) for start, pieces in found]
        return [extent for extent in lengths if extent[1]]

    ours = extents(recording.blocks(), PROFILE.longest_bridge)
    assert ours == extents(preprocessed_by_core(prepared(recording.blocks(), PROFILE)), 0)


def test_both_engines_loops_and_emd_go_on_and_every_loss_is_still_reported():
    clean = Recording.from_array(eeg_like(8, 70, RATE) / 8, RATE, NAMES)
    lost = lost_rows(70 * RATE, 0.02, 1)
    lost[30 * RATE : 32 * RATE] |= np.arange(2 * RATE) % 16 == 8
    recording = with_losses(clean, lost)
    whole = wakeline.analyze(clean)
    device, floating = (wakeline.analyze(recording, engine=name) for name in ("device", "float"))
    for found in (device, floating):
        assert len(found.summary["gaps"]) == len(recording.gaps)
        assert found.summary["filled_samples"] == lost.sum()
        per_second = found.metrics.filter(channel="O1")["filled"].to_numpy()
        assert per_second.tolist() == lost.reshape(-1, RATE).sum(axis=1).tolist()
        assert (len(found.multiscale), len(found.loops)) == (len(whole.multiscale), 1)
        assert any("filled in" in warning for warning in found.summary["warnings"])
    np.testing.assert_array_equal(device.measures.quality.values, floating.measures.quality.values)
    np.testing.assert_allclose(device.measures.sd_uv.values, floating.measures.sd_uv.values, 0.002)
    np.testing.assert_allclose(device.measures.si.values, floating.measures.si.values, 0.03)
    assert recording.data.shape[1] == np.sum(~lost)
