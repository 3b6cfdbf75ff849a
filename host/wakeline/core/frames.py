"""The frames that the core sends, and the measures in them."""

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from cobs import cobs
from numpy.typing import NDArray

from wakeline.core._native import lib
from wakeline.core.encoder import unpack_counts
from wakeline.model.measures import (
    Flags,
    FlagState,
    Measures,
    Quality,
    Reason,
    Repairs,
    Series,
    reasons_of_states,
)
from wakeline.model.orders import Accept, Calibrate, Drop, MarkSecond, Order, Restore
from wakeline.model.profile import Profile
from wakeline.reference.bank import BANDS
from wakeline.support.arrays import Counts, Floats

# --- Finding the frames in a byte stream, however it is cut up ---


PROTOCOL_VERSION: int = lib.WL_PROTOCOL_VERSION
_HEADER = struct.Struct("<BBIII")
_CRC_BYTES = 4
_CRC_RESIDUE = 0x2144DF1C  # of any bytes followed by their own CRC


class Kind(IntEnum):
    DESCRIPTOR = lib.WL_FRAME_DESCRIPTOR
    QUALITY = lib.WL_FRAME_QUALITY
    HVP = lib.WL_FRAME_HVP
    BANDS = lib.WL_FRAME_BANDS
    TSALLIS = lib.WL_FRAME_TSALLIS
    GAP = lib.WL_FRAME_GAP
    RAW = lib.WL_FRAME_RAW
    FLAGS = lib.WL_FRAME_FLAGS
    BASELINE = lib.WL_FRAME_BASELINE
    ACTION = lib.WL_FRAME_ACTION
    CHECKPOINT = lib.WL_FRAME_CHECKPOINT
    REPAIRS = lib.WL_FRAME_REPAIRS
    DEPTH = lib.WL_FRAME_DEPTH


class Lane(IntEnum):
    """Each lane numbers its frames by itself; replies are not numbered."""

    MEASURES = lib.WL_LANE_MEASURES
    RAW = lib.WL_LANE_RAW
    REPLIES = lib.WL_LANE_REPLIES


_LANES: dict[int, Lane] = {
    Kind.RAW: Lane.RAW,
    Kind.CHECKPOINT: Lane.RAW,
    Kind.DESCRIPTOR: Lane.REPLIES,
    **dict.fromkeys(range(lib.WL_FRAME_STATUS, 256), Lane.REPLIES),
}


class Frame(NamedTuple):
    """`body` is the whole frame as it was sent, CRC included, without its COBS encoding."""

    kind: int
    boot_id: int
    sequence: int
    sample: int
    body: bytes

    @classmethod
    def parse(cls, body: bytes) -> Self:
        _, kind, boot_id, sequence, sample = _HEADER.unpack_from(body)
        return cls(kind, boot_id, sequence, sample, body)

    @property
    def lane(self) -> Lane:
        return _LANES.get(self.kind, Lane.MEASURES)

    @property
    def payload(self) -> bytes:
        return payload_of(self.body)


def payload_of(body: bytes) -> bytes:
    return body[_HEADER.size : -_CRC_BYTES]


def is_intact(body: bytes) -> bool:
    return len(body) >= _HEADER.size + _CRC_BYTES and zlib.crc32(body) == _CRC_RESIDUE


def unwrap(value: int, near: int) -> int:
    """The number closest to `near` that has `value` as its low 32 bits."""
    return near + (value - near + 2**31) % 2**32 - 2**31


class FrameDecoder:
    """Any bytes give frames or counted errors, in bounded memory."""

    def __init__(self) -> None:
        self.damaged = 0
        self.other_versions: Counter[int] = Counter()
        self._partial = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, partial = (self._partial + data).split(b"\0")
        self._partial = partial[: lib.WL_MAX_FRAME_BYTES + 1]
        frames = (self._decode(piece) for piece in pieces if piece)
        return [frame for frame in frames if frame is not None]

    def _decode(self, piece: bytes) -> Frame | None:
        try:
            body = cobs.decode(piece) if len(piece) <= lib.WL_MAX_FRAME_BYTES else b""
        except cobs.DecodeError:
            body = b""
        if not is_intact(body):
            self.damaged += 1
        elif body[0] != PROTOCOL_VERSION:
            self.other_versions[body[0]] += 1
        else:
            return Frame.parse(body)
        return None


# --- What their payloads hold, in physical units ---


Bytes = NDArray[np.uint8]
Record = tuple[int, int, bytes]  # kind, sample on the time line, payload

_BYTES_PER_CHANNEL = {Kind.QUALITY: 1, Kind.HVP: 7, Kind.TSALLIS: 2}
_FIXED_BYTES = {
    Kind.BANDS: 5 + 2 * 3 * BANDS,
    Kind.GAP: 4,
    Kind.FLAGS: 9,
    Kind.ACTION: 1,
    Kind.REPAIRS: 6,
    Kind.DEPTH: 4,
}


def _payload_bytes(kind: Kind, channels: int) -> int:
    return _FIXED_BYTES.get(kind) or _BYTES_PER_CHANNEL[kind] * channels


def raw_rows(payload: bytes) -> int:
    return int.from_bytes(payload[:2], "little")


def raw_counts(payload: bytes, channels: int) -> Counts | None:
    return unpack_counts(payload[2:], channels, raw_rows(payload))


def without_baseline(kind: int, payload: bytes) -> bytes:
    """The payload with nothing left that rests on the baseline."""
    no_score = int(lib.WL_NO_VALUE).to_bytes(2, "little")
    if kind == Kind.FLAGS:
        return bytes([FlagState.UNKNOWN] * 3) + 2 * no_score + payload[7:]
    return payload[:2] + bytes([Reason.NOT_RESTORED, 0]) if kind == Kind.DEPTH else payload


def is_well_formed(kind: int, payload: bytes, channels: int) -> bool:
    """Whether a payload fits its descriptor. A kind from a later release passes unread."""
    if kind == Kind.RAW:
        return raw_counts(payload, channels) is not None
    if kind not in _BYTES_PER_CHANNEL and kind not in _FIXED_BYTES:
        return True
    if len(payload) != _payload_bytes(Kind(kind), channels):
        return False
    if kind == Kind.FLAGS:
        return max(payload[:3]) <= max(FlagState)
    return kind != Kind.BANDS or payload[0] < channels


def _unsigned(little_endian: Bytes) -> Floats:
    values: Floats = little_endian @ 256.0 ** np.arange(little_endian.shape[-1])
    return values


def _microvolts(little_endian: Bytes) -> Floats:
    return _unsigned(little_endian) / float(lib.WL_MICROVOLT)


def _fraction(little_endian: Bytes) -> Floats:
    values = _unsigned(little_endian)
    return np.where(values == lib.WL_NO_VALUE, np.nan, values / lib.WL_ONE)


class _Stacks:
    """The payloads of each kind, as one array of bytes."""

    def __init__(self, records: Iterable[Record], rate: int, channels: int) -> None:
        self._rate, self._channels = rate, channels
        self._samples: dict[int, list[int]] = defaultdict(list)
        self._payloads: dict[int, bytearray] = defaultdict(bytearray)
        self.baseline: bytes | None = None
        for kind, sample, payload in records:
            if kind == Kind.BASELINE:
                self.baseline = payload
            self._samples[kind].append(sample)
            self._payloads[kind] += payload

    def whole(self, kind: Kind) -> tuple[Floats, Bytes]:
        rows = np.frombuffer(self._payloads[kind], np.uint8)
        times = np.array(self._samples[kind], np.float64) / self._rate
        return times, rows.reshape(-1, _payload_bytes(kind, self._channels))

    def by_channel(self, kind: Kind) -> tuple[Floats, Bytes]:
        times, rows = self.whole(kind)
        return times, rows.reshape(-1, self._channels, _BYTES_PER_CHANNEL[kind])


def _band_series(stacks: _Stacks, channels: int) -> dict[str, Series]:
    frame_times, rows = stacks.whole(Kind.BANDS)
    times, window = np.unique(frame_times, return_inverse=True)

    def spread(values: Floats) -> Series:
        dense = np.full((len(times), channels, *values.shape[1:]), np.nan)
        dense[window, rows[:, 0]] = values
        return Series(times, dense)

    amplitudes = _microvolts(rows[:, 5:].reshape(-1, 2, BANDS, 3))
    tcbe = _fraction(rows[:, 1:3])
    amplitudes[np.isnan(tcbe), 1] = np.nan
    return {
        "tcbe": spread(tcbe),
        "tcbe_all": spread(_fraction(rows[:, 3:5])),
        "si": spread(amplitudes[:, 0]),
        "sis": spread(amplitudes[:, 1]),
    }


def _flags(stacks: _Stacks) -> Flags:
    times, rows = stacks.whole(Kind.FLAGS)
    anesthesia, drowsiness, hvp_gone = rows[:, :3].T.astype(np.int64)
    anesthesia_score, drowsiness_score, ratio = _fraction(rows[:, 3:].reshape(-1, 3, 2)).T
    depth, reason = np.full(len(times), np.nan), reasons_of_states(anesthesia)
    depth_times, depth_rows = stacks.whole(Kind.DEPTH)
    _, at, sent = np.intersect1d(times, depth_times, return_indices=True)
    depth[at], reason[at] = 100 * _fraction(depth_rows[sent, :2]), depth_rows[sent, 2]
    flags = anesthesia, anesthesia_score, drowsiness, drowsiness_score
    return Flags(times, *flags, ratio, hvp_gone, depth, reason)


def _repairs(stacks: _Stacks) -> Repairs:
    times, rows = stacks.whole(Kind.REPAIRS)
    filled, centi_hz, microvolts = _unsigned(rows.reshape(-1, 3, 2)).T
    return Repairs(times, filled, centi_hz / 100, microvolts)


def decode_measures(records: Iterable[Record], rate: int, channels: int) -> Measures:
    """`records` are well formed, and those of each kind are in the order of time."""
    stacks = _Stacks(records, rate, channels)
    seconds, quality = stacks.by_channel(Kind.QUALITY)
    hvp_times, hvp = stacks.by_channel(Kind.HVP)
    tsallis_times, tsallis = stacks.by_channel(Kind.TSALLIS)
    learning = hvp[..., 6] == lib.WL_HVP_LEARNING
    return Measures(
        quality=Series(seconds, _unsigned(quality)),
        sd_uv=Series(hvp_times, _microvolts(hvp[..., :3])),
        hvp_threshold_uv=Series(hvp_times, np.where(learning, np.nan, _microvolts(hvp[..., 3:6]))),
        hvp=Series(hvp_times, np.where(learning, np.nan, hvp[..., 6])),
        tsallis=Series(tsallis_times, _fraction(tsallis)),
        flags=_flags(stacks),
        saved_baseline=stacks.baseline,
        repairs=_repairs(stacks),
        **_band_series(stacks, channels),
    )


class MeasureDecoder:
    """From the bytes of one encoder to the measures that they complete.

    `baselines_at` has the sample at which each baseline was taken up.
    """

    def __init__(self, profile: Profile) -> None:
        self._rate, self._channels = profile.rate_hz, len(profile.channels)
        self._frames = FrameDecoder()
        self._sample = 0
        self._held: list[Record] = []
        self.baselines_at: list[int] = []

    def feed(self, data: bytes) -> Measures:
        records: list[Record] = []
        bands = self._held
        for frame in self._frames.feed(data):
            self._sample = unwrap(frame.sample, self._sample)
            record = (frame.kind, self._sample, frame.payload)
            (bands if frame.kind == Kind.BANDS else records).append(record)
            if frame.kind == Kind.BASELINE:
                self.baselines_at.append(self._sample)
        # A band window's channels come a few samples apart; hand them over together.
        whole = len(bands) - len(bands) % self._channels
        self._held = bands[whole:]
        return decode_measures(records + bands[:whole], self._rate, self._channels)


# --- The orders that they tell of ---

_ORDERS: dict[int, type[Order]] = {
    lib.WL_ACTION_CALIBRATE: Calibrate,
    lib.WL_ACTION_ACCEPT: Accept,
    lib.WL_ACTION_NOT_ACCEPTED: Accept,
    lib.WL_ACTION_DROP: Drop,
}
_OUTSIDE_MARKS = (Quality.LEAD_OFF, Quality.ANNOTATED)  # which the core cannot find by itself


class OrderReader:
    """Finds the orders that a headset was given, in its frames of measures taken in turn.

    `action` is the one that the latest frame announced, or 0. A core that `ran_on_host` was also
    told of clipping.
    """

    def __init__(self, profile: Profile, ran_on_host: bool = False) -> None:
        self._profile = profile
        self._marks = (*_OUTSIDE_MARKS, *[Quality.CLIPPED] * ran_on_host)
        self.action = 0

    def orders_in(self, frame: Frame, sample: int) -> list[Order]:
        kind, payload, earlier = frame.kind, frame.payload, self.action
        self.action = payload[0] if kind == Kind.ACTION else 0
        if self.action in _ORDERS:
            return [_ORDERS[self.action](sample)]
        if kind == Kind.BASELINE and earlier == lib.WL_ACTION_RESTORE:
            return [Restore(sample, payload, self._profile)]
        if kind != Kind.QUALITY or max(payload) < min(self._marks):
            return []
        each = list(zip(self._profile.channels, payload, strict=True))
        return [
            MarkSecond.ending_at(sample, self._profile.rate_hz, mark, channels)
            for mark in self._marks
            if (channels := tuple(name for name, bits in each if bits & mark))
        ]
