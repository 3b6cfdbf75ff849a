import random
import shutil
from contextlib import suppress

import numpy as np
import pytest

import wakeline
from support.air import Air
from support.cli import wakeline_cli
from support.headset import Headset, assert_samples_right, assert_whole, query
from support.soak import epoc_headset
from support.tools import FULL
from wakeline import InputError, Log

PAGE = 4096
TABLES = ("meta", "segments", "frames", "clock", "events")


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Two minutes with a mark, and its headset."""
    air = Air(Headset(), {3: lambda air: air.session.mark("dose " * 2000)})
    return air.record(tmp_path_factory.mktemp("night") / "night.wakeline", 120), air.headset


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "damaged.wakeline", tmp_path / "out.wakeline"


def test_ten_minutes_less_9_kb_give_back_95_percent_and_the_input_is_untouched(paths, capsys):
    damaged, out = paths
    wakeline.record("sim", damaged, duration=600)
    whole = wakeline.read(damaged).data
    damaged.write_bytes(cut := damaged.read_bytes()[:-9000])
    assert wakeline_cli("info", damaged) == 2
    assert "wakeline recover" in capsys.readouterr().err
    assert wakeline_cli("recover", damaged, "-o", out) == 0
    kept = wakeline.read(out).data
    assert kept.shape[1] >= 0.95 * whole.shape[1]
    assert np.array_equal(kept, whole[:, : kept.shape[1]])
    assert len(Log(out).measures().flags) >= 570
    assert f"missing are {kept.shape[1] / 128:.1f} to 600.0 s" in capsys.readouterr().out
    assert "was recovered" in Log(out).warnings[0]
    assert wakeline.verify(out).different_frames == 0
    assert damaged.read_bytes() == cut
    assert sorted(damaged.parent.iterdir()) == [damaged, out]


def test_an_undamaged_log_comes_back_row_for_row(night, paths):
    said = wakeline.recover(night[0], paths[1])
    assert [sentence.endswith("none are missing.") for sentence in said] == [True, True]
    for table in TABLES:
        rows = f"SELECT * FROM {table}"
        before, after = set(query(night[0], rows)), set(query(paths[1], rows))
        assert before <= after
        assert len(after - before) == (table == "events")


def test_each_page_that_is_lost_costs_only_its_own_rows(night, paths):
    (damaged, out), data = paths, night[0].read_bytes()
    frames = query(night[0], "SELECT count(*) FROM frames")[0][0]
    told_of_marks = 0
    for at in range(0, len(data), PAGE)[: None if FULL else 16]:
        damaged.write_bytes(data[:at] + bytes(PAGE) + data[at + PAGE :])
        said = " ".join(wakeline.recover(damaged, out, overwrite=True))
        assert query(out, "SELECT count(*) FROM frames")[0][0] >= frames - 100
        assert_samples_right(out, night[1])
        if Log(out).header.annotations != Log(night[0]).header.annotations:
            assert "marks" in said
            told_of_marks += 1
    assert told_of_marks


def test_random_damage_gives_true_samples_or_a_refusal(night, paths):
    (damaged, out), luck, recovered = paths, random.Random(3), 0
    for _ in range(1000 if FULL else 30):
        data = bytearray(night[0].read_bytes())
        for _ in range(luck.randrange(1, 40)):
            at = luck.randrange(len(data) // PAGE) * PAGE + luck.randrange(luck.choice([40, PAGE]))
            data[at] = luck.randrange(256)
        damaged.write_bytes(data[: luck.randrange(len(data) // 4, len(data))])
        with suppress(InputError):
            wakeline.recover(damaged, out, overwrite=True)
            recovered += assert_samples_right(out, night[1]).stored_samples > 0
    assert recovered > 20


def test_a_crashed_loggers_wal_file_is_taken_in_up_to_its_damage(paths, tmp_path):
    (damaged, out), log = paths, tmp_path / "run.wakeline"
    wal = tmp_path / "damaged.wakeline-wal"

    def crash(_):
        shutil.copy(log, damaged)
        wal.write_bytes((tmp_path / "run.wakeline-wal").read_bytes()[:-5000] + bytes(9000))

    air = Air(Headset(), {20: crash})
    air.record(log, 21)
    before = damaged.read_bytes(), wal.read_bytes()
    said = " ".join(wakeline.recover(damaged, out))
    assert assert_samples_right(out, air.headset).stored_samples >= 17 * 128
    assert "-wal" in said
    assert "may have gone on" in said
    assert (damaged.read_bytes(), wal.read_bytes()) == before


def test_boots_whose_records_were_at_the_cut_end_are_placed_by_their_frames(paths):
    damaged, out = paths
    air = Air(epoc_headset(), {20: Air.reboot})
    air.record(damaged, 40)
    origins = query(damaged, "SELECT origin FROM segments")
    query(damaged, "DELETE FROM segments")
    assert "start of boot 2 is lost" in " ".join(wakeline.recover(damaged, out))
    assert np.abs(np.subtract(query(out, "SELECT origin FROM segments"), origins)).max() <= 256
    assert assert_samples_right(out, air.headset).stored_samples >= 37 * 256


def test_settings_that_are_lost_can_come_from_another_log(night, paths):
    damaged, out = paths
    shutil.copy(night[0], damaged)
    query(damaged, "DELETE FROM meta WHERE key = 'descriptor'")
    query(damaged, "UPDATE segments SET descriptor = x'00'")
    with pytest.raises(InputError, match="--like"):
        wakeline.recover(damaged, out)
    wakeline.recover(damaged, out, like=night[0])
    assert_whole(out, night[1], 120)


def test_what_cannot_be_done_is_refused_and_nothing_is_written(night, paths):
    damaged, out = paths
    with pytest.raises(InputError, match="not a file"):
        wakeline.recover(damaged, out)
    for junk in (b"", random.Random(1).randbytes(50_000)):
        damaged.write_bytes(junk)
        with pytest.raises(InputError, match="No frame was found"):
            wakeline.recover(damaged, out)
    with pytest.raises(InputError, match="exists"):
        wakeline.recover(night[0], damaged)
    for own in (damaged, damaged.with_name(f"{damaged.name}-wal")):
        with pytest.raises(InputError, match="never changed"):
            wakeline.recover(damaged, own, overwrite=True)
    shutil.copy(night[0], damaged)
    query(damaged, "PRAGMA user_version = 99")
    with pytest.raises(InputError, match="version 99"):
        wakeline.recover(damaged, out)
    assert list(out.parent.iterdir()) == [damaged]
