"""Runs the example's main.py as it is, with the ADS1299's model on its pins."""

import time

import ads1299
import bluetooth
import bus
import main
import wire
from headset import Headset

_step = Headset.step


def step(self):
    """Time stands still until the host has come, so that its log must hold every sample."""
    for _ in range(4):  # enough packets for the raw samples, even at the least MTU
        bluetooth.tick()
        bluetooth.tick()
        _step(self)
    time.sleep_ms(1)
    if wire.heard and bus.ask("done") == "1":
        bus.interrupt()


ads1299.time = bus.Clock()
bus.connect()
Headset.step = step
main.MEASURE_BACKLOG = main.RAW_BACKLOG = 400_000  # a slow host loses nothing
main.run()
