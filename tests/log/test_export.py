import csv
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pyedflib
import pytest

import wakeline
from support.air import Air
from support.cli import write_csv
from support.headset import SMALL, Headset
from support.signals import eeg_like
from wakeline import InputError, Log

STEP = 0.022351744455307063


def recorded(folder, profile=SMALL, signal=None, seconds=50.5, **options):
    plan = {3: lambda air: air.session.mark("dose\n5 µg"), 44: lambda air: air.headset.skip(200)}
    air = Air(Headset(profile, signal=signal), plan)
    return air.record(folder / "run.wakeline", seconds, **options)


def on_time_line(log):
    blocks = list(Log(log).blocks())
    places = np.concatenate([block.start + np.arange(block.data.shape[1]) for block in blocks])
    return places, np.hstack([block.data for block in blocks])


@pytest.mark.parametrize(
    ("suffix", "scale", "offset"), [(".edf", 1, 3_000_000), (".bdf", 1, 0), (".bdf", 9000, 0)]
)
def test_mne_and_pyedflib_get_every_count_back(tmp_path, suffix, scale, offset):
    signal = eeg_like(2, 60, 128) * scale + offset
    log, out = recorded(tmp_path, SMALL.replace(uv_per_count=STEP), signal), tmp_path / f"o{suffix}"
    assert wakeline.export_log(log, out) == []
    places, expected = on_time_line(log)
    raw = mne.io.read_raw(out, verbose="error")
    assert (raw.ch_names, raw.info["sfreq"]) == (["E1", "E2"], 128)
    assert raw.info["meas_date"] == Log(log).header.start.replace(microsecond=0, tzinfo=UTC)
    with pyedflib.EdfReader(str(out)) as reader:
        theirs = np.array([reader.readSignal(c) for c in range(2)])
    for data in (raw.get_data() * 1e6, theirs):
        assert np.abs(data[:, places] - expected).max() < STEP / 20


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_flags_marks_and_gaps_are_annotations(tmp_path, suffix):
    log, out = recorded(tmp_path), tmp_path / f"out{suffix}"
    wakeline.export_log(log, out)
    notes = mne.io.read_raw(out, verbose="error").annotations
    found = [(n["description"], n["onset"], n["duration"]) for n in notes]
    (gap,), (mark,) = wakeline.read(log).gaps, Log(log).header.annotations
    assert [note[1:] for note in found if note[0] == "BAD_ACQ_SKIP"] == [
        pytest.approx((gap.start_s, 200 / 128), abs=1e-5),
        (50.5, 0.5),
    ]
    assert (r"dose\n5 µg", pytest.approx(mark.start_s, abs=1e-5), 0) in found
    flags = Log(log).measures().flags
    calibrated_s = flags.time_s[flags.anesthesia != 0][0]
    assert ("anesthesia calibrating", 1, calibrated_s - 1) in found
    assert ("drowsiness off", calibrated_s) in [note[:2] for note in found]
    with pyedflib.EdfReader(str(out)) as reader:
        assert sorted(reader.readAnnotations()[2]) == sorted(note[0] for note in found)


def test_csv_has_a_row_for_each_stored_sample_and_reads_back_with_its_gap(tmp_path):
    log, out = recorded(tmp_path), tmp_path / "out.csv"
    wakeline.export_log(log, out)
    places, expected = on_time_line(log)
    rows = np.loadtxt(out, delimiter=",", skiprows=1)
    assert pytest.approx(np.vstack([places / 128, expected]), abs=1e-6) == rows.T
    assert wakeline.read(out).gaps == wakeline.read(log).gaps


def test_odd_channel_names_stay_text_and_stay_apart(tmp_path):
    names = ('=1+1,"x"', "a very long name, the first", "a very long name, the second", "Cž")
    log = recorded(tmp_path, SMALL.with_channels(names), seconds=2)
    wakeline.export_log(log, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["time_s", f"'{names[0]}", *names[1:]]
    assert len(wakeline.export_log(log, tmp_path / "out.edf")) == 3
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        assert reader.getSignalLabels() == [names[0], "a very long name", "a very long ~3", "C_"]


def test_edf_refuses_to_drop_bits_and_leaves_no_file(tmp_path):
    log = recorded(tmp_path, signal=eeg_like(2, 60, 128) * 1000, seconds=3)
    with pytest.raises(InputError, match=r"Export to \.bdf"):
        wakeline.export_log(log, tmp_path / "out.edf")
    assert list(tmp_path.iterdir()) == [log]


def test_what_cannot_be_exported_is_refused(tmp_path):
    log, out = recorded(tmp_path, seconds=3, raw=False), tmp_path / "out.edf"
    with pytest.raises(InputError, match=r"must end in \.edf"):
        wakeline.export_log(log, tmp_path / "out.fif")
    with pytest.raises(InputError, match="no raw samples"):
        wakeline.export_log(log, out)
    out.write_text("earlier")
    with pytest.raises(InputError, match="--overwrite"):
        wakeline.export_log(log, out)


def test_the_start_is_the_local_time_of_the_place_of_recording(tmp_path, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("TZ", "EAST-9")
        time.tzset()
        wakeline.record("sim", tmp_path / "a.wakeline", duration=3)
    time.tzset()
    wakeline.export_log(tmp_path / "a.wakeline", tmp_path / "a.bdf")
    start = datetime.fromtimestamp(float(Log(tmp_path / "a.wakeline").wall_time(0)), UTC)
    local = start.replace(tzinfo=None) + timedelta(hours=9)
    assert wakeline.read(tmp_path / "a.bdf").header.start == local


def test_the_fraction_of_the_start_is_kept_and_moves_no_mark(tmp_path):
    air = Air(Headset(SMALL), {3: lambda air: air.session.mark("dose")})
    air.sleep(0.25)
    log = air.record(tmp_path / "run.wakeline", 6)
    wakeline.export_log(log, tmp_path / "out.edf")
    logged, back = Log(log).header, wakeline.read(tmp_path / "out.edf").header
    assert logged.start.microsecond
    assert back.start == logged.start.replace(tzinfo=None)
    (mark,) = (it for it in back.annotations if it.text == "dose")
    assert mark.start_s == pytest.approx(logged.annotations[0].start_s, abs=1e-6)
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        assert reader.starttime_subsecond == 10 * logged.start.microsecond


def test_a_replayed_epoc_table_fits_edf_and_keeps_each_of_its_steps(tmp_path):
    steps = eeg_like(2, 10, 128) // 4 + 8200
    steps[0, 500:520] = 0, 16_383, *range(18)  # a loose electrode swings from rail to rail
    table = write_csv(tmp_path / "epoc.csv", steps / 1.95, ["AF3", "O1"])
    wakeline.record(f"replay:{table}", tmp_path / "run.wakeline", rate=128)
    warnings = wakeline.export_log(tmp_path / "run.wakeline", tmp_path / "out.edf")
    assert any("AF3 were rounded, by up to 0.062 µV" in warning for warning in warnings)
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        theirs = np.array([reader.readSignal(c) for c in range(2)])
        assert reader.getPhysicalMinimum(1) > 3000
    np.testing.assert_array_equal(np.rint(theirs * 1.95), steps)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_an_interrupted_export_leaves_nothing(tmp_path, name):
    log, folder = Air(Headset()).record(tmp_path / "run.wakeline", 5), tmp_path / "out"
    # A signal that can be caught must not need Linux's nameless files.
    code = f"""
import signal, sys
from wakeline import Log
from wakeline.cli import main
from wakeline.support import safe_files
if {name != "SIGKILL"}:
    safe_files._open_nameless = lambda _: None
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
Log.blocks = lambda _: signal.raise_signal(signal.{name})
main(sys.argv[1:])
"""
    command = [sys.executable, "-c", code, "export", log, folder / "run.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    assert not list(folder.iterdir())
