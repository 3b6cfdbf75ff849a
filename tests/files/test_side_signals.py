"""Samples that a recorder made up, and markers among the samples."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import savemat

import wakeline
from support.flag_signals import cut, simulated
from support.reader_files import RATE, edf, gaps_of, read, save, signal, table, warned, xdf
from wakeline.files.recording import Recording
from wakeline.files.side_signals import SideSignals
from wakeline.headsets import live_stream
from wakeline.model.marks import Annotation
from wakeline.model.stream import Block, Header
from wakeline.timing.timebase import Rows

DATA, TIME = signal(512, 2), np.arange(512) / RATE
MADE_UP = np.isin(np.arange(512), [*range(100, 120), 300]) * 1.0


def written(kind, folder, name, side):
    rows, labels = np.vstack([DATA, side]), ["F3", "O1", name]
    if kind == "csv":
        return save(folder, table({"time": TIME, **dict(zip(labels, rows, strict=True))}))
    if kind == "mat":
        places = np.array([(it,) for it in labels], [("labels", object)])
        eeg = {"data": rows, "srate": RATE, "nbchan": 3, "chanlocs": places}
        savemat(folder / "a.mat", {"EEG": eeg})
        return folder / "a.mat"
    content = edf(rows, labels) if kind == "edf" else xdf(("EEG", RATE, labels, TIME, rows.T))
    return save(folder, content, f"a.{kind}")


@pytest.mark.parametrize("kind", ["csv", "edf", "xdf", "mat"])
@pytest.mark.parametrize("name", ["INTERPOLATED", "EEG.Interpolated", "IED_INTERPOLATED"])
def test_interpolated_samples_are_lost_in_every_format(tmp_path, kind, name):
    recording = read(written(kind, tmp_path, name, MADE_UP))
    assert gaps_of(recording) == [(100, 20), (280, 1)]
    assert_allclose(recording.data, DATA[:, MADE_UP == 0])
    assert warned(recording, "21 sample(s), the first at 0.8 s")


def test_they_are_lost_in_mne_and_in_a_live_stream_too(tmp_path, monkeypatch):
    mne = pytest.importorskip("mne")
    raw = mne.io.read_raw(written("edf", tmp_path, "INTERPOLATED", MADE_UP), verbose="error")
    monkeypatch.setattr(live_stream, "_POLL_S", 0)
    stream = live_stream.LiveStream(
        Header("x", "test", float(RATE), ("F3", "O1")),
        lambda: Rows.of(np.vstack([DATA, MADE_UP]), TIME),
        True,
        SideSignals.among(["F3", "O1", "Interpolated"], [0, 1]),
    )
    stream.start()
    stream.close()
    for recording in (Recording.from_mne(raw), Recording.from_stream(stream)):
        assert gaps_of(recording) == [(100, 20), (280, 1)]
        assert warned(recording, "made up by the recorder")


@given(st.sets(st.integers(0, 59), max_size=6), st.sets(st.integers(1, 59)))
def test_only_a_lone_one_is_kept_however_the_samples_are_cut_up(made_up, cuts):
    rows = np.array([np.arange(60), np.isin(np.arange(60), list(made_up))], float)
    blocks = [Block(a, rows[:, a:b]) for a, b in pairwise([0, *sorted(cuts), 60])]
    left = SideSignals.among(["Cz", "interpolated"], [0]).applied(blocks, 2, [], [])
    lone = {at for at in made_up if not made_up & {*range(at - 10, at), at + 1}}
    assert [int(at) for it in left for at in it.data[0]] == sorted({*range(60)} - made_up | lone)


def test_an_awake_wearer_is_not_anesthetized_by_straight_lines(tmp_path):
    data, n = cut(simulated(), 0, 200), np.arange(200 * RATE)
    made_up = (n > 80 * RATE) & (n % 64 >= 32)
    lines = [np.interp(n, n[~made_up], row[~made_up]) for row in data]
    content = edf([*lines, made_up], ["AF3", "F4", "O1", "INTERPOLATED"], records=200)
    flags = wakeline.analyze(save(tmp_path, content, "a.edf"), skip=["emd", "loops"]).flags
    assert set(flags["anesthesia"][70:80]) == {"off"}
    assert set(flags["anesthesia"][82:]) == {"unknown"}
    assert len(flags) >= 199


@pytest.mark.parametrize("kind", ["csv", "edf", "xdf", "mat"])
def test_a_marker_signal_gives_marks_and_a_held_one_their_length(tmp_path, kind):
    marker = np.zeros(512)
    marker[64], marker[128:384] = 22, 3
    marks = read(written(kind, tmp_path, "MARKER", marker)).header.annotations
    assert marks == (Annotation(0.5, 0, "22"), Annotation(1, 2, "3"))


def test_markers_may_be_text_and_stay_on_their_samples_after_a_gap(tmp_path):
    kept = np.r_[0:100, 200:512]
    texts = np.where(kept == 256, "=eyes <b>shut", "")
    columns = {"time": TIME[kept], "O1": DATA[0, kept], "MarkerIndex": 7 * (kept == 256)}
    path = save(tmp_path, table(columns | {"MarkerValueInt": texts}))
    mark = Annotation(2, 0, "=eyes <b>shut")
    assert read(path).header.annotations == (mark,)
    assert wakeline.analyze(path).summary["annotations"] == [vars(mark)]
    wakeline.record(f"replay:{path}", tmp_path / "a.wakeline")
    assert read(tmp_path / "a.wakeline").header.annotations == (mark,)


def test_a_signal_that_is_only_called_a_marker_gives_no_marks(tmp_path):
    recording = read(written("csv", tmp_path, "marker", DATA[0]))
    assert not recording.header.annotations
    assert warned(recording, "changes too often")
