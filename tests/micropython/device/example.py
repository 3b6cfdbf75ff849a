"""Runs the example's main.py on the input, faster than real time."""

import sys
import time

import bluetooth
import board
import main
import wire
from driver import Driver


class Playback(Driver):
    def __init__(self):
        self._due = time.ticks_ms()

    def readinto(self, counts):
        bluetooth.tick()
        # The host comes first, so that its log must hold every sample.
        if not wire.heard or time.ticks_diff(time.ticks_ms(), wire.heard[0]) < 500:
            return 0
        if time.ticks_diff(time.ticks_ms(), self._due) < 0:
            return 0
        self._due = time.ticks_add(time.ticks_ms(), 7)
        return board.readinto(counts) // (4 * 14)


main.BLE_NAME = sys.argv[1]
main.MEASURE_BACKLOG = main.RAW_BACKLOG = 400_000  # a slow host loses nothing
main.run(Playback())
