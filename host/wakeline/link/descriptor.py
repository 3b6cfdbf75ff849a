"""Puts a descriptor together from its parts."""

import struct

from wakeline.core.config import CoreConfig
from wakeline.support.errors import InputError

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
