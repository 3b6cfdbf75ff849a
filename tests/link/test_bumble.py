"""The link over a real Bluetooth stack, with no radio: advertising, L2CAP, ATT and GATT."""

import random

import pytest

from support.headset import Headset, assert_whole
from support.peer import Peer, drop
from wakeline import InputError
from wakeline.link.ble import SERVICES, SerialService
from wakeline.log.verification import verify


@pytest.fixture(params=[23, 247])
def link(request, bumble_link):
    with bumble_link(request.param) as made:
        yield made


@pytest.fixture
def bumble_link():
    pytest.importorskip("bumble", reason='pip install ".[test]"')
    from support.bumble_link import bumble_link

    return bumble_link


def test_drops_and_lost_notifications_cost_no_sample(link, tmp_path):
    log, updates, luck = tmp_path / "run.wakeline", [], random.Random(1)

    def script(peer):
        peer.spoil = lambda packet: b"" if luck.random() < len(packet) / 3000 else packet
        for _ in range(3):
            peer.play(6)
            drop(peer, updates)
        peer.spoil = lambda packet: packet

    peer = Peer(Headset(), link, script)
    peer.record(log, 45, updates.append)
    account = assert_whole(log, peer.headset, 45)
    assert (account.outages, link.connections, link.largest) == (3, 4, link.mtu - 3)
    assert account.damaged_frames > 3
    verdict = verify(log)
    assert (verdict.different_frames, verdict.absent_frames, verdict.unchecked) == (0, 0, [])


@pytest.mark.parametrize("name", SERVICES)
def test_each_known_service_is_found(name, bumble_link, tmp_path):
    with bumble_link(100, SERVICES[name]) as link:
        peer = Peer(Headset(), link)
        peer.record(tmp_path / "log", 2)
    assert_whole(tmp_path / "log", peer.headset, 2)


def test_another_service_is_named_and_can_be_given(bumble_link, tmp_path):
    uuids = (f"0000fff{n}-0000-1000-8000-00805f9b34fb" for n in range(3))
    with bumble_link(100, SerialService(*uuids)) as link:
        with pytest.raises(InputError, match=r"--characteristics.*notifies on 0000fff1.*0000fff2"):
            Peer(Headset(), link).record(tmp_path / "log", 2)
        with pytest.raises(InputError, match="such as fff1,fff2"):
            Peer(Headset(), link).record(tmp_path / "log", 2, characteristics="tx,rx")
        link.plug()
        peer = Peer(Headset(), link)
        peer.record(tmp_path / "log", 2, characteristics="FFF1,fff2")
    assert_whole(tmp_path / "log", peer.headset, 2)
