"""Where the samples come from."""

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
    """Smoothed noise at the profile's rate, to try a board with no ADC. It is not EEG."""

    def __init__(self, channels: int, rate_hz: int) -> None:
        self._levels = [0] * channels
        self._rate_hz = rate_hz
        self._then = time.ticks_ms()
        self._due = 0  # in thousandths of a row

    def readinto(self, counts: array[int]) -> int:
        now, levels = time.ticks_ms(), self._levels
        self._due += time.ticks_diff(now, self._then) * self._rate_hz
        self._then = now
        rows = len(counts) // len(levels)
        if self._due < 1000 * rows:
            return 0
        self._due -= 1000 * rows
        for at in range(rows * len(levels)):
            channel = at % len(levels)
            levels[channel] += random.getrandbits(5) - 16 - (levels[channel] >> 3)
            counts[at] = 8200 + levels[channel]
        return rows
