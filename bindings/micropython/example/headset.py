"""The loop: samples in, commands in, frames out, and LEDs for each flag."""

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
        off_leds: tuple[tuple[int, Pin], ...] = (),
    ) -> None:
        """A flag whose LEDs are both dark is unknown, or calibrating."""
        self._pipeline = pipeline
        self._driver = driver
        self._transport = transport
        self._leds, self._off_leds = leds, off_leds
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
        pipeline, driver = self._pipeline, self._driver
        pipeline.skip(driver.lost_rows())
        rows = driver.readinto(self._counts)
        pipeline.set_fault(driver.fault())
        if driver.lead_off():
            pipeline.mark(driver.lead_off(), wakeline.LEAD_OFF)
        pipeline.feed(self._counts, rows)
        if rows or driver.fault():
            for flag, led in self._leds:
                led.value(rows != 0 and pipeline.state(flag) == wakeline.ON)
            for flag, led in self._off_leds:
                led.value(rows != 0 and pipeline.state(flag) == wakeline.OFF)

    def _send(self) -> None:
        # What the transport refuses waits here, and the rest in the pipeline's backlogs.
        if self._sent == self._pulled:
            self._sent, self._pulled = 0, self._pipeline.pull(self._packet)
        if self._sent < self._pulled:
            self._sent += self._transport.write(self._packet[self._sent : self._pulled])
