"""From frames, in whatever order they come, to readings and flag changes in the order of time."""

import heapq
import math
from collections.abc import Iterator, Sequence

from wakeline.link.frames import Kind, Lane
from wakeline.link.payloads import Record, decode_measures, unknown_flags
from wakeline.link.segment import Arrival, Event, Segment
from wakeline.live.updates import FlagChange, Reading, Update
from wakeline.measures import FlagState, Quality

FLAGS = ("anesthesia", "drowsiness")
_PATIENCE_S = 2.0
_UNKNOWN = FlagState.UNKNOWN.name.lower()


class Tracker:
    """Frames wait behind a hole while it is being filled, but an alarm cannot wait for long: what
    comes too late goes only to the log."""

    def __init__(self) -> None:
        self._segment: Segment | None = None
        self._waiting: list[tuple[int, Arrival]] = []
        self._next = 0
        self._moved_at = -math.inf
        self._records: list[Record] = []
        self._states = dict.fromkeys(FLAGS, _UNKNOWN)

    def add(self, events: Sequence[Event], now: float) -> list[Update]:
        updates: list[Update] = []
        if not self._waiting:
            self._moved_at = now
        for event in events:
            if isinstance(event, Segment):
                updates += self.flush()
                self._segment, self._records = event, []
                self._next = event.ledgers[Lane.MEASURES].first
            elif isinstance(event, Arrival) and self._is_due(event):
                heapq.heappush(self._waiting, (event.sequence, event))
        if self._segment is not None:
            settled = self._segment.ledgers[Lane.MEASURES].settled
            impatient = now - self._moved_at >= _PATIENCE_S
            while self._waiting and (impatient or self._waiting[0][0] <= max(settled, self._next)):
                updates += self._release()
                self._moved_at = now
        return updates

    def flush(self) -> list[Update]:
        updates: list[Update] = []
        while self._waiting:
            updates += self._release()
        return updates

    def lose(self, time_s: float) -> list[Update]:
        """The link is down, so nothing is known of the wearer."""
        return [*self.flush(), *self._changes(time_s, dict.fromkeys(FLAGS, _UNKNOWN))]

    def _is_due(self, arrival: Arrival) -> bool:
        return arrival.frame.lane == Lane.MEASURES and arrival.sequence >= self._next

    def _release(self) -> list[Update]:
        _, (segment, frame, sequence, sample, _) = heapq.heappop(self._waiting)
        self._next = sequence + 1
        if segment.origin + sample <= 0:
            return []
        payload = frame.payload
        if frame.kind == Kind.FLAGS and not segment.trusts_flags(sample):
            payload = unknown_flags(payload)
        self._records.append((frame.kind, segment.origin + sample, payload))
        if frame.kind != segment.closing_kind:
            return []
        reading = self._reading(segment, (segment.origin + sample) / segment.rate)
        states = {flag: getattr(reading, flag) for flag in FLAGS}
        return [reading, *self._changes(reading.time_s, states)]

    def _reading(self, segment: Segment, time_s: float) -> Reading:
        names = segment.config.profile.channels
        measures = decode_measures(self._records, segment.rate, len(names))
        self._records = []
        flags, quality = measures.flags, {}
        if time_s in measures.quality.time_s[-1:]:
            bits = measures.quality.values[-1].astype(int).tolist()
            quality = dict(zip(names, map(Quality, bits), strict=True))
        if not len(flags):
            return Reading(
                time_s, _UNKNOWN, math.nan, _UNKNOWN, math.nan, math.nan, quality, measures
            )
        return Reading(
            time_s,
            FlagState(flags.anesthesia[-1]).name.lower(),
            float(flags.anesthesia_score[-1]),
            FlagState(flags.drowsiness[-1]).name.lower(),
            float(flags.drowsiness_score[-1]),
            float(flags.suppression_ratio[-1]),
            quality,
            measures,
        )

    def _changes(self, time_s: float, states: dict[str, str]) -> Iterator[FlagChange]:
        for flag, state in states.items():
            if state != self._states[flag]:
                yield FlagChange(time_s, flag, state, self._states[flag])
        self._states = states
