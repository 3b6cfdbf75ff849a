"""When alarms are raised, in simulated time."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import wakeline
from support.air import Air
from support.browser import Wearer
from wakeline import Log
from wakeline.model.marks import Annotation
from wakeline.model.use import AlarmLimits
from wakeline.options import Options


def night(tmp_path, seconds, plan, wearer=None):
    """The log's alarms, and those that are still pending."""
    air = Air(wearer or Wearer(), plan)
    air.step_s = 0.25
    log = air.record(tmp_path / "run.wakeline", seconds)
    return Log(log).alarms, air.session.alarms.pending


def loosen(channels):
    return lambda air: setattr(air.headset, "loose", list(channels))


def become(phase):
    return lambda air: setattr(air.headset, "phase", phase)


def test_fitting_one_loose_electrode_and_a_short_fault_raise_none(tmp_path):
    wearer = Wearer()
    wearer.loose = list(range(14))
    plan = {20: loosen([]), 120: loosen([3]), 140: loosen(range(14)), 141: loosen([])}
    assert night(tmp_path, 160, plan, wearer) == ([], ())


@pytest.mark.parametrize("at_s", [20, 100], ids=["calibrating", "decided"])
def test_the_loss_of_the_signal_raises_one_alarm(tmp_path, at_s):
    ((time_s, kind, text),), (pending,) = night(tmp_path, at_s + 40, {at_s: loosen(range(14))})
    assert (kind, pending.cause, pending.ongoing) == ("alarm", "signal", True)
    assert "signal is lost" in text
    assert at_s < time_s < at_s + 8


def test_a_flag_that_came_and_went_during_an_outage_raises_its_alarm(tmp_path):
    plan = {90: lambda air: air.outage("radio", 140), 95: become("under"), 150: become("awake")}
    _, pending = night(tmp_path, 260, plan)
    by_cause = {alarm.cause: alarm for alarm in pending}
    assert set(by_cause) == {"link", "anesthesia", "drowsiness", "waking"}
    assert 95 < by_cause["anesthesia"].time_s < 150
    assert not by_cause["anesthesia"].ongoing


def test_acknowledging_ends_only_the_alarms_that_were_seen(tmp_path):
    plan = {
        5: lambda air: air.outage("radio", 5),
        7: lambda air: air.session.acknowledge([1]),
        15: lambda air: air.outage("wire", 9),
        22: lambda air: air.session.acknowledge([1]),
    }
    logged, (pending,) = night(tmp_path, 30, plan)
    assert [kind for _, kind, _ in logged] == ["alarm", "acknowledged", "alarm"]
    assert (pending.number, pending.cause, pending.ongoing) == (2, "link", False)


def test_a_corrected_mark_and_new_limits_are_logged_with_what_they_were(tmp_path):
    plan = {
        10: lambda air: air.session.mark("propfol"),
        15: lambda air: air.session.correct_mark(0, "propofol", 4.0),
        18: lambda air: air.session.set_limits(AlarmLimits(depth_range=(30, 50))),
    }
    with_use = Options(use="anesthesia").with_use
    log = Log(Air(Wearer(), plan).record(tmp_path / "run.wakeline", 20, with_use=with_use))
    assert log.header.annotations == (Annotation(4.0, 0.0, "propofol"),)
    ((was, now),) = log.corrections
    assert (was.text, was.start_s > 7, now) == ("propfol", True, log.header.annotations[0])
    assert log.profile.alarm_limits.depth_range == (30, 50)


@pytest.mark.parametrize("is_kept", [True, False])
def test_the_computer_is_kept_awake_or_the_user_is_told(is_kept, monkeypatch, caplog):
    asked = []

    @contextmanager
    def running(**_):
        asked.append("begin")
        yield SimpleNamespace(active=is_kept)
        asked.append("end")

    monkeypatch.setattr("wakepy.keep.running", running)
    list(wakeline.listen("sim", real_time=True, duration=1, channels=["O1"]))
    assert asked == ["begin", "end"]
    assert ("could not be kept awake" in caplog.text) != is_kept
