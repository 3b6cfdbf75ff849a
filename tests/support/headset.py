"""A headset for tests: the C link layer on a known signal, and checks of a log against it."""

import sqlite3
import struct
import zlib
from contextlib import closing

import numpy as np
from cobs import cobs

from support.signals import eeg_like, profile_of
from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, Link
from wakeline.core.frames import FrameDecoder, Lane
from wakeline.log.reader import Log

SMALL = profile_of(2, 128, 0.1, flags={"calibration_s": 30}, hvp={"baseline_s": 40})


class Headset:
    """Each boot plays the signal from its start, over and over. With `held`, the first boot takes
    no sample until the host starts it, so that the log must hold them all."""

    def __init__(
        self, profile=SMALL, backlogs=(1 << 17, 1 << 18), signal=None, held=True, device_id=b""
    ):
        self.device_id = device_id
        self.config = CoreConfig.design(profile)
        self.rate = profile.rate_hz
        self.signal = eeg_like(len(profile.channels), 67, self.rate) if signal is None else signal
        self.backlogs = backlogs
        self.boot_id = 0xB007
        self.produced = []  # samples, by boot
        self.reboot()
        self.link.state.sending = not held

    @property
    def sample(self):
        return self.produced[-1]

    @property
    def seconds(self):
        return self.sample / self.rate

    def reboot(self, same_id=False):
        self.boot_id += not same_id
        self.link = Link(self.config, self.boot_id, *self.backlogs)
        lib.wl_link_set_device_id(self.link.state, self.device_id.ljust(8, b"\0"))
        self.produced.append(0)

    def counts(self, start, end):
        return self.signal.take(np.arange(start, end), axis=1, mode="wrap")

    def feed(self, samples):
        self.link.feed(self.counts(self.sample, self.sample + samples))
        self.produced[-1] += samples

    def skip(self, samples):
        self.link.skip(samples)
        self.produced[-1] += samples

    def renumber(self, first):
        """As if it had run for years: the next frame of each lane gets the number `first`."""
        lanes = self.link.state.lanes
        words = ffi.cast("uint32_t *", self.link.state.encoder)
        counters = [lane.next.sequence for lane in lanes]
        at = next(n for n in range(64) if [words[n], words[n + 1]] == counters)
        for offset, lane in enumerate(lanes):
            shift = first - lane.next.sequence
            for place in (lane.oldest, lane.unsent, lane.next, lane.current):
                place.sequence = (place.sequence + shift) % 2**32
            words[at + offset] = first


def on_wire(body):
    return b"\0" + cobs.encode(body) + b"\0"


def sealed(kind, payload=b"", sequence=0, sample=0, boot_id=0, version=1):
    """A frame's body, made from docs/protocol.md alone."""
    body = struct.pack("<BBIII", version, kind, boot_id, sequence, sample) + payload
    return body + struct.pack("<I", zlib.crc32(body))


def query(path, sql, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql, values).fetchall()


def assert_samples_right(path, headset):
    """Each stored sample is the one that the headset took then, and the rest count as missing."""
    log = Log(path)
    origins = [origin for (origin,) in query(path, "SELECT origin FROM segments ORDER BY id")]
    stored = 0
    for start, counts in log.counts():
        first = start - max(origin for origin in origins if origin <= start)
        assert np.array_equal(counts, headset.counts(first, first + counts.shape[1]))
        stored += counts.shape[1]
    account = log.account
    assert (account.stored_samples, account.missing_samples) == (
        stored,
        log.expected_samples - stored,
    )
    return account


def assert_whole(path, headset, seconds):
    """The log holds each sample and each frame of measures once, from the boot on."""
    account = assert_samples_right(path, headset)
    assert (account.stored_samples, account.missing_samples) == (seconds * headset.rate, 0)
    assert (account.lost_measure_frames, account.lost_raw_frames, account.reboots) == (0, 0, 0)
    encoder = Encoder(headset.config)
    made = encoder.feed(headset.counts(0, seconds * headset.rate)) + encoder.flush()
    frames = [f for f in FrameDecoder().feed(made) if f.lane == Lane.MEASURES]
    logged = list(Log(path).records())
    assert logged[: len(frames)] == [(f.kind, f.sample, f.payload) for f in frames]
    return account
