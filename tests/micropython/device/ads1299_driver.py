"""Holds the example's ADS1299 driver, and calls it as the test says."""

from array import array

import ads1299
import bus
from machine import SPI, Pin

ads1299.time = bus.Clock()
bus.connect()
order = bus.ask("done")
while order:
    name, *values = order.split()
    result = ()
    if name == "init":
        channels, rate_hz, gain = map(int, values)
        spi, counts = SPI(0, 4_000_000, polarity=0, phase=1), array("i", [0] * channels)
        try:
            pins = (Pin(17), Pin(20)), Pin(21), Pin(22), Pin(26)
            driver = ads1299.Ads1299(spi, *pins, channels=channels, rate_hz=rate_hz, gain=gain)
        except ValueError as error:
            result = (error,)
    elif name == "on_ready":
        bus.interrupt()
    else:
        lost, rows = driver.lost_rows(), driver.readinto(counts)
        result = [lost, driver.lead_off(), driver.fault()] + list(counts) * rows
    order = bus.ask("done", *result)
