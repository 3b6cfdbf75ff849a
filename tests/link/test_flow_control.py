"""A headset that sends only so far ahead of what the host has confirmed."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.air import Air
from support.browser import Wearer
from support.headset import Headset, assert_whole, on_wire, sealed
from wakeline import Log, Reading
from wakeline.core._native import lib
from wakeline.core.frames import FrameDecoder
from wakeline.link.client import TOO_SLOW, Client
from wakeline.link.protocol import Command, Status
from wakeline.log.verification import verify

WINDOW, ANSWER, SILENCE = 700, 1, 2


def limited(headset):
    lib.wl_link_set_window(headset.link.state, WINDOW)
    return headset


def confirm(headset, position, flags=0):
    payload = struct.pack("<HB", position % 2**16, flags)
    headset.link.receive(on_wire(sealed(Command.STATUS, payload, boot_id=headset.boot_id)))


@given(st.lists(st.tuples(st.integers(-2000, 2000), st.integers(1, 900)), min_size=1, max_size=300))
def test_no_more_than_the_window_is_ever_ahead_of_what_was_confirmed(steps):
    headset, sent, confirmed = limited(Headset(held=False)), 0, 0
    for behind, most in steps:
        headset.feed(256)
        confirm(headset, sent - behind)
        confirmed = sent - behind if confirmed <= sent - behind <= sent else confirmed
        sent += len(headset.link.pull(most))
        assert sent - confirmed == lib.wl_link_in_flight(headset.link.state) <= WINDOW


def test_after_a_silence_a_status_tells_the_host_where_the_stream_is():
    headset = limited(Headset(held=False))
    headset.feed(1280)
    data = headset.link.pull()
    assert (len(data), headset.link.pull()) == (WINDOW, b"")
    confirm(headset, 0, SILENCE)
    data += headset.link.pull()
    frame = [it for it in FrameDecoder().feed(data) if it.kind == 16][-1]
    status = Status.parse(frame)
    assert (status.window, status.position) == (WINDOW, data.rindex(on_wire(frame.body)))


def test_a_host_of_an_earlier_release_gets_no_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("wakeline.link.requests.confirm_payload", lambda *_, **__: b"")
    monkeypatch.setattr("wakeline.link.requests.Confirmer.place", lambda *_: None)
    air = Air(limited(Headset()), {20: lambda air: air.outage("radio", 5)})
    assert_whole(air.record(tmp_path / "log", 60), air.headset, 60)


def test_a_headset_with_no_flow_control_is_sent_no_confirmations():
    headset, client, commands = Headset(), Client(), []
    for step in range(200):
        commands.append(client.commands(step / 10))
        headset.link.receive(commands[-1])
        headset.feed(13)
        client.receive(headset.link.pull(), step / 10)
    assert client.is_ready
    assert not any(commands[50:])


def test_lost_bytes_lost_confirmations_and_reconnects_cost_no_sample(tmp_path):
    plan = {20 * n: lambda air, n=n: air.outage(("radio", "wire")[n % 2], 5) for n in range(1, 9)}
    air = Air(limited(Headset()), plan, loss=0.05, corruption=0.01)
    air.step_s = 0.05
    log = air.record(tmp_path / "log", 200)
    assert_whole(log, air.headset, 200)
    assert air.spoilt > 50
    assert verify(log).different_frames == 0


@pytest.mark.parametrize(("bytes_per_s", "is_slow"), [(900, True), (4000, False)])
def test_on_a_slow_link_the_measures_are_on_time_and_the_user_is_told(
    bytes_per_s, is_slow, tmp_path
):
    wearer, updates = Wearer(), []
    wearer.backlogs = (8192, 8192)
    wearer.reboot()
    log = Air(limited(wearer), bytes_per_s=bytes_per_s).record(
        tmp_path / "log", 120, updates.append
    )
    readings = [it for it in updates if isinstance(it, Reading) and it.time_s > 20]
    assert len(readings) >= 100
    assert not any(reading.late for reading in readings)
    assert Log(log).account.lost_measure_frames == 0
    assert Log(log).warnings.count(TOO_SLOW) == is_slow
