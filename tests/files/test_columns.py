"""Which columns are EEG, and the tables of particular programs."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.cli import wakeline_cli
from support.reader_files import (
    NAMES,
    RATE,
    eeg_columns,
    open_file,
    read,
    save,
    signal,
    table,
    warned,
)
from wakeline.support.errors import InputError

DATA = signal(300)
COUNT = np.arange(300)


def channels_of(folder, names, **options):
    columns = eeg_columns(signal(300, len(names)), names)
    return read(save(folder, table(columns)), RATE, **options).channels


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["EEG.AF3", "EEG T3", "Fc5.", "F7-Ref"], ["AF3", "T3", "FC5", "F7"]),
        (["O1", "CQ_O1", "CQ_T7", "POW.O1.Alpha", "GYROX", "mystery"], ["O1"]),
        (["left", "right", "ECG", "EOG1", "chin EMG", "accX", "quality"], ["left", "right"]),
        (["EEG", "Pulse"], ["EEG"]),
        (["C3-A1", "C3-A2", "O1-A2", "F7-T3", "VNS"], ["C3-A1", "C3-A2", "O1", "F7-T3"]),
        (["<script>", "=1+1", "*/", "\x1b[2J"], ["<script>", "=1+1", "*/", "\x1b[2J"]),
        (["0", "1", "2"], ["0", "1", "2"]),
        (["F3 Value", "F3 Quality", "O1 Value", "X Value", "Y Value"], ["F3", "O1"]),
        (["IED_F3", "IED_O1", "IED_FUNC_VALUE", "IED_GYROX"], ["F3", "O1"]),
        (["F3", "O1", "F3 Güte", "O1 Güte", "P3 pressure"], ["F3", "O1"]),
        (["E1M2", "E2M1", "F4M1", "C4M1"], ["F4", "C4"]),
        (["C3", "C4", "E1", "E2", "M1", "M2", *(f"X{i}" for i in range(1, 9))], ["C3", "C4"]),
        ([f"EEG {it}-Pz" for it in ("P3", "Cz", "T3", "CM", "A1", "X1")], ["P3", "Cz", "T3"]),
        (["Fp1-F7", "F7-T3", "Fz-Cz", "Cz-Pz", "X1-X2"], ["Fp1-F7", "F7-T3", "Fz-Cz", "Cz-Pz"]),
        (["C3", "EEG(sec)", "Light"], ["C3", "EEG(sec)"]),
        ([*(f"E{i}" for i in range(1, 33)), "Cz"], [*(f"E{i}" for i in range(1, 33)), "Cz"]),
    ],
)
def test_names_tell_which_columns_are_eeg(tmp_path, names, expected):
    assert channels_of(tmp_path, names) == expected


def test_a_cap_numbered_in_banks_keeps_all_its_channels(tmp_path):
    names = [f"{bank}{number}" for bank in "ABC" for number in range(1, 33)]
    assert channels_of(tmp_path, [*names, "EXG1", "Status"]) == names


def test_a_channel_can_be_picked_by_its_other_name(tmp_path):
    labels = ["EEG T3", "EEG Fpz-Cz", "O1"]
    assert channels_of(tmp_path, labels, channels=["t7", "fpz-cz"]) == ["T3", "EEG Fpz-Cz"]


def test_twin_names_become_unique(tmp_path):
    content = table(eeg_columns(DATA)).replace("O2", "O1")
    assert read(save(tmp_path, content), RATE).channels == ["AF3", "F7", "O1", "O1 #2"]


def test_a_column_left_out_by_default_can_be_picked(tmp_path):
    assert channels_of(tmp_path, ["O1", "ECG"], channels=["ecg"]) == ["ECG"]


def test_values_tell_counters_clocks_and_labels_that_have_unknown_names(tmp_path):
    columns = {
        "a": COUNT % 100,
        "b": DATA[0],
        "c": COUNT * 0.25,
        "d": COUNT // 90,
        "e": ["x"] * 300,
    }
    recording = read(save(tmp_path, table(columns)), RATE)
    assert (recording.channels, recording.header.left_out) == (["b"], ("a", "c", "d", "e"))


@pytest.mark.parametrize("gravity", [1, 9.81])
def test_values_tell_motion_and_battery_from_eeg_and_say_so(tmp_path, gravity):
    shaking = np.random.default_rng(0).normal(0, 1, (6, 300))
    motion = [*(gravity * (shaking[:3] / 100 + [[0], [0.8], [0.6]])), *(40 * shaking[3:])]
    rows = np.vstack([DATA[:2], np.zeros(300), DATA[2:], *motion, np.full(300, 93.3)]).round(3)
    np.save(tmp_path / "a.npy", rows)
    for path in (save(tmp_path, table(dict(enumerate(rows)), header=False)), tmp_path / "a.npy"):
        recording = read(path, RATE)
        assert_array_equal(recording.data, rows[:5])
        assert warned(recording, "'ch6', 'ch7', 'ch8' (feels gravity")


def test_info_says_why_each_signal_was_left_out(tmp_path, capsys):
    columns = eeg_columns(DATA, ["C3", "ECG", "M1", "C4"]) | {"O1": [""] * 300}
    assert wakeline_cli("info", save(tmp_path, table(columns)), "--rate", RATE) == 0
    said = capsys.readouterr().out
    for line in ("another signal: ECG", "where others do: M1", "no numbers in the first rows: O1"):
        assert line in said


def test_an_empty_electrode_is_left_out_with_a_warning(tmp_path):
    recording = read(save(tmp_path, table(eeg_columns(DATA) | {"F7": [""] * 300})), RATE)
    assert_array_equal(recording.data, DATA[[0, 2, 3]])
    assert warned(recording, "'F7'")


def test_row_names_with_no_heading_do_not_shift_the_names(tmp_path):
    content = table({"": COUNT + 1, **eeg_columns(DATA)}).removeprefix(",")
    recording = read(save(tmp_path, content), RATE)
    assert recording.channels == NAMES
    assert_array_equal(recording.data, DATA)


OPENBCI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n%Other Columns = EEG, then Accel\n"


@pytest.mark.parametrize("count", [4, 8, 16])
@pytest.mark.parametrize("has_header", [False, True])
def test_openbci_text_gives_its_exg_channels(tmp_path, count, has_header):
    data, names = signal(300, count), [f"EXG Channel {i}" for i in range(count)]
    columns = {"Sample Index": COUNT % 256, **eeg_columns(data, names)}
    columns |= {f"Accel Channel {i}": DATA[i] / 1000 for i in range(3)}
    columns["Timestamp"] = 1_700_000_000_000 + COUNT // 10 * 40
    lines = table(columns, ", ", has_header).splitlines()
    if has_header:
        lines.insert(1, ",".join(["0.0"] * len(columns)))
    recording = read(save(tmp_path, OPENBCI + "\n".join(lines), "a.txt"))
    assert (recording.channels, recording.rate, recording.gaps) == (names, 250, [])
    assert_array_equal(recording.data, data)


def test_a_brainflow_file_needs_its_board_or_its_columns(tmp_path):
    rows = np.vstack([COUNT % 256, DATA, DATA[0], 1.7e9 + COUNT / 256, COUNT * 0])
    path = save(tmp_path, table(dict(enumerate(rows)), "\t", header=False))
    with pytest.raises(InputError, match=r"--board.*--channels"):
        open_file(path, 256)
    with pytest.raises(InputError, match="8 columns, but a file of board cyton has 24"):
        open_file(path, board="cyton")
    with pytest.raises(InputError, match="no BrainFlow board"):
        open_file(path, board="toaster")
    by_board, by_number = read(path, board="MUSE_2_BOARD"), read(path, channels="2,3,4,5")
    assert by_board.channels == ["TP9", "AF7", "AF8", "TP10"]
    for recording in (by_board, by_number):
        assert recording.rate == 256
        assert_array_equal(recording.data, DATA)
