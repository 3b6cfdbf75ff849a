"""The loop: samples in, commands in, frames out, and LEDs for each flag."""

from array import array

import wakeline
from driver import Driver
from machine import Pin
from transport import PACKET_BYTES, Transport, views

BLOCK_ROWS = 16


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
        self._packets = views(PACKET_BYTES)
        self._waiting = self._unconfirmed = 0  # bytes, and packets
        pipeline.set_window(transport.burst * PACKET_BYTES)

    def step(self) -> None:
        """Never waits, and allocates nothing itself."""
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
        pipeline, transport, packets = self._pipeline, self._transport, self._packets
        if not self._waiting:
            if not pipeline.in_flight():
                self._unconfirmed = 0
            if self._unconfirmed < transport.burst or not self._unconfirmed:
                self._waiting = pipeline.pull(packets[transport.packet_bytes])
                self._unconfirmed += self._waiting != 0
        if self._waiting:
            # What the transport refuses waits here, and the rest in the pipeline's backlogs.
            packet = packets[self._waiting]
            sent = transport.write(packet)
            self._waiting -= sent
            for at in range(self._waiting if sent else 0):
                packet[at] = packet[at + sent]
