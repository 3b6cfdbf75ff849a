import re
import threading
from pathlib import Path

import numpy as np
import pytest

import wakeline
from support.air import Air
from support.headset import SMALL, Headset
from support.roads import prepared
from support.signals import eeg_like
from wakeline import FlagChange, FlagState, InputError, LinkStatus, Log, Measures, Reading
from wakeline.headsets.software import SoftwareHeadset
from wakeline.headsets.source import Source
from wakeline.live.recorder import Feed
from wakeline.live.session import Session
from wakeline.model.stream import Block

FEW = {"channels": ["O1", "F3"]}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def test_readings_and_flag_changes_are_those_of_the_log(log):
    with wakeline.listen("sim", log, duration=520, **FEW) as feed:
        updates = list(feed)
    logged = Log(log).measures()
    readings = [update for update in updates if isinstance(update, Reading)]
    live = Measures.join([reading.measures for reading in readings])
    for name, series in logged.series().items():
        assert np.array_equal(live.series()[name].values, series.values, equal_nan=True)
    states = [FlagState(state).name.lower() for state in logged.flags.anesthesia]
    assert [reading.anesthesia for reading in readings] == states
    changes = [u for u in updates if isinstance(u, FlagChange) and u.flag == "anesthesia"]
    edges = np.flatnonzero(np.diff(logged.flags.anesthesia, prepend=FlagState.UNKNOWN))
    assert [(c.time_s, c.state) for c in changes] == [(n + 1, states[n]) for n in edges]
    assert changes[-1].state == "on"


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs" / "recording.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert "Anesthesia" in capsys.readouterr().out
    assert len(example.splitlines()) <= 10


def test_leaving_early_closes_the_log_with_its_mark(log):
    with wakeline.listen("sim", log, real_time=True, **FEW) as feed:
        next(update for update in feed if isinstance(update, Reading))
        feed.mark("dose")
    opened = Log(log)
    assert (opened.account.closed, opened.account.missing_samples) == (True, 0)
    assert 1 <= opened.account.duration_s < 600
    assert opened.header.annotations[-1].text == "dose"


def test_a_reader_that_falls_behind_misses_no_flag_change_and_holds_up_no_log(log, monkeypatch):
    monkeypatch.setattr("wakeline.live.recorder._MOST_WAITING", 10)
    air, ended = Air(Headset()), threading.Event()
    session = Session(Source("air", air), log, duration=60, clock=air)
    with Feed(session) as feed:
        session.state.listeners.append(
            lambda u: getattr(u, "state", "") == "closed" and ended.set()
        )
        assert ended.wait(60)
        updates = list(feed)
    assert sum(isinstance(update, Reading) for update in updates) < 10
    assert [u.state for u in updates if isinstance(u, FlagChange)][-2:] == ["off", "off"]
    assert Log(log).account.stored_samples == 60 * 128


def test_a_frame_that_cannot_be_fetched_holds_up_readings_only_briefly(log):
    def deafen(air):
        air.write = lambda _: None
        air.outage("wire", 1.5)

    air, delays = Air(Headset(), {10: deafen}), []
    air.record(log, 40, lambda u: isinstance(u, Reading) and delays.append(air.seconds - u.time_s))
    assert len(delays) >= 37
    assert max(delays) < 3.5


def test_any_live_source_of_blocks_is_logged_up_to_its_failure(log):
    def blocks():
        yield Block(0, eeg_like(2, 3, 128) / 10)
        yield Block(5 * 128, eeg_like(2, 2, 128) / 10)
        raise InputError("The amplifier is gone.")

    source = Source("amplifier", SoftwareHeadset(prepared(blocks(), SMALL), True))
    with pytest.raises(InputError, match="amplifier is gone"), Feed(Session(source, log)) as feed:
        list(feed)
    assert (Log(log).account.stored_samples, Log(log).account.missing_samples) == (640, 256)


def test_listening_needs_no_log_and_no_flags():
    profile = SMALL.replace(flags={"enabled": False})
    *updates, last = wakeline.listen("sim", duration=3, profile=profile)
    readings = [(u.time_s, u.anesthesia, [*u.quality]) for u in updates if isinstance(u, Reading)]
    assert readings == [(second, "unknown", ["E1", "E2"]) for second in (1, 2, 3)]
    assert last == LinkStatus(3, "closed")


def test_a_log_lends_its_baseline_to_the_next_recording(log):
    wakeline.record("sim", log, duration=20, **FEW)
    with pytest.raises(InputError, match="holds no baseline"):
        wakeline.listen("sim", baseline=log, **FEW)
    wakeline.record("sim", log, duration=90, overwrite=True, **FEW)
    updates = wakeline.listen("sim", baseline=log, duration=30, **FEW)
    assert [u.state for u in updates if isinstance(u, FlagChange)] == ["off", "off"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("usb:3", {}, "must be one of serial:PORT"),
        ("serial:", {}, "must be one of"),
        ("sim:fast", {}, "must be one of"),
        ("sim", {"duration": float("nan")}, "--duration"),
        ("sim", {"baud": 9600}, "--baud does not apply"),
        ("ble:Headset", {"rate": 128}, "--rate does not apply"),
        ("serial:COM3", {"baud": 0}, "--baud must be"),
    ],
)
def test_a_bad_source_or_option_is_refused_at_once(source, options, message):
    with pytest.raises(InputError, match=message):
        wakeline.listen(source, **options)


def test_a_state_equals_its_name_and_its_number():
    on, name = wakeline.FlagState.ON, "on"
    assert (name == on, on == name, name != on, on == "off", on == 3) == (1, 1, 0, 0, 1)
    assert wakeline.FlagState(name) is on
    assert (on == np.array([2, 3])).tolist() == [False, True]


@pytest.mark.parametrize("option", [{"channels": 4}, {"baseline": (0, 40)}])
def test_an_option_of_the_wrong_type_is_refused(option):
    with pytest.raises(wakeline.InputError, match="not "):
        wakeline.listen("sim", **option)
