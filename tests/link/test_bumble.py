"""The link over a real Bluetooth stack, with no radio: advertising, L2CAP, ATT and GATT."""

import random
from contextlib import closing
from functools import partial

import pytest

from support.headset import Headset, assert_whole
from support.peer import Peer, drop
from wakeline.log.verification import verify


@pytest.fixture(params=[23, 247])
def link(request, monkeypatch):
    pytest.importorskip("bumble", reason='pip install ".[test]"')
    from support.bumble_link import BumbleLink, Client, Scanner

    with closing(BumbleLink(request.param)) as made:
        for kind, backend in (("scanner", Scanner), ("client", Client)):
            found = partial(backend, made), "bumble"
            monkeypatch.setattr(f"bleak.get_platform_{kind}_backend_type", lambda f=found: f)
        yield made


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
