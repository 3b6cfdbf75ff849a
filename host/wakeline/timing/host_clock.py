"""The host's own time."""

import time
from collections.abc import Callable
from functools import partial


class HostClock:
    """Seconds since 1970, from a clock that never steps and counts on while the host sleeps."""

    def __init__(self) -> None:
        self._ticks: Callable[[], float] = time.monotonic
        for name in ("CLOCK_MONOTONIC", "CLOCK_BOOTTIME"):
            if (clock := getattr(time, name, None)) is not None:
                self._ticks = partial(time.clock_gettime, clock)
        self._offset = time.time() - self._ticks()

    def now(self) -> float:
        return self._offset + self._ticks()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
