"""From frames, in whatever order they come, to a reading a second, in the order of time."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from wakeline.core.frames import Kind, Lane, Record, decode_measures, without_baseline
from wakeline.link.segment import Arrival, Event, Segment
from wakeline.live.state import Reading
from wakeline.model.measures import FlagState, Quality, Reason, Series
from wakeline.model.use import Use, reason_text
from wakeline.reference.flags import emg_uv

_REORDER_S = 2.0
_UNKNOWN = FlagState.UNKNOWN.name.lower()


class ReadingAssembler:
    """Frames wait behind a hole while it is being filled, but an alarm cannot wait for long: what
    comes too late goes only to the log."""

    def __init__(self) -> None:
        self._segment: Segment | None = None
        self._waiting: list[tuple[int, Arrival]] = []
        self._next = 0
        self._moved_at = -math.inf
        self._records: list[Record] = []
        self._si: Series | None = None
        self.use: Use | None = None

    def add(self, events: Sequence[Event], now: float) -> list[Reading]:
        readings: list[Reading] = []
        if not self._waiting:
            self._moved_at = now
        for event in events:
            if isinstance(event, Segment):
                readings += self.flush()
                self._segment, self._records, self._si = event, [], None
                self._next = event.sequences[Lane.MEASURES].first
            elif isinstance(event, Arrival) and self._is_due(event):
                heapq.heappush(self._waiting, (event.sequence, event))
        if self._segment is not None:
            settled = self._segment.sequences[Lane.MEASURES].settled
            timed_out = now - self._moved_at >= _REORDER_S
            while self._waiting and (timed_out or self._waiting[0][0] <= max(settled, self._next)):
                readings += self._release()
                self._moved_at = now
        return readings

    def flush(self) -> list[Reading]:
        readings: list[Reading] = []
        while self._waiting:
            readings += self._release()
        return readings

    def _is_due(self, arrival: Arrival) -> bool:
        return arrival.frame.lane == Lane.MEASURES and arrival.sequence >= self._next

    def _release(self) -> list[Reading]:
        _, (segment, frame, sequence, sample, _) = heapq.heappop(self._waiting)
        self._next = sequence + 1
        if segment.origin + sample <= 0:
            return []
        payload = frame.payload
        if not segment.trusts_flags(sample):
            payload = without_baseline(frame.kind, payload)
        self._records.append((frame.kind, segment.origin + sample, payload))
        if frame.kind != segment.closing_kind:
            return []
        return [self._reading(segment, (segment.origin + sample) / segment.rate)]

    def _reading(self, segment: Segment, time_s: float) -> Reading:
        names = segment.config.profile.channels
        measures = decode_measures(self._records, segment.rate, len(names))
        left_s = [payload[3] for kind, _, payload in self._records if kind == Kind.DEPTH]
        self._records = []
        flags, quality = measures.flags, {}
        self._si = si = measures.si if len(measures.si) or self._si is None else self._si
        if time_s in measures.quality.time_s[-1:]:
            bits = measures.quality.values[-1].astype(int).tolist()
            quality = dict(zip(names, map(Quality, bits), strict=True))
        if not len(flags):
            undecided = _UNKNOWN, math.nan, _UNKNOWN, math.nan, math.nan
            return Reading(time_s, *undecided, quality, measures, reason=Reason.FLAGS_OFF.text)
        return Reading(
            time_s,
            FlagState(flags.anesthesia[-1]).name.lower(),
            float(flags.anesthesia_score[-1]),
            FlagState(flags.drowsiness[-1]).name.lower(),
            float(flags.drowsiness_score[-1]),
            float(flags.suppression_ratio[-1]),
            quality,
            measures,
            depth=float(flags.depth[-1]),
            reason=reason_text(Reason(flags.reason[-1]), self.use),
            calibration_left_s=float(left_s[-1]) if left_s and left_s[-1] else math.nan,
            emg_uv=float(emg_uv(si, np.array([time_s]), segment.config.profile)[0]),
        )
