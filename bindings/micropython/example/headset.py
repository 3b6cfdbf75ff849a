"""The loop: samples in, commands in, frames out, and an LED for each flag."""

from array import array

import wakeline
from driver import Driver
from machine import Pin
from transport import Transport

BLOCK_ROWS = 16
PACKET_BYTES = 244


class Headset:
    def __init__(
        self,
        pipeline: wakeline.Pipeline,
        driver: Driver,
        transport: Transport,
        leds: tuple[tuple[int, Pin], ...],
    ) -> None:
        self._pipeline = pipeline
        self._driver = driver
        self._transport = transport
        self._leds = leds
        self._counts = array("i", [0] * (BLOCK_ROWS * pipeline.channels()))
        self._packet = memoryview(bytearray(PACKET_BYTES))
        self._sent = self._pulled = 0

    def step(self) -> None:
        """Never waits."""
        self._measure()
        commands = self._transport.read()
        if commands:
            self._pipeline.receive(commands)
        self._send()

    def _measure(self) -> None:
        self._pipeline.skip(self._driver.lost_rows())
        rows = self._driver.readinto(self._counts)
        if rows:
            self._pipeline.feed(self._counts, rows)
            for flag, led in self._leds:
                led.value(self._pipeline.state(flag) == wakeline.ON)

    def _send(self) -> None:
        # What the transport refuses waits here, and the rest in the pipeline's backlogs.
        if self._sent == self._pulled:
            self._sent, self._pulled = 0, self._pipeline.pull(self._packet)
        if self._sent < self._pulled:
            self._sent += self._transport.write(self._packet[self._sent : self._pulled])
