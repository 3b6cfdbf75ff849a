"""NumPy and MATLAB files, and what is said of things that are not read."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from support.reader_files import NAMES, gaps_of, read, save, signal, warned
from wakeline.model.marks import Annotation
from wakeline.support.errors import InputError

DATA = signal(600)


def cells(*values):
    array = np.empty(len(values), object)
    array[:] = values
    return array


@pytest.mark.parametrize("stored", [DATA, DATA.T], ids=["rows", "columns"])
def test_the_longer_side_of_an_array_is_time(tmp_path, stored):
    np.save(tmp_path / "a.npy", stored)
    savemat(tmp_path / "a.mat", {"EEG": stored})
    for name in ("a.npy", "a.mat"):
        assert_array_equal(read(tmp_path / name, 128).data, DATA)
        with pytest.raises(InputError, match="Pass --rate"):
            read(tmp_path / name)


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_a_rate_beside_the_array_is_used_and_any_variable_can_be_picked(tmp_path, name):
    held = {"t": np.arange(600) / 200, "eeg": DATA[0], "Fs": 200, "other": DATA[1, :300]}
    np.savez(tmp_path / "a.npz", **held)
    savemat(tmp_path / "a.mat", held)
    recording = read(tmp_path / name)
    assert recording.rate == 200
    assert_array_equal(recording.data, DATA[:1])
    assert warned(recording, "--stream")
    assert_array_equal(read(tmp_path / name, stream="other").data, DATA[1:2, :300])


def test_a_counter_among_an_arrays_rows_is_no_channel_and_nan_is_a_gap(tmp_path):
    stored = np.vstack([np.arange(600) % 256, DATA])
    stored[2, 100:103] = np.nan
    np.save(tmp_path / "a.npy", stored)
    recording = read(tmp_path / "a.npy", 128)
    assert (recording.header.left_out, gaps_of(recording)) == (("ch1",), [(100, 3)])


def test_an_eeglab_structure_gives_names_rate_events_and_boundaries(tmp_path):
    events = cells({"type": "boundary", "latency": 200.5}, {"type": "tone", "latency": 400.0})
    places = cells(*({"labels": name} for name in NAMES))
    eeg = {
        "data": DATA,
        "srate": 100,
        "nbchan": 4,
        "trials": 1,
        "chanlocs": places,
        "event": events,
    }
    savemat(tmp_path / "a.mat", {"EEG": eeg})
    recording = read(tmp_path / "a.mat")
    assert (recording.channels, recording.rate, gaps_of(recording)) == (NAMES, 100, [(200, 1)])
    assert recording.header.annotations == (Annotation(4.0, 0, "tone"),)
    assert_array_equal(recording.data, DATA)


@pytest.mark.parametrize("cuts", [[], [250]])
def test_a_fieldtrip_structure_gives_its_trials_with_a_seam_between(tmp_path, cuts):
    trials = cells(*np.split(DATA, cuts, axis=1), None)[:-1]
    savemat(tmp_path / "a.mat", {"raw": {"trial": trials, "label": cells(*NAMES), "fsample": 100}})
    recording = read(tmp_path / "a.mat")
    assert (recording.channels, gaps_of(recording)) == (NAMES, [(at, 1) for at in cuts])
    assert_array_equal(recording.data, DATA)


def test_arrays_of_objects_or_of_three_dimensions_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", cells({"a": 1}, 2))
    np.save(tmp_path / "b.npy", DATA.reshape(4, 3, 200))
    for name, cause in (("a.npy", "holds objects"), ("b.npy", r"shape \(4, 3, 200\)")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name, 128)


def test_a_matlab_file_with_an_unknown_type_of_number_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"EEG": DATA})
    content = (tmp_path / "a.mat").read_bytes().replace(b"EEG\0\x09\0", b"EEG\0\x09\x30")
    with pytest.raises(InputError, match="damaged MATLAB file"):
        read(save(tmp_path, content, "a.mat"), 128)


NOISE = np.random.default_rng(0).bytes(3000)
VHDR = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=lost.eeg
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=1
SamplingInterval=2000
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=Cz,,0.1,uV
"""


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.vital", gzip.compress(b"VITA\3\0\0\0" + NOISE), r"vitaldb.VitalFile\(PATH\).to_csv"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + NOISE, "'-v7'"),
        ("a.mat", NOISE, "damaged MATLAB file"),
        ("a.npy", b"\x93NUMPY" + NOISE, "damaged NumPy file"),
        ("a.fif", NOISE, "it is damaged, or not of the format"),
        ("a.bin", NOISE, "Export it as EDF or CSV|export it as EDF or CSV"),
        ("a.xyz", NOISE, "its format is not known"),
        ("a.vhdr", VHDR, "needs the file 'lost.eeg'"),
        ("a.csv.gz", gzip.compress(b"Cz\n" + NOISE.hex("\n").encode())[:-99], "cut short"),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "",
)
def test_what_is_not_read_is_refused_in_our_own_words(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(save(tmp_path, content, name), 128)
    assert not any(word in str(refusal.value) for word in ("Error", "()", "read_raw", "marker"))


@pytest.mark.parametrize("given", ["", "sub-01", "sub-01/ses-1/eeg"])
def test_a_bids_folder_names_the_files_to_pass(tmp_path, given):
    folder = tmp_path / "sub-01/ses-1/eeg"
    folder.mkdir(parents=True)
    for ending in ("eeg.edf", "eeg.json", "channels.tsv"):
        save(folder, "", f"sub-01_ses-1_task-rest_{ending}")
    with pytest.raises(InputError, match=r"BIDS folder with 1 EEG.*task-rest_eeg\.edf\.$"):
        read(tmp_path / given)
