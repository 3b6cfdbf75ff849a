"""What carries the bytes. No call may wait."""

from machine import UART


class Transport:
    def read(self) -> bytes | None:
        """What the host has sent, if anything."""
        raise NotImplementedError

    def write(self, data: memoryview) -> int:
        """Returns how many bytes it took, which may be 0."""
        raise NotImplementedError


class Serial(Transport):
    def __init__(self, uart: UART) -> None:
        self._uart = uart

    def read(self) -> bytes | None:
        waiting = self._uart.any()
        return self._uart.read(waiting) if waiting else None

    def write(self, data: memoryview) -> int:
        # On some ports a write waits for room, and an empty buffer has room for any packet.
        return (self._uart.write(data) or 0) if self._uart.txdone() else 0
