"""Puts a descriptor together from its parts."""

import struct

from wakeline.core.config import CoreConfig
from wakeline.errors import InputError

MAX_PARTS = 256  # the largest real descriptor, 32 channels at 512 Hz, has about 100
_PART = struct.Struct("<HH")


class DescriptorParts:
    """The parts from one boot, in any order and with repeats."""

    def __init__(self) -> None:
        self._parts: dict[int, bytes] = {}

    def add(self, payload: bytes) -> CoreConfig | None:
        """The config, once all parts have come."""
        part, parts = _PART.unpack_from(payload.ljust(_PART.size, b"\0"))
        if not part < parts <= MAX_PARTS:
            raise InputError(
                f"The headset sent part {part} of a descriptor of {parts} parts, which no "
                "wakeline core does. Check its firmware against docs/protocol.md."
            )
        self._parts[part] = payload[_PART.size :]
        if any(index not in self._parts for index in range(parts)):
            return None
        return CoreConfig.from_descriptor(b"".join(self._parts[index] for index in range(parts)))
