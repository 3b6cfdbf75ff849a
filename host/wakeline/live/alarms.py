"""When to call someone: a flag has come on, or the signal or the link is lost."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from wakeline.live.state import FLAGS, LiveState, Reading

_BAD_S = 5  # a cough or a turn in bed is over sooner
_CATCH_UP_S = 10  # after an outage, the backlog comes before any current reading


@dataclass(frozen=True)
class Alarm:
    """`cause` is a flag's name, "signal" or "link". It is `ongoing` while the cause lasts."""

    number: int
    time_s: float
    cause: str
    text: str
    ongoing: bool = True


class Alarms:
    """An alarm is raised as its cause begins, and is `pending` until it is acknowledged.

    `note` gets the kind, text and time of each such event. Any thread may read `pending`.
    """

    def __init__(self, state: LiveState, note: Callable[[str, str, float], None]) -> None:
        self._state, self._note = state, note
        self.pending: tuple[Alarm, ...] = ()
        self._count = 0
        self._causes: set[str] = set()
        self._bad_s: int | None = None  # None until the headset has been fitted
        self._was_decided = False
        self._reading_due_s = math.inf

    def add(self, reading: Reading) -> None:
        """Late readings count too: a flag may have come on while the link was down."""
        for flag in FLAGS:
            if (state := getattr(reading, flag)) != "unknown":
                text = f"The {flag} flag came on." if state == "on" else ""
                self._set(flag, text, reading.time_s)
        if not all(reading.quality.values()):
            self._bad_s = 0
        elif reading.quality and self._bad_s is not None:
            self._bad_s += 1
        if reading.anesthesia != "unknown":
            self._was_decided = reading.anesthesia != "calibrating"

    def check(self, now_s: float) -> None:
        link, reading = self._state.link, self._state.reading
        is_down = link.state in ("reconnecting", "stalled")
        self._set("link", f"The link is lost. {link.detail}" if is_down else "", now_s)
        if is_down:
            self._reading_due_s = now_s + _CATCH_UP_S
        elif reading is not None:
            self._reading_due_s = now_s
            self._set("signal", self._signal_fault(reading), now_s)
        elif now_s >= self._reading_due_s:
            self._set("signal", "The signal is lost: the headset sends no readings.", now_s)

    def acknowledge(self, numbers: Collection[int], now_s: float) -> None:
        """By number, so that one raised since the user looked stays."""
        for alarm in self.pending:
            if alarm.number in numbers:
                self._note("acknowledged", alarm.text, now_s)
        self.pending = tuple(alarm for alarm in self.pending if alarm.number not in numbers)

    def _signal_fault(self, reading: Reading) -> str:
        if (self._bad_s or 0) >= _BAD_S:
            return "The signal is lost: no channel is good. Check the electrodes."
        if self._was_decided and reading.anesthesia == "unknown":
            return f"The signal is lost, so the flags are unknown ({reading.reason})."
        return ""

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
        else:
            self.pending = tuple(
                replace(alarm, ongoing=False) if alarm.cause == cause else alarm
                for alarm in self.pending
            )
