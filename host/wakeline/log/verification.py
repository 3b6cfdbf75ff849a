"""Recomputes a log's measures from its raw samples, and compares them with the headset's."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core._native import lib
from wakeline.core.config import CoreConfig, NativeConfig
from wakeline.core.driver import Driver
from wakeline.core.encoder import Encoder
from wakeline.core.frames import (
    Frame,
    FrameDecoder,
    Kind,
    Lane,
    OrderReader,
    decode_measures,
    raw_counts,
    unwrap,
)
from wakeline.log.store import Store, StoredSegment
from wakeline.model.orders import Accept, Calibrate, Drop, MarkSecond, Order, Restore
from wakeline.model.profile import Profile
from wakeline.support.arrays import Counts
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress


@dataclass(frozen=True)
class Difference:
    """`measure` is named as in metrics.csv and flags.csv. The values are as text."""

    time_s: float
    measure: str
    channel: str | None
    sent: str
    recomputed: str


@dataclass(frozen=True)
class Verdict:
    """`unchecked` holds the start and end, in seconds, of each stretch with frames that could not
    be recomputed. `absent_frames` were lost on the link or damaged on disk. If the logger
    `joined_late`, the headset was running before the log began, so the start cannot be checked."""

    checked_frames: int
    different_frames: int
    first_difference: Difference | None
    unchecked_frames: int
    unchecked: list[tuple[float, float]]
    absent_frames: int
    joined_late: bool = False


def verify(log: str | PathLike[str], progress: Progress | None = None) -> Verdict:
    """Check byte for byte that the metrics and flags in `log` follow from its raw samples."""
    store = Store(Path(log))
    if not store.stored_samples:
        raise InputError(
            f"{store.path.name} holds no raw samples, so nothing can be recomputed. "
            "Record with raw samples on."
        )
    comparison = _FrameCheck(store.config.profile, store.end)
    absent = 0
    for segment in store.segments:
        boot = _read_boot(store, segment)
        absent += boot.absent
        comparison.begin(segment.origin, boot.sent)
        for sample, frames in _recomputed(store, segment, boot.orders):
            comparison.check(sample, frames)
            if progress is not None:
                progress("Verifying", (segment.origin + sample) / max(1, store.end))
        comparison.end()
    joined_late = store.segments[0].origin < 0
    if not comparison.checked:
        cause = "The logger joined late, and then" if joined_late else "After a loss,"
        raise InputError(
            f"Nothing in {store.path.name} could be checked. {cause} "
            "checking takes up to two minutes of unbroken raw samples."
        )
    return Verdict(
        comparison.checked,
        comparison.different,
        comparison.first_difference,
        comparison.unchecked_frames,
        comparison.unchecked,
        absent,
        joined_late,
    )


# --- What a boot's frames say happened, besides the samples ---


_Key = tuple[int, int, int]  # kind, sample, and a band window's channel
_RESULTS = (
    Kind.QUALITY,
    Kind.HVP,
    Kind.BANDS,
    Kind.TSALLIS,
    Kind.FLAGS,
    Kind.BASELINE,
    Kind.REPAIRS,
    Kind.DEPTH,
)
_ANSWERED_WITH_A_BASELINE = (lib.WL_ACTION_ACCEPT, lib.WL_ACTION_RESTORE, lib.WL_ACTION_RECALL)
_PART = struct.Struct("<HHI")


@dataclass(frozen=True)
class _Skip(Order):
    """The headset lost these samples."""

    samples: int


@dataclass(frozen=True)
class _Checkpoint(Order):
    seconds: int  # since measuring began, or began again
    state: bytes


@dataclass(frozen=True)
class _FramesMissing(Order):
    until: float  # any of them up to this sample could have told of an order


@dataclass
class _LoggedBoot:
    """What one boot of the headset sent and was told, and how many of its frames are absent."""

    sent: dict[_Key, bytes] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)
    absent: int = 0


def _key_of(frame: Frame, sample: int) -> _Key:
    return frame.kind, sample, frame.payload[0] if frame.kind == Kind.BANDS else 0


def _read_boot(store: Store, segment: StoredSegment) -> _LoggedBoot:
    boot, rate = (
        _LoggedBoot(orders=list(_checkpoints(store, segment))),
        store.config.profile.rate_hz,
    )
    reader, expected, reached = OrderReader(store.config.profile, store.ran_on_host), 0, 0
    missing_from: int | None = None
    for sequence, sample, frame in store.frames(segment, Lane.MEASURES):
        if sequence != expected:
            joined_late = expected == 0 and segment.origin < 0
            boot.absent += 0 if joined_late else sequence - expected
            missing_from, reader.action = reached if missing_from is None else missing_from, 0
        if missing_from is not None and frame.kind != Kind.BANDS:
            # A second's frames leave a little after the sample that they name.
            boot.orders.append(_FramesMissing(missing_from, sample + rate))
            missing_from = None
        expected, reached = sequence + 1, max(reached, sample)
        is_answer = frame.kind == Kind.BASELINE and reader.action in _ANSWERED_WITH_A_BASELINE
        if frame.kind == Kind.GAP:
            boot.orders.append(_Skip(sample, int.from_bytes(frame.payload, "little")))
        elif frame.kind in _RESULTS and not is_answer:
            boot.sent[_key_of(frame, sample)] = frame.payload
        boot.orders += reader.orders_in(frame, sample)
    if missing_from is not None:
        boot.orders.append(_FramesMissing(missing_from, math.inf))
    return boot


def _checkpoints(store: Store, segment: StoredSegment) -> Iterator[Order]:
    pieces: dict[int, list[bytes]] = defaultdict(list)
    for _, sample, frame in store.frames(segment, Lane.RAW):
        if frame.kind == Kind.CHECKPOINT and len(frame.payload) >= _PART.size:
            part, parts, seconds = _PART.unpack_from(frame.payload)
            pieces[sample].append(frame.payload[_PART.size :])
            if part + 1 == parts == len(pieces[sample]):
                yield _Checkpoint(sample, seconds, b"".join(pieces.pop(sample)))


# --- Running its raw samples through the core again ---
# It is in step from the boot, until samples are missing. Then one checkpoint sets the filters
# right; once the windows have refilled, the next sets right what had learnt from the wrong ones.


_DELAY_S = 4  # the filter bank's reach, before and after a window
_FULL_S = 64  # by when every window is full
_FLAGS_CYCLE_S = 3
_LARGEST_SKIP = 2**31 - 1


def _recomputed(
    store: Store, segment: StoredSegment, orders: Sequence[Order]
) -> Iterator[tuple[int, bytes]]:
    """The frames that the headset must have sent, each lot with the sample reached."""
    driver, profile = _Recomputer(store.config, orders), store.config.profile
    for _, start, frame in store.frames(segment, Lane.RAW):
        is_raw = frame.kind == Kind.RAW
        if is_raw and (counts := raw_counts(frame.payload, len(profile.channels))) is not None:
            yield start + counts.shape[1], driver.feed(start, counts)
    soon = (it for it in driver.waiting if it.sample < driver.sample + profile.rate_hz)
    if not any(isinstance(it, Calibrate | Accept | Restore | Drop) for it in soon):
        yield driver.sample, driver.if_in_step(driver.core.flush())


class _Recomputer(Driver[Encoder]):
    """It gives frames only while it is in step with the headset."""

    def __init__(self, config: CoreConfig, orders: Sequence[Order]) -> None:
        super().__init__(Encoder(config), config.profile, orders)
        self._config = config
        self._has_filters = self._in_step = True
        self._step_from: float = 0  # a checkpoint from this sample on puts it in step

    def if_in_step(self, frames: bytes) -> bytes:
        return frames if self._in_step else b""

    def feed(self, start: int, counts: Counts, faults: Sequence[MarkSecond] = ()) -> bytes:
        if start < self.sample:
            self.skip(start - self.sample)
        return super().feed(start, counts, faults)

    def take(self, counts: ArrayLike) -> bytes:
        if self._has_filters:
            return self.if_in_step(super().take(counts))
        self.sample += np.shape(counts)[1]
        return b""

    def skip(self, samples: int) -> bytes:
        """The headset told of no gap here, so it had these samples and the log lacks them."""
        self._has_filters = self._in_step = False
        self.sample += samples
        return b""

    def obey(self, order: Order) -> bytes:
        if isinstance(order, _FramesMissing):
            self._in_step, self._step_from = False, max(self._step_from, order.until)
        elif isinstance(order, _Checkpoint):
            self._load(order)
        elif self._has_filters and isinstance(order, _Skip):
            self.sample += order.samples
            return self.if_in_step(_skip(Driver(self.core, self.profile), order.samples))
        elif self._has_filters:
            super().obey(order)
        return b""

    def _load(self, checkpoint: _Checkpoint) -> None:
        sample, rate = checkpoint.sample, self.profile.rate_hz
        if sample != self.sample:
            self.skip(sample - self.sample)
        if not self._has_filters and checkpoint.seconds * rate <= sample:
            self.core = _in_phase(self._config, sample, checkpoint.seconds)
            self._has_filters = self.core.load_checkpoint(checkpoint.state)
            self._step_from = max(self._step_from, sample + _memory_s(self.profile) * rate)
        elif self._has_filters and not self._in_step and sample >= self._step_from:
            self._has_filters = self._in_step = self.core.load_checkpoint(checkpoint.state)


def _memory_s(profile: Profile) -> int:
    stages = profile.hvp, profile.bands, profile.tsallis
    return _DELAY_S + max((stage.window_s for stage in stages if stage.enabled), default=0)


def _in_phase(config: CoreConfig, sample: int, seconds: int) -> Encoder:
    """An encoder at `sample` whose blocks and windows end where they do `seconds` after a start."""
    profile, rate = config.profile, config.profile.rate_hz
    native = NativeConfig(config)
    block = native.pointer.settings.block
    cycle_s = math.lcm(
        block // math.gcd(block, rate),
        round(2 * profile.hvp.hop_s),
        profile.bands.step_s,
        profile.tsallis.step_s,
        _FLAGS_CYCLE_S,
    )
    seconds = min(seconds, _FULL_S + (seconds - _FULL_S) % cycle_s)
    driver = Driver(Encoder(config), profile)
    _skip(driver, sample - seconds * rate)
    silence = np.zeros((len(profile.channels), rate), np.int32)
    for _ in range(seconds):
        driver.take(silence)
    return driver.core


def _skip(driver: Driver[Encoder], samples: int) -> bytes:
    pieces = range(0, samples, _LARGEST_SKIP)
    return b"".join(driver.skip(min(_LARGEST_SKIP, samples - done)) for done in pieces)


# --- Holding the recomputed frames against those that were sent ---


class _FrameCheck:
    """Only frames on the time line count."""

    def __init__(self, profile: Profile, end: int) -> None:
        self._profile, self._end = profile, end
        self._decoder = FrameDecoder()
        self._origin = 0
        self._sent: dict[_Key, bytes] = {}
        self._order: list[_Key] = []
        self.checked = self.different = 0
        self.first_difference: Difference | None = None
        self.unchecked_frames = 0
        self.unchecked: list[tuple[float, float]] = []

    def begin(self, origin: int, sent: dict[_Key, bytes]) -> None:
        self._origin = origin
        self._sent = {key: data for key, data in sent.items() if 0 < origin + key[1] <= self._end}
        self._order = list(self._sent)

    def check(self, near: int, frames: bytes) -> None:
        for frame in self._decoder.feed(frames):
            key = _key_of(frame, unwrap(frame.sample, near))
            sent = self._sent.pop(key, None)
            self.checked += sent is not None
            if sent is not None and sent != frame.payload:
                self.different += 1
                if self.first_difference is None:
                    self.first_difference = self._describe(key, sent, frame.payload)

    def end(self) -> None:
        self.unchecked_frames += len(self._sent)
        for is_left, keys in groupby(self._order, self._sent.__contains__):
            if is_left:
                times = [(self._origin + key[1]) / self._profile.rate_hz for key in keys]
                self._add_unchecked(max(0.0, min(times) - 1), max(times))

    def _add_unchecked(self, start_s: float, end_s: float) -> None:
        if self.unchecked and start_s <= self.unchecked[-1][1]:
            earlier = self.unchecked.pop()
            start_s, end_s = min(start_s, earlier[0]), max(end_s, earlier[1])
        self.unchecked.append((start_s, end_s))

    def _describe(self, key: _Key, sent: bytes, recomputed: bytes) -> Difference:
        kind, sample = key[0], self._origin + key[1]
        names, rate = self._profile.channels, self._profile.rate_hz
        blank = [(Kind.FLAGS.value, sample, bytes(9))] * (kind == Kind.DEPTH)  # its row
        theirs, ours = (
            decode_measures([*blank, (kind, sample, payload)], rate, len(names))
            for payload in (sent, recomputed)
        )
        pairs = {
            name: (s.values, ours.series()[name].values) for name, s in theirs.series().items()
        }
        pairs |= {name: (a, getattr(ours.flags, name)) for name, a in vars(theirs.flags).items()}
        for name, (a, b) in pairs.items():
            for place in map(tuple, np.argwhere((a != b) & ~(np.isnan(a) & np.isnan(b)))):
                measure = f"{name}_{place[2] + 1}" if len(place) == 3 else name
                channel = names[place[1]] if len(place) > 1 else None
                return Difference(sample / rate, measure, channel, f"{a[place]}", f"{b[place]}")
        return Difference(
            sample / rate, Kind(kind).name.lower(), None, sent.hex(), recomputed.hex()
        )
