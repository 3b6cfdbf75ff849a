"""Finds the frames in a byte stream, however it is cut up."""

import struct
import zlib
from collections import Counter
from enum import IntEnum
from typing import NamedTuple, Self

from cobs import cobs

from wakeline.core._native import lib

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
