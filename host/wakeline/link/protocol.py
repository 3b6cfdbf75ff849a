"""The host's commands, and the replies with which a headset answers."""

import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Self

from cobs import cobs

from wakeline.core._native import lib
from wakeline.core.config import CoreConfig
from wakeline.core.frames import PROTOCOL_VERSION, Frame
from wakeline.support.errors import InputError

# --- Commands, and the status that answers them ---


STATUS_KIND: int = lib.WL_FRAME_STATUS
RESEND_RANGES: int = lib.WL_RESEND_RANGES
_STATE = struct.Struct("<B?H")
_LANE = struct.Struct("<IIIIB?")
_DEVICE = struct.Struct(f"<B{lib.WL_DEVICE_ID_BYTES}sBIHH")


class Command(IntEnum):
    """Those from START on are orders: they change the headset, and a status confirms them."""

    STATUS = lib.WL_COMMAND_STATUS
    DESCRIBE = lib.WL_COMMAND_DESCRIBE
    RESEND = lib.WL_COMMAND_RESEND
    START = lib.WL_COMMAND_START
    STOP = lib.WL_COMMAND_STOP
    RAW = lib.WL_COMMAND_RAW
    CALIBRATE = lib.WL_COMMAND_CALIBRATE
    RESTORE = lib.WL_COMMAND_RESTORE
    RECALL = lib.WL_COMMAND_RECALL
    DROP_BASELINE = lib.WL_COMMAND_DROP_BASELINE

    def encode(self, boot_id: int, tag: int = 0, payload: bytes = b"") -> bytes:
        body = struct.pack("<BBIII", PROTOCOL_VERSION, self, boot_id, tag, 0) + payload
        return b"\0%b\0" % cobs.encode(body + struct.pack("<I", zlib.crc32(body)))


def confirm_payload(position: int, *, answer: bool, silence: bool) -> bytes:
    """For STATUS. A headset with no flow control ignores it, and always answers."""
    flags = lib.WL_CONFIRM_ANSWER * answer | lib.WL_CONFIRM_SILENCE * silence
    return struct.pack("<HB", position % 2**16, flags)


def describe_payload(parts: range) -> bytes:
    return struct.pack("<HH", parts.start, len(parts))


def resend_payload(lane: int, ranges: Sequence[range]) -> bytes:
    pairs = (struct.pack("<II", r.start % 2**32, min(len(r), 2**31)) for r in ranges)
    return bytes([lane]) + b"".join(pairs)


class LaneStatus(NamedTuple):
    """The backlog holds frames from `oldest` up to `next`, and has sent those up to `unsent`."""

    oldest: int
    unsent: int
    next: int
    overrun: int
    resend_tag: int
    resending: bool


class Status(NamedTuple):
    boot_id: int
    order_tag: int
    sample: int
    sending: bool
    raw: bool
    refused: bool
    describing: bool
    damaged_commands: int
    lanes: tuple[LaneStatus, LaneStatus]
    baseline_sample: int | None = None  # when it came by its baseline, if it has one and says so
    baseline_restored: bool = False
    read_only: bool = False
    fault: int = 0
    device_id: str = ""
    window: int = 0  # of its flow control, in bytes
    position: int = 0  # of this frame's first byte in the stream

    @classmethod
    def parse(cls, frame: Frame) -> Self | None:
        payload = frame.payload
        if len(payload) < _STATE.size + 2 * _LANE.size:
            return None
        state, describing, damaged = _STATE.unpack_from(payload)
        measures, raw = (
            LaneStatus(*_LANE.unpack_from(payload, _STATE.size + lane * _LANE.size))
            for lane in range(2)
        )
        rest = payload[_STATE.size + 2 * _LANE.size :].ljust(_DEVICE.size, b"\0")
        fault, device_id, origin, since, window, position = _DEVICE.unpack_from(rest)
        return cls(
            frame.boot_id,
            frame.sequence,
            frame.sample,
            bool(state & lib.WL_STATUS_SENDING),
            bool(state & lib.WL_STATUS_RAW),
            bool(state & lib.WL_STATUS_REFUSED),
            describing,
            damaged,
            (measures, raw),
            None if origin == lib.WL_ORIGIN_NONE else since,
            origin == lib.WL_ORIGIN_RESTORED,
            bool(state & lib.WL_STATUS_READ_ONLY),
            fault,
            device_id.hex() if any(device_id) else "",
            window,
            position,
        )


# --- The faults that a status reports ---


_FAULTS = {
    lib.WL_FAULT_ADC_ABSENT: "does not answer. Check its power, its clock and the SPI wires",
    lib.WL_FAULT_ADC_SETTINGS: "does not keep its settings. Check its power and the SPI wires",
    lib.WL_FAULT_ADC_STOPPED: "gives no samples. Check its power and the DRDY and START wires",
    lib.WL_FAULT_ADC_GARBLED: "sends damaged samples. Check its power, and shorten the SPI wires",
}


def describe_fault(fault: int) -> str:
    if fault == lib.WL_FAULT_NONE:
        return "The headset's ADC is working."
    if fault in _FAULTS:
        return f"The headset's ADC {_FAULTS[fault]}."
    return f"The headset reports fault {fault}, which its maker defines."


# --- The descriptor, which comes in parts ---


MAX_PARTS = 256  # the largest real descriptor, 32 channels at 512 Hz, has about 100
_PART = struct.Struct("<HH")


class DescriptorParts:
    """The parts from one boot, in any order and with repeats."""

    def __init__(self) -> None:
        self._parts: dict[int, bytes] = {}
        self._count = MAX_PARTS

    def add(self, payload: bytes) -> CoreConfig | None:
        """The config, once all parts have come."""
        part, parts = _PART.unpack_from(payload.ljust(_PART.size, b"\0"))
        if not part < parts <= MAX_PARTS:
            raise InputError(
                f"The headset sent part {part} of a descriptor of {parts} parts, which no "
                "wakeline core does. Check its firmware against docs/protocol.md."
            )
        self._parts[part], self._count = payload[_PART.size :], parts
        if self.missing():
            return None
        return CoreConfig.from_descriptor(b"".join(self._parts[index] for index in range(parts)))

    def missing(self) -> range:
        """The first run of parts that have not come."""
        first = next((n for n in range(self._count) if n not in self._parts), self._count)
        return range(first, min((n for n in self._parts if n > first), default=self._count))
