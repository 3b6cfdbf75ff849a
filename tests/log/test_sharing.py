"""Whatever another program does with a log, the recording goes on and its one file ends whole."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import wakeline
from support.air import Air
from support.headset import Headset, assert_whole, query
from wakeline import Log, WakelineError
from wakeline.live.state import Notice

HOLDS = {
    "connected": "SELECT count(*) FROM frames",
    "reading": "BEGIN; SELECT count(*) FROM frames",
    "writing": "BEGIN IMMEDIATE",
}
OTHER_PROGRAM = """import sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.executescript(sys.argv[2])
print("holding", flush=True)
sys.stdin.read()
database.close()
"""


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


@pytest.mark.parametrize("hold", HOLDS)
def test_the_one_file_is_whole_while_another_program_still_holds_it(log, hold):
    programs, copy = [], log.with_name("copy")

    def start(_):
        command = [sys.executable, "-c", OTHER_PROGRAM, log, HOLDS[hold]]
        programs.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert programs[0].stdout.readline()

    air = Air(Headset(), {5: start})
    air.record(log, 30)
    with programs[0]:
        copy.write_bytes(log.read_bytes())
    for path in (copy, log):
        assert assert_whole(path, air.headset, 30).closed
        assert query(path, "PRAGMA integrity_check") == [("ok",)]


def test_a_write_lock_of_20_s_is_told_and_loses_nothing(log):
    others, notices, stored = [], [], []

    def lock(_):
        others.append(sqlite3.connect(log))
        others[0].execute("BEGIN IMMEDIATE")

    plan = {
        5: lock,
        10: lambda air: air.session.mark("dose"),
        25: lambda _: others[0].close(),
        26: lambda _: stored.append(Log(log).account.stored_samples / 128),
    }
    air = Air(Headset(), plan)
    air.record(log, 30, lambda update: isinstance(update, Notice) and notices.append(update.text))
    assert_whole(log, air.headset, 30)
    assert stored[0] >= 24
    assert [mark.text for mark in Log(log).header.annotations] == ["dose"]
    assert ["locked the log" in notices[0], "free again" in notices[1]] == [True, True]


def test_where_an_open_file_cannot_be_replaced_the_error_says_how_to_join_it(log, monkeypatch):
    others = []

    def refuse(*_):
        raise PermissionError("in use, as Windows says")

    def read(_):
        others.append(sqlite3.connect(log))
        others[0].executescript(HOLDS["reading"])
        monkeypatch.setattr(Path, "replace", refuse)

    air = Air(Headset(), {5: read})
    with pytest.raises(WakelineError, match="wakeline recover"):
        air.record(log, 20)
    with closing(others[0]):
        wakeline.recover(log, log.with_name("joined"))
    assert_whole(log.with_name("joined"), air.headset, 20)
