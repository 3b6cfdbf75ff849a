"""No wearer gets another's baseline, and none gets an old one unawares."""

import pytest

from support.air import Air
from support.headset import SMALL, Headset, assert_samples_right
from wakeline import Baseline, FlagState, InputError, Log
from wakeline.link.protocol import Command


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def running(seconds, device_id):
    headset = Headset(held=False, device_id=device_id)
    headset.feed(seconds * 128)
    return headset


@pytest.mark.parametrize(
    ("ours", "theirs", "running_s", "same_boot_id"),
    [
        (b"A", b"B", 0, False),
        (b"A", b"B", 0, True),
        (b"A", b"", 0, False),
        (b"", b"B", 0, False),
        (b"", b"", 300, False),
    ],
)
def test_another_headset_on_the_port_ends_the_log_and_is_given_nothing(
    log, ours, theirs, running_s, same_boot_id
):
    first, other = Headset(device_id=ours), Headset(held=False, device_id=theirs)
    other.reboot(same_id=same_boot_id)
    other.feed(running_s * 128)

    def swap(air):
        air.headset, air.booted_s = other, air.seconds - running_s

    with pytest.raises(InputError, match=r"Another headset answered.*Start a new log"):
        Air(first, {50: lambda air: air.outage("radio", 10), 55: swap}).record(log, 200)
    assert (other.link.state.order_tag, other.link.state.sending) == (0, True)
    account = assert_samples_right(log, first)
    assert (account.closed, account.reboots) == (True, 0)
    assert account.stored_samples >= 48 * 128


@pytest.mark.parametrize("device_id", [b"A", b""])
def test_the_same_headset_gets_its_baseline_back_and_an_unnamed_one_a_warning(log, device_id):
    plan = {50: lambda air: air.outage("radio", 100), 55: Air.reboot}
    opened = Log(Air(Headset(device_id=device_id), plan).record(log, 190))
    assert opened.measures().flags.anesthesia[-1] == FlagState.OFF
    assert any("sends no identity" in warning for warning in opened.warnings) == (not device_id)
    assert opened.device_id == ("4100000000000000" if device_id else None)


@pytest.mark.parametrize(
    ("device_id", "age"), [(b"A", "learnt 1 h 59 min before"), (b"", "had been on for 2 h 0 min")]
)
def test_a_baseline_that_the_headset_held_is_shown_with_its_age(log, device_id, age):
    held = []
    plan = {
        3: lambda air: held.append(air.session.held_baseline),
        4: lambda air: air.session.calibrate(),
    }
    air = Air(running(7200, device_id), plan)
    (warning,) = Log(air.record(log, 8)).warnings
    assert age in warning
    assert "recalibrate" in warning
    assert (held, air.session.held_baseline) == ([warning], "")


def test_a_baseline_kept_over_a_reset_is_of_unknown_age_and_a_given_one_is_not_remarked(log):
    saved = Log(Air(Headset()).record(log, 45)).measures().saved_baseline
    headset = running(0, b"A")
    headset.link.receive(Command.RESTORE.encode(headset.boot_id, 9, saved))
    (warning,) = Log(Air(headset).record(log, 3, overwrite=True)).warnings
    assert "of unknown age" in warning
    given = {"baseline": Baseline(SMALL, saved), "overwrite": True}
    assert Log(Air(running(99, b"A")).record(log, 3, **given)).warnings == ()
    (warning,) = Log(Air(running(0, b"A")).record(log, 3, baseline_device="42", **given)).warnings
    assert "learnt on another headset" in warning
