"""The C link layer by itself, spoken to with frames made from the protocol's description."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.headset import SMALL, Headset, on_wire, sealed
from wakeline import InputError
from wakeline.core._native import ffi, lib
from wakeline.core.config import NativeConfig
from wakeline.core.encoder import Encoder
from wakeline.core.frames import FrameDecoder, Kind, Lane
from wakeline.link.protocol import STATUS_KIND, Command, Status


def running(**options):
    return Headset(held=False, **options)


def pulled(headset):
    decoder = FrameDecoder()
    frames = decoder.feed(headset.link.pull())
    assert decoder.damaged == 0
    return frames


def ask(headset, command, payload=b"", tag=1, **header):
    header = {"boot_id": headset.boot_id} | header
    headset.link.receive(on_wire(sealed(command, payload, tag, **header)))
    return pulled(headset)


def test_a_named_headset_says_how_and_when_its_baseline_came():
    headset = running(device_id=b"A")

    def origin_and_sample():
        return struct.unpack("<BI", ask(headset, Command.STATUS)[0].payload[49:])

    assert origin_and_sample()[0] == 0
    headset.feed(60 * 128)
    (learnt,) = (frame for frame in pulled(headset) if frame.kind == Kind.BASELINE)
    ask(headset, Command.RECALL, tag=1)
    assert origin_and_sample() == (1, learnt.sample)
    ask(headset, Command.RESTORE, learnt.payload, tag=2)
    headset.feed(5 * 128)
    assert origin_and_sample() == (2, 60 * 128)
    ask(headset, Command.CALIBRATE, tag=3)
    assert origin_and_sample()[0] == 0


def numbers(frames, lane):
    return [frame.sequence for frame in frames if frame.lane == lane]


@given(st.lists(st.integers(1, 300), min_size=1, max_size=20))
def test_pulls_of_any_size_give_the_encoders_frames(sizes):
    headset, data = running(backlogs=(1500, 5001)), b""
    for second in range(45):
        headset.feed(128)
        while piece := headset.link.pull(sizes[(second + len(data)) % len(sizes)]):
            data += piece
    decoder = FrameDecoder()
    sent = [frame for frame in decoder.feed(data) if frame.kind != STATUS_KIND]
    encoder = Encoder(headset.config, raw=True, boot_id=headset.boot_id)
    assert sorted(sent) == sorted(decoder.feed(encoder.feed(headset.counts(0, 45 * 128))))
    assert decoder.damaged == 0


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 60)), max_size=4), st.booleans())
def test_resend_gives_just_the_wanted_frames_that_are_held(ranges, wraps):
    headset, sent = running(backlogs=(3001, 0)), {}
    headset.feed(20 * 128)
    pulled(headset)
    shift = 2**32 - 100 if wraps else 0
    headset.renumber(shift)
    for _ in range(60):
        headset.feed(128)
        sent |= {f.sequence: f for f in pulled(headset) if f.lane == Lane.MEASURES}
    pairs = [struct.pack("<II", (first + shift) % 2**32, count) for first, count in ranges]
    *frames, status = ask(headset, Command.RESEND, b"\0" + b"".join(pairs), tag=7)
    lane = Status.parse(status).lanes[0]
    held = range((lane.oldest - shift) % 2**32, (lane.next - shift) % 2**32)
    wanted = [n for first, count in ranges for n in range(first, first + count) if n in held]
    assert 0 < held.start < held.stop
    assert frames == [sent[(n + shift) % 2**32] for n in wanted]
    assert (lane.resend_tag, lane.resending) == (7, False)


def test_measures_go_before_raw_frames():
    headset = running()
    headset.feed(20 * 128)
    lanes = [frame.lane for frame in pulled(headset) if frame.lane != Lane.REPLIES]
    assert lanes == sorted(lanes)
    assert set(lanes) == {Lane.MEASURES, Lane.RAW}


def test_a_full_backlog_counts_each_frame_that_it_never_sent():
    headset = running(backlogs=(700, 2048))
    headset.feed(30 * 128)
    status, *frames = pulled(headset)
    for lane, state in enumerate(Status.parse(status).lanes):
        assert state.overrun > 0
        assert numbers(frames, lane) == list(range(state.overrun, state.next))


def test_a_frame_that_is_overwritten_as_it_is_sent_spoils_no_other():
    headset, decoder = running(backlogs=(256, 0)), FrameDecoder()
    pulled(headset)
    headset.feed(140)
    decoder.feed(headset.link.pull(75))
    headset.feed(20 * 128)
    frames = decoder.feed(headset.link.pull())
    assert decoder.damaged == 1
    assert numbers(frames, Lane.MEASURES)[-1] == headset.link.state.lanes[0].next.sequence - 1


def test_stop_holds_frames_and_start_sends_or_drops_them():
    headset = running()
    assert not Status.parse(ask(headset, Command.STOP)[-1]).sending
    headset.feed(3 * 128)
    assert pulled(headset) == []
    assert numbers(ask(headset, Command.START, b"\0", tag=2), Lane.RAW) == [0, 1, 2]
    headset.feed(3 * 128)
    assert numbers(ask(headset, Command.START, b"\1", tag=3), Lane.RAW) == []


def test_an_order_that_is_repeated_is_carried_out_once():
    headset = running()
    frames = ask(headset, Command.CALIBRATE) + ask(headset, Command.CALIBRATE)
    assert [frame.kind for frame in frames] == [STATUS_KIND, Kind.ACTION, STATUS_KIND]


@pytest.mark.parametrize("header", [{"boot_id": 5}, {"version": 2}])
def test_an_order_for_another_boot_or_version_only_gets_a_status(header):
    (frame,) = ask(running(), Command.STOP, **header)
    assert (Status.parse(frame).sending, frame.sequence) == (True, 0)


@pytest.mark.parametrize(
    ("command", "payload"),
    [(Command.RAW, b"\1"), (Command.RESTORE, b"x" * 19), (Command.RECALL, b""), (200, b"")],
)
def test_an_order_that_cannot_be_done_is_refused(command, payload):
    (frame,) = ask(running(backlogs=(1000, 0)), command, payload, tag=9)
    assert (Status.parse(frame).refused, frame.sequence) == (True, 9)


def test_raw_frames_turn_off_and_on():
    headset = running()
    for tag, on in enumerate([False, True], 1):
        assert Status.parse(ask(headset, Command.RAW, bytes([on]), tag)[0]).raw == on
        headset.feed(2 * 128)
        assert bool(numbers(pulled(headset), Lane.RAW)) == on


@given(st.binary(max_size=600), st.integers(0, 24))
def test_a_command_is_obeyed_after_any_bytes_and_split_anywhere(noise, cut):
    headset = running()
    command = on_wire(sealed(Command.STOP, b"", 3, boot_id=headset.boot_id))
    for piece in (noise, command[:cut], command[cut:]):
        headset.link.receive(piece)
    status = Status.parse(pulled(headset)[-1])
    assert (status.sending, status.order_tag) == (False, 3)
    assert status.damaged_commands == sum(map(bool, noise.split(b"\0")))


def test_the_largest_baseline_fits_a_command():
    assert len(sealed(Command.RESTORE, bytes(lib.WL_BASELINE_BYTES))) <= lib.WL_COMMAND_BYTES


def test_checkpoints_are_sent_only_if_they_fit_the_raw_backlog():
    for backlog, expected in ((2048, False), (4096, True)):
        headset, kinds = running(backlogs=(1000, backlog)), set()
        for _ in range(41):
            headset.feed(128)
            kinds |= {frame.kind for frame in pulled(headset)}
        assert (Kind.CHECKPOINT in kinds) == expected
        assert headset.link.state.lanes[Lane.RAW].overrun == 0


@pytest.mark.parametrize("backlogs", [(255, 0), (256, 2047), (2**28 + 1, 0)])
def test_backlogs_that_cannot_work_are_refused(backlogs):
    with pytest.raises(InputError, match="WL_BAD_ARGUMENT"):
        Headset(SMALL, backlogs)


def test_the_link_stays_within_the_memory_that_it_asks_for():
    headset = running()
    config = NativeConfig(headset.config)
    options = ffi.new("wl_link_options *", [1, 256, 257, 513])
    size, made = lib.wl_link_bytes(config.pointer, options), ffi.new("wl_link **")
    memory = ffi.new("uint64_t[]", [2**64 - 1] * (size // 8 + 8))
    assert lib.wl_link_init(made, config.pointer, options, memory, size - 1) == lib.WL_BAD_MEMORY
    assert lib.wl_link_init(made, config.pointer, options, memory, size) == lib.WL_OK
    rows = headset.signal.T.copy()
    lib.wl_link_feed(made[0], ffi.from_buffer("int32_t[]", rows), len(rows))
    assert ffi.buffer(memory)[size:] == b"\xff" * 64


@pytest.mark.parametrize("count", [2**31, 2**32 - 3, 2**32 - 1])
@pytest.mark.parametrize("offset", [-5, 0, 5, 1000])
def test_a_resend_with_a_huge_count_gives_the_held_frames_from_its_first(offset, count):
    headset = running(backlogs=(3001, 0))
    for _ in range(60):
        headset.feed(128)
        pulled(headset)
    lane = Status.parse(ask(headset, Command.STATUS)[-1]).lanes[0]
    first = lane.oldest + offset
    frames = ask(headset, Command.RESEND, b"\0" + struct.pack("<II", first, count))
    assert numbers(frames, Lane.MEASURES) == list(range(max(first, lane.oldest), lane.next))


def test_a_read_only_link_keeps_its_baseline_until_it_is_opened_again():
    headset = running()
    headset.feed(45 * 128)
    (saved,) = [frame.payload for frame in pulled(headset) if frame.kind == Kind.BASELINE]
    lib.wl_link_set_read_only(headset.link.state, True)
    for tag, order in enumerate([(Command.CALIBRATE, b""), (Command.RESTORE, saved)], 1):
        (frame,) = ask(headset, *order, tag)
        assert (Status.parse(frame).refused, Status.parse(frame).read_only) == (True, True)
    headset.feed(3 * 128)
    assert saved in [frame.payload for frame in ask(headset, Command.RECALL, tag=3)]
    lib.wl_link_set_read_only(headset.link.state, False)
    assert not Status.parse(ask(headset, Command.CALIBRATE, tag=4)[0]).refused


def test_a_status_grows_only_for_a_fault_or_a_device_id():
    headset = running()
    (plain,) = pulled(headset)
    assert (len(plain.payload), Status.parse(plain).device_id) == (40, "")
    lib.wl_link_set_fault(headset.link.state, lib.WL_FAULT_ADC_STOPPED)
    assert [Status.parse(frame).fault for frame in pulled(headset)] == [3]
    lib.wl_link_set_fault(headset.link.state, lib.WL_FAULT_ADC_STOPPED)
    assert pulled(headset) == []
    lib.wl_link_set_device_id(headset.link.state, bytes(range(8)))
    lib.wl_link_set_fault(headset.link.state, lib.WL_FAULT_NONE)
    assert [Status.parse(frame)[-4:-2] for frame in pulled(headset)] == [(0, "0001020304050607")]
