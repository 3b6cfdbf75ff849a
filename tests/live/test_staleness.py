"""Nothing stale is shown, sent or returned as current, and no watcher harms a recording."""

import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from support.air import Air
from support.headset import Headset, assert_whole
from wakeline import FlagChange, FlagState, Log, Reading
from wakeline.core.frames import Lane
from wakeline.headsets.source import Source
from wakeline.live.lsl_outlet import LslOutlet
from wakeline.live.session import Session
from wakeline.live.state import Notice, Update


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def lose_a_frame_then_the_link(air):
    air.write = lambda _: None
    air.outage("wire", 1)
    air.after(2, lambda air: air.outage("radio", 99))


def send_only_statuses(air):
    pull, lane = air.headset.link.pull, air.headset.link.state.lanes[Lane.MEASURES]

    def without_measures(most):
        lane.oldest = lane.unsent = lane.next
        return pull(most)

    air.headset.link.pull = without_measures


def freeze(air):
    air.booted_s = 1e9


@pytest.mark.parametrize(
    "fault",
    [lose_a_frame_then_the_link, send_only_statuses, freeze, lambda air: air.outage("wire", 99)],
)
def test_whatever_stops_the_readings_the_flags_are_soon_unknown_and_stay_so(log, fault):
    seen, updates = [], []
    looks = dict.fromkeys([59, 65, 66, 69], lambda air: seen.append(air.session.state.reading))
    Air(Headset(), {60: fault, **looks}).record(log, 70, updates.append)
    assert seen[0].anesthesia == "off"
    assert seen[1:] == [None] * 3
    last = [update for update in updates if isinstance(update, FlagChange)][-1]
    assert (last.state, last.previous) == ("unknown", "off")
    assert last.time_s < 65


def test_readings_from_an_outage_are_late_and_change_no_flag(log):
    air, told = Air(Headset(), {50: lambda air: air.outage("radio", 30)}), []
    air.record(log, 90, lambda update: told.append((air.session.seconds, update)))
    readings = [(now_s, update) for now_s, update in told if isinstance(update, Reading)]
    assert sum(reading.late for _, reading in readings) > 20
    assert all(now_s - reading.time_s <= 4 for now_s, reading in readings if not reading.late)
    assert all(now_s - u.time_s <= 4 for now_s, u in told if isinstance(u, FlagChange))
    assert air.session.state.reading is None


def test_a_reading_goes_stale_while_the_recording_itself_is_stuck(log):
    seen = []

    def hang(air):
        seen.append(air.session.state.reading)
        air.seconds += 5
        seen.append(air.session.state.reading)

    Air(Headset(), {10: hang}).record(log, 20, lambda _: None)
    assert [reading is None for reading in seen] == [False, True]


@pytest.fixture
def outlet(monkeypatch):
    """pylsl's outlet, of which tests/headsets/test_lsl.py tries the real one."""
    pylsl = SimpleNamespace(StreamInfo=Mock(), StreamOutlet=Mock())
    monkeypatch.setitem(sys.modules, "pylsl", pylsl)
    return pylsl.StreamOutlet.return_value


def test_lsl_gets_unknown_each_second_of_an_outage_and_nothing_old_after_it(log, outlet):
    plan = {0: lambda air: LslOutlet("air").watch(air.session), 50: lambda a: a.outage("radio", 31)}
    Air(Headset(backlogs=(700, 9000)), plan).record(log, 90)
    rows = np.array([call.args[0] for call in outlet.push_sample.call_args_list])
    time_s, anesthesia, score = rows[:, :3].T
    during = (time_s > 52) & (time_s < 80)
    assert time_s[during].tolist() == list(range(53, 80))
    assert (anesthesia[during] == FlagState.UNKNOWN).all()
    assert np.isnan(score[during]).all()
    assert anesthesia[-1] == FlagState.OFF
    assert (np.diff(time_s) > 0).all()


def test_a_watcher_that_fails_or_hangs_costs_the_log_nothing(log):
    released = threading.Event()

    def attach(air):
        air.session.watch("A stuck one", Update, lambda _: released.wait())
        broken = air.session.watch("A broken one", Update, lambda _: 1 / 0)
        air.after(3, lambda _: broken.drain())

    air = Air(Headset(), {2: attach})
    assert_whole(air.record(log, 20), air.headset, 20)
    released.set()
    (warning,) = Log(log).warnings
    assert "A broken one failed (ZeroDivisionError" in warning


@pytest.mark.parametrize("silent_s", [2.9, 20])
def test_stopping_after_the_source_froze_reports_the_silent_time(log, silent_s):
    Air(Headset(), {10: freeze, 10 + silent_s: lambda air: air.session.stop()}).record(log, 99)
    assert Log(log).account.missing_samples / 128 == pytest.approx(silent_s, abs=1.1)
    assert any("gave nothing for the last" in warning for warning in Log(log).warnings)


def test_a_sources_warning_is_told_at_once_and_its_final_count_at_the_end(log):
    def warnings():
        return [f"{air.seconds - 4:.0f} rows were odd."] if air.seconds > 5 else []

    air, told = Air(Headset()), []
    session = Session(Source("air", air, warnings=warnings), log, duration=20, clock=air)
    session.state.listeners.append(lambda u: isinstance(u, Notice) and told.append(air.seconds))
    session.run()
    assert told == [pytest.approx(5.3, abs=0.4), air.seconds]
    assert Log(log).warnings == ("1 rows were odd.", *warnings())
