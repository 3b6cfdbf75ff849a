"""When a recording is over: at its end, and after what belongs before the end has come."""

import math
from collections.abc import Sequence

from wakeline.core.frames import Kind, raw_rows
from wakeline.link.segment import Arrival, Event, Segment

_AFTER_STOP_S = 2.5
_AFTER_DURATION_S = 10.0


class StopCondition:
    def __init__(self, duration_s: float | None) -> None:
        self._end_s = math.inf if duration_s is None else duration_s
        self._reached = False
        self._stopped = False
        self._deadline = math.inf
        self._seconds_to = 0
        self._raw_to: int | None = None

    @property
    def is_ending(self) -> bool:
        return self._reached

    def end_s(self, segment: Segment) -> float:
        return self._end_s if self._reached else min(self._end_s, segment.seconds)

    def stop(self, seconds: float, now: float) -> None:
        self._end_s = min(self._end_s, seconds)
        self._reached = self._stopped = True
        self._deadline = min(self._deadline, now + _AFTER_STOP_S)

    def see(self, events: Sequence[Event]) -> None:
        for event in events:
            if not isinstance(event, Arrival):
                continue
            at = event.segment.origin + event.sample
            if event.frame.kind == Kind.RAW:
                self._raw_to = max(self._raw_to or 0, at + raw_rows(event.frame.payload))
            elif event.frame.kind == event.segment.closing_kind:
                self._seconds_to = max(self._seconds_to, at // event.segment.rate)

    def is_over(self, segment: Segment | None, seconds: float, connected: bool, now: float) -> bool:
        if seconds >= self._end_s and not self._reached:
            self._reached, self._deadline = True, now + _AFTER_DURATION_S
        if not self._reached:
            return False
        if segment is None or now >= self._deadline or (self._stopped and not connected):
            return True
        return (
            self._seconds_to >= int(self._end_s)
            and (self._raw_to is None or self._raw_to >= round(self._end_s * segment.rate))
            and not any(tracker.holes for tracker in segment.sequences)
        )
