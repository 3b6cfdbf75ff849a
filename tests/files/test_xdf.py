"""XDF: the choice of stream, its gaps and its markers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.reader_files import (
    NAMES,
    RATE,
    gaps_of,
    read,
    save,
    signal,
    warned,
    xdf,
)
from wakeline.model.marks import Annotation
from wakeline.model.stream import Gap
from wakeline.support.errors import InputError

DATA = signal(1000)
STAMPS = 5000 + np.r_[0:600, 856:1256] / RATE


@pytest.fixture
def path(tmp_path):
    content = xdf(
        ("Markers", 0, ["text"], [5001.0, 5008.0], ["open", "shut"]),
        ("Motion", RATE, ["pitch"], STAMPS, DATA[:1].T),
        ("EEG", RATE, NAMES, STAMPS, DATA.T),
    )
    return save(tmp_path, content, "a.xdf")


def test_the_eeg_stream_is_read_with_its_gaps_and_the_markers(path):
    recording = read(path)
    assert_array_equal(recording.data, DATA)
    assert gaps_of(recording) == [(600, 256)]
    assert recording.header.annotations == (Annotation(1, 0, "open"), Annotation(8, 0, "shut"))
    assert warned(recording, "not 'Motion2'")


def test_naming_channels_picks_their_stream(path):
    assert_array_equal(read(path, channels=["pitch"]).data, DATA[:1])


def test_a_gap_keeps_its_seconds_when_the_stamps_contradict_the_rate(tmp_path):
    stamps = np.arange(1000) / 90 + 60 * (np.arange(1000) >= 600)
    recording = read(save(tmp_path, xdf(("EEG", 100, NAMES, stamps, DATA.T)), "a.xdf"))
    assert recording.gaps == [Gap(600, 6.0, 60.0)]
    assert warned(recording, "stamps give 90 Hz")


def test_either_of_two_streams_with_one_name_can_be_picked(tmp_path):
    content = xdf(*(("EEG", RATE, NAMES, STAMPS, data.T) for data in (DATA, -DATA)))
    path = save(tmp_path, content.replace(b"EEG2", b"EEG1"), "a.xdf")
    assert warned(read(path), "pass --stream with its number: 1 'EEG1', 2 'EEG1'")
    assert_array_equal(read(path, stream=2).data, -DATA)
    with pytest.raises(InputError, match="2 streams named 'EEG1'"):
        read(path, stream="EEG1")


def test_a_counter_channel_shows_what_smoothed_stamps_hide(tmp_path):
    rows = np.vstack([np.r_[0:600, 603:1003] % 128, DATA]).T
    content = xdf(("EEG", RATE, ["Counter", *NAMES], np.arange(1000) / RATE, rows))
    assert gaps_of(read(save(tmp_path, content, "a.xdf"))) == [(600, 3)]
