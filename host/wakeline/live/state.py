"""What a recording reports while it runs, and what is current in it.

The terminal, JSON, LSL, the monitor and `listen` all learn it from here. Times are seconds on the
log's time line.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from types import UnionType
from typing import Any, Literal

from wakeline.link.segment import Notice as Notice
from wakeline.model.marks import Annotation
from wakeline.model.measures import Measures, Quality

LinkState = Literal["connecting", "connected", "reconnecting", "stalled", "closed"]
FLAGS = ("anesthesia", "drowsiness")
STALE_S = 4.0  # a reading is due each second, and may wait two more for a frame that is resent


@dataclass(frozen=True, eq=False)
class Reading:
    """One second. A flag is "calibrating", "unknown", "off" or "on"; a missing number is NaN.

    `quality` is by channel. `measures` holds the windows that came since the reading before, each
    with its own time. `depth` is from 0 to 100, with 100 awake. `reason` is empty if both flags
    are plainly decided. `calibration_left_s` is the good signal that a calibration still needs.
    A `late` one came after an outage or a delay: it is history, not the present. `emg_uv` is the
    level of muscle and noise, which raise depth as waking does.
    """

    time_s: float
    anesthesia: str
    anesthesia_score: float
    drowsiness: str
    drowsiness_score: float
    suppression_ratio: float
    quality: dict[str, Quality]
    measures: Measures
    depth: float = math.nan
    reason: str = ""
    calibration_left_s: float = math.nan
    late: bool = False
    emg_uv: float = math.nan


@dataclass(frozen=True)
class FlagChange:
    """`flag` is "anesthesia" or "drowsiness". Both start as "unknown", and go back to it whenever
    the link is down or the readings stop."""

    time_s: float
    flag: str
    state: str
    previous: str


@dataclass(frozen=True)
class LinkStatus:
    """Sent when the state or a count changes. "stalled" is a headset that answers but takes no
    samples. Awaited frames are being fetched again; lost ones no longer can be."""

    time_s: float
    state: LinkState
    detail: str = ""
    damaged_frames: int = 0
    awaited_frames: int = 0
    lost_measure_frames: int = 0
    lost_raw_frames: int = 0
    reboots: int = 0


@dataclass(frozen=True)
class Alarm:
    """`cause` is "anesthesia" or "drowsiness" for a flag that came on, or "waking", "above",
    "below", "suppression", "signal" or "link". It is `ongoing` while the cause lasts."""

    number: int
    time_s: float
    cause: str
    text: str
    ongoing: bool = True


@dataclass(frozen=True)
class CaseEvent:
    """Worth knowing, and no alarm. `kind` is "induction"."""

    time_s: float
    kind: str
    text: str


@dataclass(frozen=True)
class NoReading:
    """For watchers: a second has passed with no current reading."""

    time_s: float


@dataclass(frozen=True)
class Logged:
    """For watchers: a row of the log's events."""

    time_s: float
    kind: str
    text: str


Update = Reading | FlagChange | LinkStatus | Annotation | Notice | Alarm | CaseEvent
Listener = Callable[[Update], None]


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
