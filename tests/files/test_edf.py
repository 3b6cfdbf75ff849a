"""EDF, EDF+ and BDF."""

import tracemalloc
from datetime import datetime

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.reader_files import (
    NAMES,
    RATE,
    edf,
    gaps_of,
    open_file,
    read,
    save,
    signal,
    warned,
)
from wakeline.model.marks import Annotation
from wakeline.model.stream import Gap
from wakeline.support.errors import InputError

DATA = signal()


def read_edf(folder, content, **options):
    return read(save(folder, content, "a.edf"), **options)


@pytest.mark.parametrize(
    ("content", "warning", "samples"),
    [
        (edf(DATA, version="20160817"), "version field", 512),
        (edf(DATA, people="\0" * 160, claimed="4\0\0"), "NUL", 512),
        (edf(DATA)[:-7], "torn", 384),
        (edf(DATA, claimed=-1), "all 4", 512),
        (edf(DATA, claimed=99_999_999)[:-1500], "Its 2 whole records were read", 256),
    ],
    ids=["date as version", "NULs", "torn record", "never closed", "power cut"],
)
def test_a_recorders_faults_are_read_with_a_warning(tmp_path, content, warning, samples):
    recording = read_edf(tmp_path, content)
    assert_array_equal(recording.data, DATA[:, :samples])
    assert warned(recording, warning)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf(DATA, count=9999, size=2_560_000), "claims 9999 signals"),
        (edf(DATA, duration=0), "duration"),
        (edf(DATA, duration="1e-9"), "rate"),
        (edf(DATA, step=0), "range"),
        (edf(DATA)[:100], "ends inside its header"),
        (edf([], [], onsets=range(4)), "no signals"),
        (edf(DATA, onsets=[0, 2, 1, 3]), "record 3 starts before"),
        (edf(DATA, onsets=[0, 1, 2, 10**12]), "the limit is 31"),
        (edf(DATA, reserved="EDF+D"), "gaps are unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_that_cannot_be_true_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        open_file(save(tmp_path, content, "a.edf"))


def test_gaps_stay_gaps_and_annotations_keep_their_times(tmp_path):
    notes = {2: "+3.75\x152\x14yeux fermés\x14\0"}
    recording = read_edf(tmp_path, edf(DATA, onsets=[0.25, 1.25, 3.75, 14.75], notes=notes))
    assert recording.gaps == [Gap(256, 2.0, 1.5), Gap(384, 4.5, 10.0)]
    assert recording.header.annotations == (Annotation(3.5, 2.0, "yeux fermés"),)
    assert recording.header.start == datetime(2024, 3, 4, 13, 5, 58, 250_000)
    assert_array_equal(recording.data, DATA)


def test_a_file_marked_continuous_keeps_long_gaps_but_not_rounding(tmp_path):
    recording = read_edf(tmp_path, edf(DATA, onsets=[0, 1.01, 2, 8], reserved="EDF+C"))
    assert gaps_of(recording) == [(384, 5 * RATE)]


@pytest.mark.parametrize(("unit", "step", "uv"), [("mV", 0.5, 500), ("µV", -0.5, -0.5)])
def test_the_header_gives_the_unit_the_step_and_the_limits(tmp_path, unit, step, uv):
    recording = read_edf(tmp_path, edf(DATA, unit=unit, step=step))
    assert_allclose(recording.data, DATA * 2 * uv)
    assert recording.header.uv_per_count == abs(uv)
    assert recording.header.limits_uv[0] == tuple(sorted([-32768 * uv, 32766 * uv]))


def test_volts_with_no_unit_named_ask_for_the_unit(tmp_path):
    content = edf(DATA, unit="", step=5e-7)
    with pytest.raises(InputError, match="--unit V"):
        read_edf(tmp_path, content)
    assert_allclose(read_edf(tmp_path, content, unit="V").data, DATA, atol=1e-6)


def test_channels_at_another_rate_are_left_out_but_can_be_picked(tmp_path):
    content = edf([*DATA[:3], DATA[3, ::2]])
    recording = read_edf(tmp_path, content)
    assert (recording.channels, recording.header.left_out) == (NAMES[:3], ("O2",))
    assert warned(recording, "another rate")
    assert read_edf(tmp_path, content, channels=["O2"]).rate == 64
    with pytest.raises(InputError, match="another rate"):
        read_edf(tmp_path, content, channels=["O1", "O2"])


@pytest.mark.parametrize("records", [1, 16_384], ids=["one huge record", "many records"])
@pytest.mark.parametrize("width", [2, 3])
def test_a_long_file_is_read_in_pieces(tmp_path, records, width):
    data = signal(1 << 21)
    content = edf(data, records=records, width=width, duration=16_384 // records)
    stream, end = open_file(save(tmp_path, content, "long.edf")), 0
    tracemalloc.start()
    for block in stream.blocks():
        assert block.start == end
        end += block.data.shape[1]
        assert (block.data == data[:, block.start : end]).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert end == data.shape[1]
    assert peak < data.nbytes / 2


def test_slow_sensors_do_not_outvote_the_eeg(tmp_path):
    slow = list(DATA[:3, ::16])
    recording = read_edf(tmp_path, edf([DATA[0], *slow], ["left", "belt1", "belt2", "tilt"]))
    assert (recording.channels, recording.rate) == (["left"], RATE)
    assert warned(recording, "only 8 samples a second")


def test_marks_and_gaps_stay_on_their_samples_at_the_callers_rate(tmp_path):
    content = edf(DATA, onsets=[0, 1, 3, 4], notes={2: "+3\x151\x14go\x14\0"})
    recording = read_edf(tmp_path, content, rate=256)
    assert gaps_of(recording) == [(256, 128)]
    assert recording.header.annotations == (Annotation(1.5, 0.5, "go"),)


def test_a_bids_table_leaves_out_bad_channels_and_other_types(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    rows = ["name\ttype\tstatus", "AF3\tEOG\tgood", "F7\tEEG\tbad", "O1\tEEG\tn/a"]
    save(folder, "\n".join(rows), "sub-01_task-rest_channels.tsv")
    save(folder, "name\tstatus\nO2\tbad", "sub-01_task-other_channels.tsv")
    path = save(folder, edf(DATA), "sub-01_task-rest_run-1_eeg.edf")
    assert read(path).channels == ["O1", "O2"]
    assert warned(read(path), "'F7' (marked bad in sub-01_task-rest_channels.tsv)")
    assert read(path, channels="F7").channels == ["F7"]
