"""What carries the bytes. No call may wait."""

from machine import UART

PACKET_BYTES = 244


class Transport:
    """`packet_bytes` is the most that one `write` should get. At most `burst` of them are made
    before the host has confirmed them all; 0 is no limit."""

    packet_bytes = PACKET_BYTES
    burst = 0

    def read(self) -> bytes | memoryview | None:
        """What the host has sent, if anything."""
        raise NotImplementedError

    def write(self, data: memoryview) -> int:
        """Returns how many bytes it took, which may be 0."""
        raise NotImplementedError


def views(size: int) -> list[memoryview]:
    """Item n is the first n bytes of one buffer. A slice made when needed would allocate."""
    whole = memoryview(bytearray(size))
    return [whole[:count] for count in range(size + 1)]


class Serial(Transport):
    def __init__(self, uart: UART) -> None:
        self._uart, self._received = uart, views(32)

    def read(self) -> memoryview | None:
        waiting = min(self._uart.any(), len(self._received) - 1)
        count = self._uart.readinto(self._received[waiting]) if waiting else 0
        return self._received[count] if count else None

    def write(self, data: memoryview) -> int:
        # On some ports a write waits for room, and an empty buffer has room for any packet.
        return (self._uart.write(data) or 0) if self._uart.txdone() else 0
