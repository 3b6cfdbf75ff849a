"""Real files from vendors' programs and public data sets."""

import gzip
import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.reader_files import (
    gaps_of,
    open_file,
    read,
    save,
)
from wakeline.support.errors import InputError

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


@pytest.mark.parametrize(
    ("name", "options", "channels", "rate", "samples"),
    [
        ("formats/plain.csv", {"rate": 128}, EPOC, 128, 2560),
        ("formats/emotiv_style.edf", {}, EPOC, 128, 2560),
        ("formats/emotivpro.csv", {}, EPOC, 128, 2025),
        ("formats/openbci_v5.txt", {}, 8, 250, 4000),
        ("formats/openbci_v6.txt", {}, 8, 250, 4000),
        ("formats/openbci_2016.txt", {}, 8, 250, 4000),
        ("formats/muselsl.csv", {}, ["TP9", "AF7", "AF8", "TP10"], 256, 4096),
        ("formats/brainflow.csv", {"board": "synthetic"}, 16, 250, 2502),
        ("formats/brainflow.csv", {"channels": ["2", "3"]}, 2, 250, 2502),
        ("formats/test_bdf_stim_channel.bdf", {}, ["C3", "C4", "Cz"], 500, 5000),
        ("formats/test_NO.vhdr", {}, 65, 5000, 2238),
        ("glitches/eye_state.csv", {"rate": 128}, EPOC, 128, 14_980),
        ("sleep_onset/dreams/excerpt1.txt", {"rate": 100}, ["C3"], 100, 180_000),
        ("sleep_onset/dreams/excerpt4.txt", {"rate": 200}, ["Cz"], 200, 360_000),
    ],
)
def test_each_file_has_its_known_shape(data_dir, name, options, channels, rate, samples):
    recording = read(data_dir / name, **options)
    assert channels in (recording.channels, len(recording.channels))
    assert (recording.rate, recording.data.shape[1], recording.gaps) == (rate, samples, [])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("plain.csv", "--rate"),
        ("brainflow.csv", "--board"),
        ("openbci_empty.txt", "no samples"),
        ("SC4001EC-Hypnogram.edf", "no signals"),
    ],
)
def test_files_that_lack_something_say_what(data_dir, name, cause):
    with pytest.raises(InputError, match=cause):
        open_file(data_dir / "formats" / name)


@pytest.mark.parametrize(
    ("one", "other", "rate"),
    [("openbci_v5.txt", "openbci_v6.txt", 250), ("plain.csv", "emotiv_style.edf", 128)],
)
def test_two_exports_of_one_recording_agree(data_dir, one, other, rate):
    first, second = (read(data_dir / "formats" / name, rate).data for name in (one, other))
    assert_allclose(first, second, rtol=0, atol=0.0051)


def test_a_discontinuous_edf_keeps_its_records_at_their_times(data_dir):
    gaps = read(data_dir / "formats/edfPlusD.edf").gaps
    assert [(g.start_s, g.duration_s) for g in gaps] == [(1, 1), (3, 1), (10, 2), (13, 2), (16, 3)]


def test_annotations_keep_their_script(data_dir):
    path = data_dir / "formats/test_utf8_annotations.edf"
    texts = [mark.text for mark in open_file(path).header.annotations]
    assert texts == list(mne.read_annotations(path).description)
    assert not all(map(str.isascii, texts))


def test_an_xdf_with_clock_resets_keeps_every_sample_and_its_pause(data_dir):
    recording = read(data_dir / "formats/clock_resets.xdf")
    assert (recording.data.shape, recording.rate) == ((8, 27_815), 100)
    assert [round(gap.duration_s) for gap in recording.gaps if gap.duration_s > 1] == [274]


def test_samples_equal_mnes_in_every_continuous_edf_and_bdf(data_dir):
    paths = [p for p in data_dir.rglob("*.[eb]df") if not re.search("PlusD|Hypnogram", p.name)]
    paths = [path for path in paths if path.parent.name != "exports"]
    assert len(paths) > 30
    for path in paths:
        recording, raw = read(path), mne.io.read_raw(path, verbose="error")
        picks = [i for i, name in enumerate(raw.ch_names) if name not in recording.header.left_out]
        assert recording.rate == raw.info["sfreq"]
        assert_allclose(recording.data, raw.get_data(picks) * 1e6, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("number", "gaps"), [(6, 0), (28, 16), (85, 8)])
def test_epoc_tables_equal_numpys_reading_and_their_counters_show_losses(
    data_dir, tmp_path, number, gaps
):
    path = data_dir / f"epoc_rest/signal-{number}.csv.gz"
    columns = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 16)).T
    text = gzip.decompress(path.read_bytes()).replace(b"INTERPOLATED", b"other")
    recording = read(
        save(tmp_path, text), 128
    )  # some of its samples are made up, and would be lost
    assert sorted(recording.channels) == sorted(EPOC)
    assert_array_equal(recording.data, columns[:14])
    lost = (np.diff(columns[14]) - 1) % 129
    assert gaps_of(recording) == [(at + 1, lost[at]) for at in np.flatnonzero(lost)]
    assert len(recording.gaps) == gaps
