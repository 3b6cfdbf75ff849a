"""What is current in a recording. The terminal, JSON, LSL, the monitor and `listen` all learn it
from here."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from types import UnionType
from typing import Any

from wakeline.live.updates import FlagChange, LinkStatus, Listener, NoReading, Reading, Update

FLAGS = ("anesthesia", "drowsiness")
STALE_S = 4.0  # a reading is due each second, and may wait two more for a frame that is resent


class LiveState:
    """Any thread may read the fields, as each is replaced whole.

    `listeners` get each update in the recording's thread. `watchers` get all that is of their
    kinds, update or not, and must not wait. `now_s` gives the present on the time line; a source
    that has no clock has no `now_s`, and its readings do not go stale.
    """

    def __init__(self, now_s: Callable[[], float] | None = None) -> None:
        self.link = LinkStatus(0.0, "connecting")
        self.listeners: list[Listener] = []
        self.watchers: list[tuple[type | UnionType, Callable[[Any], None]]] = []
        self._now_s = now_s
        self._reading: Reading | None = None
        self._shown_s = 0.0

    @property
    def reading(self) -> Reading | None:
        """None while nothing is known of the wearer, even if the recording's thread is stuck."""
        reading = self._reading
        return reading if reading is not None and self._is_current(reading) else None

    @property
    def is_heard(self) -> bool:
        return bool(self.listeners or self.watchers)

    def add_readings(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            if self._is_current(reading):
                self.publish(reading)
                self._make_current(reading, reading.time_s)
                self._shown_s = reading.time_s
            else:
                self.publish(replace(reading, late=True))

    def set_link(self, status: LinkStatus) -> None:
        self.link = status
        self.publish(status)
        if status.state in ("reconnecting", "stalled"):
            self._make_current(None, status.time_s)

    def expire(self) -> None:
        """Tells the listeners once the reading has gone stale, and the watchers each second."""
        if self._now_s is None or self.reading is not None:
            return
        now_s = self._now_s()
        self._make_current(None, now_s)
        if self._shown_s and math.floor(now_s) != self._shown_s:
            self._shown_s = math.floor(now_s)
            self.show(NoReading(self._shown_s))

    def publish(self, update: Update) -> None:
        for listener in self.listeners:
            listener(update)
        self.show(update)

    def show(self, item: object) -> None:
        for kinds, watcher in self.watchers:
            if isinstance(item, kinds):
                watcher(item)

    def _is_current(self, reading: Reading) -> bool:
        if self.link.state in ("reconnecting", "stalled", "closed"):
            return False
        return self._now_s is None or self._now_s() - reading.time_s <= STALE_S

    def _make_current(self, reading: Reading | None, time_s: float) -> None:
        earlier, self._reading = self._reading, reading
        for flag in FLAGS:
            state, previous = flag_state(reading, flag), flag_state(earlier, flag)
            if state != previous:
                self.publish(FlagChange(time_s, flag, state, previous))


def flag_state(reading: Reading | None, flag: str) -> str:
    return getattr(reading, flag, "unknown")
