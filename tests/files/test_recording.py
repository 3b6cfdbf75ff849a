"""Recordings in memory, from arrays and to and from MNE."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support.reader_files import (
    NAMES,
    RATE,
    edf,
    gaps_of,
    read,
    save,
    signal,
)
from wakeline.files.recording import Recording
from wakeline.model.marks import Annotation
from wakeline.model.stream import Gap
from wakeline.support.errors import InputError

DATA = signal()


@given(st.lists(st.booleans(), min_size=1, max_size=60).filter(any))
def test_blocks_put_each_finite_sample_at_its_own_time(present):
    recording = Recording.from_array(np.where(present, np.arange(len(present)), np.inf), 100)
    places = [block.start + i for block in recording.blocks() for i in range(block.data.size)]
    assert places == recording.data[0].tolist() == np.flatnonzero(present).tolist()
    assert Recording.from_stream(recording).gaps == recording.gaps


def test_a_sample_missing_in_one_channel_is_a_gap_in_all():
    data = np.ma.array(DATA)
    data[2, 64:96] = np.ma.masked
    recording = Recording.from_array(data, RATE, NAMES)
    assert recording.gaps == [Gap(64, 0.5, 0.25)]
    assert_array_equal(recording.data, np.delete(DATA, np.s_[64:96], axis=1))


@pytest.mark.parametrize(
    ("unit", "scale"), [("V", 1e6), ("mV", 1e3), ("µV", 1), ("microvolts", 1), ("0.25", 0.25)]
)
def test_units_become_microvolts(unit, scale):
    assert_array_equal(Recording.from_array(DATA, RATE, unit=unit).data, DATA * scale)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((DATA.T, RATE), r"data\.T"),
        ((DATA * 1j, RATE), "real numbers"),
        ((DATA * np.nan, RATE), "no sample"),
        (([], RATE), "shape"),
        ((DATA, 0), "rate"),
        ((DATA, np.nan), "rate"),
        ((DATA, RATE, ["O1"] * 4), "4 different name"),
        ((DATA, RATE, None, "furlong"), "unit"),
    ],
)
def test_an_unusable_array_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Recording.from_array(*arguments)


def test_a_recording_survives_the_way_to_mne_and_back(tmp_path):
    content = edf(DATA, onsets=[0, 1, 3.5, 4.5], notes={1: "+1.5\x151\x14blink\x14\0"})
    recording = read(save(tmp_path, content, "a.edf"))
    raw = recording.to_mne()
    assert_allclose(raw.get_data()[:, -256:], DATA[:, -256:] * 1e-6)
    back = Recording.from_mne(raw)
    assert (back.channels, back.rate, back.gaps) == (NAMES, RATE, [Gap(256, 2.0, 1.5)])
    assert back.header.annotations == (Annotation(1.5, 1.0, "blink"),)
    assert_allclose(back.data, DATA)
    assert gaps_of(Recording.from_mne(raw.crop(1.0))) == [(128, 192)]


def test_only_the_good_eeg_of_a_raw_is_taken_and_seams_are_gaps():
    info = mne.create_info(NAMES, RATE, ["eeg", "eog", "eeg", "eeg"])
    info["bads"] = ["O1"]
    raw = mne.io.RawArray(DATA * 1e-6, info, verbose=False)
    recording = Recording.from_mne(mne.concatenate_raws([raw.copy(), raw], verbose=False))
    assert (recording.channels, gaps_of(recording)) == (["AF3", "O2"], [(512, 1)])
    with pytest.raises(InputError, match="MNE Raw"):
        Recording.from_mne(DATA)
