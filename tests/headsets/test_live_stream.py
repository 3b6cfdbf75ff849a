"""When a live source's rows are let go. Where they are placed is tested in timing/."""

from itertools import chain, count

import pytest

from support.transports import COUNTERS, Link
from wakeline.headsets import live_stream
from wakeline.headsets.live_stream import LiveStream
from wakeline.model.stream import Header

BYTE = COUNTERS["a byte"][0]


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(live_stream, "_POLL_S", 0)


def opened(pieces):
    stream = LiveStream(Header("x", "test", 250.0, ("O1", "O2")), pieces.__next__, True)
    assert next(stream.blocks()).start == 0
    stream.start()
    return stream


@pytest.mark.parametrize("counter", [BYTE, None])
def test_rows_that_are_on_time_are_not_held_back(counter):
    rows, pulls = Link(count=counter, bunch=10).rows(), count(1)
    pieces = (rows.part(slice(50 * (n - 1), 50 * n)) for n in pulls)
    for block in opened(pieces).blocks():
        if (end := block.start + block.data.shape[1]) > 2000:
            break
    assert 50 * (next(pulls) - 1) - end <= 3


def test_rows_that_wait_after_an_outage_are_let_go_when_the_source_falls_silent(monkeypatch):
    monkeypatch.setattr(live_stream, "_SILENCE_S", 0)
    rows = Link(seconds=7, losses=[(1000, 512)], count=BYTE).rows()
    pieces = chain([rows.part(slice(900)), rows.part(slice(900, None))], [rows.part(slice(0))] * 3)
    blocks = opened(pieces).blocks()
    assert next(block.start for block in blocks if block.start >= 1512) == 1512


def test_a_stall_in_the_first_seconds_leaves_no_gap_and_no_warning():
    rows = Link(stalls=[(0.6, 2.2, 4)], bunch=9).rows()
    stream = opened(rows.part(slice(at, at + 100)) for at in count(0, 100))
    end = 0
    for block in stream.blocks():
        assert block.start == end
        if (end := end + block.data.shape[1]) > 7000:
            break
    assert stream.warnings == ()
