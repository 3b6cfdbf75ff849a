"""Keeps a recording's alarms, from when they are raised until they are acknowledged."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from wakeline.live.rules import INDUCTION, Rules, Second
from wakeline.live.state import Alarm, CaseEvent, LiveState, Reading
from wakeline.model.use import AlarmLimits

_CATCH_UP_S = 10  # after an outage, the backlog comes before any current reading


class Alarms:
    """An alarm is raised as its cause begins, and is `pending` until it is acknowledged.

    `note` gets the kind, text and time of each such event. Any thread may read `pending`.
    `suppressed_s` counts the time in suppression under anesthesia.
    """

    def __init__(self, state: LiveState, note: Callable[[str, str, float], None]) -> None:
        self._state, self._note = state, note
        self.rules = Rules(None, AlarmLimits())
        self.pending: tuple[Alarm, ...] = ()
        self.suppressed_s = 0.0
        self._count = 0
        self._causes: set[str] = set()
        self._reading_due_s = math.inf
        self._is_silent = False

    def add(self, reading: Reading) -> None:
        """Late readings count too: a flag may have come on while the link was down."""
        second = Second(
            reading.time_s,
            reading.anesthesia,
            reading.drowsiness,
            reading.depth,
            reading.suppression_ratio,
            not all(reading.quality.values()),
            reading.reason,
        )
        for change in self.rules.add(second, reading.late):
            if change.cause == INDUCTION:
                self._note("event", change.text, change.since_s)
                self._state.publish(CaseEvent(change.since_s, change.cause, change.text))
            else:
                self._set(change.cause, change.text, change.time_s)
        if self.rules.is_under and reading.suppression_ratio > 0:
            self.suppressed_s += reading.suppression_ratio

    def check(self, now_s: float) -> None:
        link = self._state.link
        is_down = link.state in ("reconnecting", "stalled")
        self._set("link", f"The link is lost. {link.detail}" if is_down else "", now_s)
        if is_down:
            self._reading_due_s = now_s + _CATCH_UP_S
        elif self._state.reading is not None:
            self._reading_due_s = now_s
            if self._is_silent and not self.rules.has("signal"):
                self._set("signal", "", now_s)
            self._is_silent = False
        elif now_s >= self._reading_due_s:
            self._is_silent = True
            self._set("signal", "The signal is lost: the headset sends no readings.", now_s)

    def acknowledge(self, numbers: Collection[int], now_s: float) -> None:
        """By number, so that one raised since the user looked stays."""
        for alarm in self.pending:
            if alarm.number in numbers:
                self._note("acknowledged", alarm.text, now_s)
        self.pending = tuple(alarm for alarm in self.pending if alarm.number not in numbers)

    def _set(self, cause: str, text: str, time_s: float) -> None:
        """An empty `text` says that the cause is absent."""
        if bool(text) == (cause in self._causes):
            return
        self._causes ^= {cause}
        others = tuple(alarm for alarm in self.pending if alarm.cause != cause)
        if text:
            self._count += 1
            self.pending = (*others, Alarm(self._count, time_s, cause, text))
            self._note("alarm", text, time_s)
            self._state.publish(self.pending[-1])
        else:
            self.pending = tuple(
                replace(alarm, ongoing=False) if alarm.cause == cause else alarm
                for alarm in self.pending
            )
