"""What holds for every format: the same signal, written each way, reads back the same."""

import gzip
import re
import sys

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.reader_files import (
    NAMES,
    RATE,
    edf,
    eeg_columns,
    open_file,
    read,
    save,
    signal,
    table,
    warned,
    xdf,
)
from wakeline.files.recording import Recording
from wakeline.support.errors import InputError

DATA = signal()
COUNT = np.arange(DATA.shape[1])
UNIX = 1_700_000_000 + COUNT / RATE
ZEROS = [0] * COUNT.size


def emotivpro():
    columns = {"Timestamp": UNIX, "EEG.Counter": COUNT % 128, "EEG.Interpolated": ZEROS}
    for prefix, values in (("EEG.", DATA), ("CQ.", DATA * 0 + 4), ("POW.", DATA)):
        columns |= eeg_columns(values, [prefix + name for name in NAMES])
    return "title:a, sampling rate:eeg_128;mot_64, samples:512\n" + table(columns)


def emotiv_testbench():
    columns = {"COUNTER": COUNT % 129, **eeg_columns(DATA), "GYROX": DATA[0], "CQ_F7": ZEROS}
    title = f"title:a, sampling:128, labels:{' '.join(columns)}, chan:7, units:emotiv\n"
    return title + table(columns, ", ", header=False)


def mind_monitor():
    stamps = [f"2024-03-04 13:05:{i / RATE:06.3f}" for i in COUNT]
    columns = {"TimeStamp": stamps, **eeg_columns(DATA, [f"Alpha_{name}" for name in NAMES])}
    lines = table(columns | eeg_columns(DATA, [f"RAW_{name}" for name in NAMES])).splitlines()
    lines[0] += ",Elements"
    lines.insert(100, stamps[98] + "," * 9 + "/muse/elements/blink")
    return "\n".join(lines)


def brainvision(folder):
    save(folder, DATA.T.astype("<f4").tobytes(), "a.eeg")
    markers = b"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    save(folder, markers, "a.vmrk")
    return (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=4\n"
        "SamplingInterval=7812.5\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
    ) + "".join(f"Ch{i + 1}={name},,1,uV\n" for i, name in enumerate(NAMES))


def fif(folder):
    raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(NAMES, RATE, "eeg"), verbose=False)
    raw.save(folder / "source_raw.fif", fmt="double", verbose=False)
    return (folder / "source_raw.fif").read_bytes()


TIMED = table({"time": COUNT / RATE, **eeg_columns(DATA)})
FILES = {
    "a.edf": lambda _: edf(DATA, ["EEG AF3", "F7-Ref", "O1..", "o2"]),
    "a.bdf": lambda _: edf(DATA, width=3),
    "plus.edf": lambda _: edf(DATA, onsets=range(4)),
    "edf_by_content.rec": lambda _: edf(DATA),
    "timed.csv": lambda _: TIMED,
    "timed.csv.gz": lambda _: gzip.compress(TIMED.encode()),
    "titled.txt": lambda _: "# Sampling rate: 128 Hz\n# " + table(eeg_columns(DATA), " "),
    "emotivpro.csv": lambda _: emotivpro(),
    "testbench.csv": lambda _: emotiv_testbench(),
    "mind_monitor.csv": lambda _: mind_monitor(),
    "a.xdf": lambda _: xdf(("EEG", RATE, NAMES, UNIX, DATA.T)),
    "a.vhdr": brainvision,
    "a.fif": fif,
}


@pytest.fixture(params=FILES)
def path(request, tmp_path):
    return save(tmp_path, FILES[request.param](tmp_path), request.param)


def test_every_format_gives_the_same_recording_on_every_pass(path):
    stream = open_file(path)
    assert (stream.header.name, stream.header.rate) == (path.name, RATE)
    assert stream.expected_samples == COUNT.size
    for _ in range(2):
        recording = Recording.from_stream(stream)
        assert (recording.channels, recording.gaps) == (NAMES, [])
        assert recording.data.dtype == np.float64
        assert_allclose(recording.data, DATA, atol=1e-9)


def test_channels_are_picked_in_any_case_and_in_the_order_given(path):
    recording = read(path, channels=["o2", "Af3"])
    assert recording.channels == ["O2", "AF3"]
    assert_allclose(recording.data, DATA[[3, 0]], atol=1e-9)
    assert any("F7" in label for label in recording.header.left_out)


def test_an_unknown_channel_is_refused_with_the_choices(path):
    with pytest.raises(InputError, match=r"no channel 'Cz'.*F7"):
        open_file(path, channels=["Cz"])


def test_the_callers_rate_outranks_the_files_with_a_warning(path):
    assert not warned(read(path, RATE), "Hz")
    recording = read(path, 125)
    assert (recording.rate, recording.gaps) == (125, [])
    assert warned(recording, "128 Hz")
    assert_allclose(recording.data, DATA, atol=1e-6)


def test_the_callers_unit_scales_the_samples(path):
    assert_allclose(read(path, unit="mV").data, DATA * 1000, atol=1e-6)


@settings(max_examples=25)
@pytest.mark.parametrize(
    "name", [name for name in FILES if name not in ("a.vhdr", "a.fif", "a.xdf")]
)
@given(
    st.lists(st.tuples(st.integers(0, 1700), st.sampled_from(b'\0\n ",-.09;e#\xff')), max_size=6),
    st.integers(1, 20_000),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, name, edits, cut):
    content = bytearray(text_or_bytes(FILES[name](None)))
    for at, byte in edits:
        content[at] = byte
    try:
        recording = read(save(tmp_path_factory.mktemp("damaged"), bytes(content[:cut]), name))
    except InputError as error:
        message = str(error)
    else:
        message = name + ": "
        assert np.isfinite(recording.data).all()
    assert message.startswith(name + ": ")


def text_or_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "empty"),
        ("a.csv", b"AF3,F7\n", "no samples"),
        ("a.csv", bytes(range(256)) * 9, "not text"),
        ("a.xlsx", b"PK\3\4" + bytes(range(256)), "Save the table as CSV"),
        ("a.csv.gz", gzip.compress(TIMED.encode(), mtime=0)[:-40], "copy is whole"),
        ("a.edf.gz", gzip.compress(edf(DATA), mtime=0), "Unzip"),
        ("a.fif", bytes(range(256)), "MNE cannot read it"),
        ("a.xdf", b"XDF:", "no samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, content, name), RATE)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        open_file(tmp_path / "absent.edf")
    with pytest.raises(InputError, match="not a regular file"):
        open_file(tmp_path)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("a.xdf", "pyxdf", "xdf"), ("a.vhdr", "mne", "mne"), ("timed.csv", "brainflow", "brainflow")],
)
def test_a_missing_extra_gives_its_install_command(tmp_path, monkeypatch, name, module, extra):
    path = save(tmp_path, FILES[name](tmp_path), name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=re.escape(f'pip install ".[{extra}]"')):
        open_file(path, board="cyton" if extra == "brainflow" else None)
