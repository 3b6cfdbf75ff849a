"""Where the samples come from."""

import math
import random
import time
from array import array


class Driver:
    """Yours fills a queue from the ADC's data-ready interrupt, and empties it here."""

    def lost_rows(self) -> int:
        """The rows lost, since the last call, just before those that `readinto` gives next."""
        return 0

    def readinto(self, counts: array[int]) -> int:
        """Writes the rows that are ready and fit, and returns how many. It must not wait."""
        raise NotImplementedError

    def lead_off(self) -> int:
        """Bit c is set if channel c's electrode was off in the rows that `readinto` gave last."""
        return 0

    def fault(self) -> int:
        """Why there are no rows: a value for Pipeline.set_fault, or 0."""
        return 0


class DemoDriver(Driver):
    """Noise of about 10 µV under a wave of 10 Hz, to try a board with no ADC. It is not EEG."""

    def __init__(self, channels: int, rate_hz: int, counts_per_mv: int = 2000) -> None:
        self._levels = [0] * channels  # in 0.5 µV, as is the wave
        self._wave = [round(30 * math.sin(math.pi * n / 16)) for n in range(32)]
        self._rate_hz, self._counts_per_mv = rate_hz, counts_per_mv
        self._then = time.ticks_ms()
        self._due = 0  # in thousandths of a row
        self._row = 0  # of this second

    def readinto(self, counts: array[int]) -> int:
        now, levels = time.ticks_ms(), self._levels
        self._due += time.ticks_diff(now, self._then) * self._rate_hz
        self._then = now
        rows = len(counts) // len(levels)
        if self._due < 1000 * rows:
            return 0
        self._due -= 1000 * rows
        for row in range(rows):
            self._row = (self._row + 1) % self._rate_hz
            wave = self._wave[self._row * 320 // self._rate_hz % 32]
            for channel in range(len(levels)):
                levels[channel] += random.getrandbits(5) - 16 - (levels[channel] >> 3)
                level = (levels[channel] + wave) * self._counts_per_mv // 2000
                counts[row * len(levels) + channel] = 8200 + level
        return rows
