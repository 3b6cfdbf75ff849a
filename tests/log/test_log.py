import shutil
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest

import wakeline
from support.air import Air
from support.headset import Headset, assert_samples_right, query
from support.signals import eeg_like
from wakeline import InputError, Log, Reading
from wakeline.core.frames import Kind
from wakeline.log.schema import read_only_uri
from wakeline.timing.clocks import ClockDrift


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


@pytest.fixture
def table(tmp_path):
    """100 s of three channels, less 3.3 s in the middle."""
    rows = np.column_stack([np.arange(12_800) / 128, eeg_like(3, 100, 128).T / 10 + 4200])
    path = tmp_path / "signal.csv"
    np.savetxt(
        path,
        np.delete(rows, slice(9000, 9420), 0),
        "%.7f",
        ",",
        header="time,O1,O2,F3",
        comments="",
    )
    return path


def test_a_replayed_file_gives_the_same_tables_as_the_file(table, log):
    wakeline.record(f"replay:{table}", log)
    direct, logged = (wakeline.analyze(path, skip=["emd", "loops"]) for path in (table, log))
    assert len(direct.metrics) > 280
    assert logged.metrics.equals(direct.metrics)
    assert logged.flags.equals(direct.flags)
    assert wakeline.read(log).gaps == wakeline.read(table).gaps != []
    assert wakeline.read(log).data == pytest.approx(wakeline.read(table).data, abs=1 / 60)
    assert wakeline.verify(log).unchecked == []


def test_an_existing_file_is_replaced_only_when_asked(log):
    log.write_text("notes")
    with pytest.raises(InputError, match=r"exists.*--overwrite"):
        wakeline.record("sim", log, duration=1)
    with pytest.raises(InputError, match="no such port"):
        wakeline.record(f"serial:{log}.none", log, overwrite=True)
    assert log.read_text() == "notes"
    wakeline.record("sim", log, duration=1, overwrite=True)
    assert Log(log).account.closed
    assert list(log.parent.iterdir()) == [log]


def test_a_replay_never_replaces_its_own_file(table):
    with pytest.raises(InputError, match="would replace"):
        wakeline.record(f"replay:{table}", table, overwrite=True)


def test_a_log_that_is_being_written_reads_as_it_stood_when_opened(log):
    seen = {}

    def look(update):
        if isinstance(update, Reading) and update.time_s == 20:
            seen["log"] = Log(log)
            seen["rows"] = len(wakeline.analyze(log, skip=["emd", "loops"]).flags)

    Air(Headset()).record(log, 40, look)
    assert seen["rows"] == len(seen["log"].measures().flags) in (19, 20)
    assert "still being written" in seen["log"].warnings[0]
    assert Log(log).warnings == ()


def test_frames_damaged_on_disk_count_as_missing(log):
    Air(Headset()).record(log, 20)
    where = "WHERE kind = ? AND sample = ?"
    query(log, f"UPDATE frames SET body = x'01' || body {where}", Kind.RAW, 5 * 128)
    query(log, f"UPDATE frames SET sample = 7 {where}", Kind.FLAGS, 9 * 128)
    opened = Log(log)
    assert [block.start / 128 for block in opened.blocks()] == [0, 6]
    assert 9 not in opened.measures().flags.time_s
    assert "2 frame(s) in the log were damaged" in opened.warnings[-1]


@pytest.mark.parametrize("share", [0.002, 0.1, 0.5, 0.9])
def test_a_copy_that_is_cut_short_is_refused_with_the_mend(log, share):
    Air(Headset()).record(log, 60)
    log.write_bytes(log.read_bytes()[: int(log.stat().st_size * share)])
    with pytest.raises(InputError, match="copy it again"):
        wakeline.read(log)


def test_what_is_no_log_is_refused(log):
    with pytest.raises(InputError, match="does not exist"):
        Log(log)
    query(log, "CREATE TABLE notes (text)")
    with pytest.raises(InputError, match="not a wakeline log"):
        Log(log)


def test_names_and_marks_stay_text(log):
    text = "'); DROP TABLE frames; -- \x1b[2J é"
    air = Air(Headset(), {3: lambda air: air.session.mark(text)})
    odd = shutil.move(air.record(log, 5), log.with_name("a b?mode=rw#%20.wakeline"))
    (mark,) = Log(odd).header.annotations
    assert (mark.text, mark.start_s) == (text, pytest.approx(3 - air.booted_s, abs=0.15))
    assert assert_samples_right(odd, air.headset).missing_samples == 0


def test_the_clock_follows_a_crystal_that_changes_its_rate():
    seconds = np.arange(0, 8 * 3600, 10.0)
    truth = 1e9 + seconds + 0.3 * np.sin(seconds / 5000)  # up to 60 ppm either way
    late = np.random.default_rng(0).exponential(0.1, len(seconds))
    assert np.abs(ClockDrift.fit(seconds, truth + late).host_time(seconds) - truth).max() < 0.05


def test_no_drift_is_claimed_from_a_few_minutes():
    assert ClockDrift.fit(np.array([0.0, 100.0]), np.array([5.0, 105.1])).drift_ppm is None


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\eeg\a b.wakeline"), "file:////nas/eeg/a%20b.wakeline"),
        (PureWindowsPath(r"C:\eeg\a.wakeline"), "file:///C:/eeg/a.wakeline"),
        (PurePosixPath("/eeg/100%?#.wakeline"), "file:///eeg/100%25%3F%23.wakeline"),
    ],
)
def test_sqlite_is_given_a_uri_with_no_host(path, uri):
    assert read_only_uri(path) == f"{uri}?mode=ro"
