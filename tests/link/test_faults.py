"""What goes wrong on real links, through pyserial on a pty and through bleak's Linux backend."""

import random
import time
from contextlib import closing

import numpy as np
import pytest

import wakeline
from support.air import EPOCH, Air
from support.bluez import FakeBluez
from support.headset import Headset, assert_samples_right, assert_whole, on_wire, query
from support.peer import Peer, drop, states
from support.signals import profile_of
from wakeline import FlagState, InputError, Log
from wakeline.core.frames import Kind, Lane, raw_rows
from wakeline.headsets.source import SourceOptions, open_source


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def test_five_drops_with_repeated_frames_store_each_sample_once(wire, log):
    updates = []

    def script(peer):
        for _ in range(5):
            peer.play(3)
            drop(peer, updates)
            peer.send(b"".join(on_wire(frame.body) for frame in peer.sent[-25:]))

    peer = Peer(Headset(), wire, script)
    peer.record(log, 45, updates.append)
    assert assert_whole(log, peer.headset, 45).outages == 5
    assert states(updates) == [
        "connecting",
        *["connected", "reconnecting"] * 5,
        "connected",
        "closed",
    ]


def lose_once(runs):
    doomed = {(lane, n) for lane in (Lane.MEASURES, Lane.RAW) for run in runs for n in run}

    def lose(frame):
        key = frame.lane, frame.sequence
        return key in doomed and not doomed.remove(key)

    return lose, doomed


def test_runs_of_up_to_20_and_of_exactly_256_vanished_frames_are_resent(wire, log):
    starts = np.cumsum(np.arange(1, 22) + 1)
    runs = [range(start, start + n) for n, start in enumerate(starts[:20], 1)]
    peer = Peer(Headset(backlogs=(1 << 18, 1 << 19)), wire, speed=250)
    peer.lose, doomed = lose_once([*runs, range(260, 260 + 256)])
    peer.record(log, 500)
    assert not doomed
    assert_whole(log, peer.headset, 500)


def test_frames_that_vanish_for_good_are_counted_exactly(wire, log):
    gone = {Lane.MEASURES: range(20, 20 + 256), Lane.RAW: range(5, 25)}
    peer = Peer(Headset(backlogs=(1 << 11, 1 << 13)), wire, speed=100)
    peer.lose = lambda frame: frame.sequence in gone.get(frame.lane, ())
    peer.record(log, 170)
    account = assert_samples_right(log, peer.headset)
    rows = {f.sequence: raw_rows(f.payload) for f in peer.sent if f.kind == Kind.RAW}
    assert account.missing_samples == sum(rows[n] for n in gone[Lane.RAW])
    assert (account.lost_measure_frames, account.lost_raw_frames) == (256, 20)
    assert "lost 256 frame(s) of measures and 20 of raw" in " ".join(Log(log).warnings)


def test_frames_lost_as_the_sequence_number_wraps_are_resent(wire, log):
    headset = Headset()
    headset.feed(20 * headset.rate)
    headset.renumber(2**32 - 10)
    peer = Peer(headset, wire)
    peer.lose, doomed = lose_once([range(2**32 - 3, 2**32), range(3)])
    peer.record(log, 25)
    account = assert_samples_right(log, headset)
    assert not doomed
    assert (account.missing_samples, account.lost_measure_frames) == (0, 0)
    assert np.array_equal(Log(log).measures().flags.time_s, np.arange(1, 26))


@pytest.mark.parametrize("mtu", [23, 185, 247])
def test_any_mtu_gives_the_same_log(bus, log, mtu):
    with closing(FakeBluez(bus, mtu)) as wire:
        peer = Peer(Headset(), wire)
        peer.record(log, 12)
    assert assert_whole(log, peer.headset, 12).damaged_frames == 0


def test_frames_split_anywhere_and_a_packet_cut_short_cost_one_bad_frame(wire, log):
    def script(peer):
        sizes = random.Random(0)
        for _ in range(16):
            wire.packet_bytes = sizes.randint(1, 40)
            peer.play(0.5)

        def cut(packet):
            if len(packet) < 20 or 0 in packet[-5:]:
                return packet
            peer.spoil = lambda packet: packet
            return packet[:-5]

        wire.packet_bytes, peer.spoil = 20, cut

    peer = Peer(Headset(), wire, script)
    peer.record(log, 16)
    assert assert_whole(log, peer.headset, 16).damaged_frames == 1


def test_a_peer_that_goes_quiet_is_noticed_shown_and_reconnected(wire, log):
    updates = []

    def script(peer):
        peer.play(5)
        peer.is_quiet = True
        peer.play(5)
        peer.wait(lambda: "reconnecting" in states(updates))
        peer.is_quiet = False
        peer.wait(lambda: states(updates)[-1] == "connected")

    peer = Peer(Headset(), wire, script)
    peer.record(log, 20, updates.append)
    noticed = next(u for u in updates if getattr(u, "state", "") == "reconnecting")
    assert noticed.detail == "The headset went silent."
    assert noticed.time_s - 5 < 5
    assert assert_whole(log, peer.headset, 20).outages == 1


def test_after_a_reboot_the_baseline_is_restored_and_flags_are_unknown_until_then(wire, log):
    def script(peer):
        peer.play(45)
        peer.wait(lambda: peer.session.seconds >= 45)
        peer.is_quiet = True
        peer.headset.reboot()
        peer.headset.feed(40 * peer.headset.rate)  # long enough to calibrate on its own
        peer.is_quiet = False
        peer.wait(lambda: peer.headset.link.state.order_tag == 3)

    peer = Peer(Headset(), wire, script, speed=60)
    peer.record(log, 130)
    (_, origin) = (origin / 128 for (origin,) in query(log, "SELECT origin FROM segments"))
    flags = Log(log).measures().flags
    since = flags.time_s - origin
    assert set(flags.anesthesia[(since > 0) & (since <= 40)]) == {FlagState.UNKNOWN}
    assert flags.anesthesia[-1] == FlagState.OFF
    assert FlagState.CALIBRATING not in flags.anesthesia[since > 0]
    first, restored = (r[2] for r in Log(log).records() if r[0] == Kind.BASELINE)
    assert restored == first
    account = assert_samples_right(log, peer.headset)
    assert (account.reboots, account.lost_measure_frames) == (1, 0)
    assert wakeline.verify(log).different_frames == 0


class AirOverWire(Air):
    """Keeps simulated time, while the headset's bytes go through the real transport."""

    def __init__(self, headset, wire):
        super().__init__(headset)
        self._wire = wire
        self._transport = open_source(wire.source, SourceOptions()).transport

    def connect(self, timeout):
        while not self._transport.connect(timeout):
            pass
        return True

    def read(self, timeout):
        is_started = self.booted_s is not None
        self.step_s = 30 if is_started else 0.1
        data, received = super().read(timeout), b""
        for at in range(0, len(data), self._wire.packet_bytes):
            self._wire.send(data[at : at + self._wire.packet_bytes])
            while at + self._wire.packet_bytes - len(received) > 2048:
                received += self._transport.read(timeout)
        while len(received) < len(data):
            received += self._transport.read(timeout)
        return received

    def close(self):
        self._transport.close()


def test_wall_times_hold_to_50_ms_over_8_hours_of_drift_and_jitter(wire, log):
    off = {"enabled": False}
    air = AirOverWire(Headset(profile_of(1, 100, bands=off, hvp=off, tsallis=off)), wire)
    air.ppm, air.jitter_s = 100, 0.1
    air.record(log, 8 * 3600, raw=False)
    opened, seconds = Log(log), np.arange(8 * 3600)
    truth = EPOCH + air.booted_s + seconds / (1 + 100e-6)
    assert np.abs(opened.wall_time(seconds) - truth).max() < 0.05
    assert opened.account.drift_ppm == pytest.approx(100, abs=1)
    assert any("ppm fast" in warning for warning in opened.warnings)


def test_data_in_half_second_bursts_has_no_gap_and_even_time_stamps(wire, log):
    def script(peer):
        for _ in range(4):
            peer.headset.feed(3 * peer.headset.rate)
            time.sleep(0.5)
            peer.pump()

    peer = Peer(Headset(), wire, script)
    peer.record(log, 12)
    assert assert_whole(log, peer.headset, 12).outages == 0
    assert np.diff(Log(log).wall_time(np.arange(12 * 128) / 128)) == pytest.approx(
        1 / 128, abs=1e-6
    )


def test_time_in_the_log_runs_on_when_the_hosts_clock_steps_back(wire, log, monkeypatch):
    def script(peer):
        peer.play(10)
        wall = time.time
        monkeypatch.setattr(time, "time", lambda: wall() - 3600)

    before = time.time()
    Peer(Headset(), wire, script).record(log, 25)
    for table in ("frames", "clock"):
        times = [t for (t,) in query(log, f"SELECT host_time FROM {table} ORDER BY sample")]
        assert min(times) > before - 1 > time.time()
    arrivals = [t for (t,) in query(log, "SELECT host_time FROM frames ORDER BY rowid")]
    assert arrivals == sorted(arrivals)


def test_half_a_frame_boot_text_and_stray_bytes_cost_no_data(wire, log):
    noise = random.Random(0)

    def spoil(packet):
        peer.spoil = lambda packet: packet
        return b"\x11\x42\x07\0ets Jun  8 rst:0x1\r\n" + packet[7:]

    def script(peer):
        for burst in range(10):
            peer.play(1)
            # A logger that lags would overflow the wire, which loses and merges bursts.
            peer.wait(lambda counted=2 + burst: peer.session._client.damaged >= counted)
            peer.send(bytes(noise.randrange(1, 256) for _ in range(1500)))

    peer = Peer(Headset(), wire, script)
    peer.spoil = spoil
    peer.record(log, 12)
    assert assert_whole(log, peer.headset, 12).damaged_frames == 12


def test_a_second_logger_is_refused_the_headset_and_the_log(wire, log, monkeypatch):
    monkeypatch.setattr("wakeline.link.ble.SEARCH_S", 0.3)
    other = log.with_name("other.wakeline")

    def script(peer):
        peer.play(3)
        peer.wait(log.exists)
        with pytest.raises(InputError, match=r"another program is using it|disconnect it from"):
            wakeline.record(wire.source, other, duration=1)
        with pytest.raises(InputError, match="in use by another logger"):
            wakeline.record("sim", log, duration=1, overwrite=True)

    peer = Peer(Headset(), wire, script)
    peer.record(log, 12)
    assert not other.exists()
    assert assert_whole(log, peer.headset, 12).damaged_frames == 0
