"""One recording, from the first attempt to connect until the log is closed."""

import math
import queue
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from wakeline.core.baseline import GivenBaseline
from wakeline.core.frames import Kind, Lane
from wakeline.core.payloads import decode_measures
from wakeline.headsets.source import Source
from wakeline.link.client import Client
from wakeline.link.segment import Arrival, ClockSync, Event, Notice, Segment
from wakeline.live.connection import SILENT_S, Connection
from wakeline.live.readings import ReadingAssembler
from wakeline.live.state import LiveState
from wakeline.live.stop_condition import StopCondition
from wakeline.live.updates import LinkState, LinkStatus
from wakeline.log.create import check_free
from wakeline.log.writer import LogWriter
from wakeline.model.stream import Annotation
from wakeline.support.errors import InputError
from wakeline.timing.host_clock import HostClock

COMMIT_S = 0.4  # with a raw frame's second, a crash costs under 2 s


class Session:
    """`run` does it all, and keeps `state` current. The other methods are for any thread."""

    def __init__(
        self,
        source: Source,
        log: Path | None,
        *,
        duration: float | None = None,
        baseline: GivenBaseline = None,
        raw: bool = True,
        wait: bool = False,
        overwrite: bool = False,
        clock: HostClock | None = None,
    ) -> None:
        if log is not None:
            if source.file is not None and log.exists() and log.samefile(source.file):
                raise InputError("The log would replace the file that is replayed. Change -o.")
            check_free(log, overwrite)
        self.source, self.path = source, log
        self.state = LiveState()
        self._overwrite = overwrite
        self._clock = clock or HostClock()
        self._client = Client(raw=raw, baseline=baseline)
        self._connection = Connection(source.transport, self._client, self._clock, wait)
        self._stop_condition = StopCondition(duration if source.real_time else None)
        self._readings = ReadingAssembler()
        self._writer: LogWriter | None = None
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._segments: list[Segment] = []
        self._sync: ClockSync | None = None
        self._outage: LinkStatus | None = None
        self._committed_at = -math.inf
        self._hum_seconds = 0

    @property
    def seconds(self) -> float:
        """The present on the time line. It runs on while a headset is out of reach."""
        sync = self._sync
        if sync is None:
            return 0.0
        if not self.source.real_time:
            return sync.segment.seconds
        synced_s = (sync.segment.origin + sync.sample) / sync.segment.rate
        return max(sync.segment.seconds, synced_s + self._clock.now() - sync.host_time)

    @property
    def share_done(self) -> float:
        return self.seconds / (self.source.duration_s or math.inf)

    @property
    def has_begun(self) -> bool:
        return bool(self._segments)

    def stop(self) -> None:
        """Ends the recording at this moment, once what is on its way has come."""
        self._requests.put(lambda: self._stop_condition.stop(self._known_s(), self._clock.now()))

    def mark(self, text: str) -> None:
        mark = Annotation(self.seconds, 0.0, text)
        self._requests.put(lambda: self._mark(mark))

    def calibrate(self) -> None:
        """Has the headset learn a new baseline, starting now. The wearer should be awake."""
        self._requests.put(self._calibrate)

    def run(self, on_poll: Callable[[], None] | None = None) -> None:
        with ExitStack() as stack:
            stack.callback(self.source.release)
            stack.callback(self._close)
            stack.callback(self._connection.close)
            try:
                while not self._step():
                    if on_poll is not None:
                        on_poll()
            except EOFError:
                pass
            for warning in self.source.warnings():
                self._notify(Notice(warning))
        self.state.add_readings(self._readings.flush())
        self.state.set_link(self._link_status("closed", ""))

    def _step(self) -> bool:
        while not self._requests.empty():
            self._requests.get()()
        events = self._connection.poll()
        now = self._clock.now()
        self._store(events, now)
        self._stop_condition.see(events)
        if self.state.listeners:
            self.state.add_readings(self._readings.add(events, now))
        state, detail = self._link_state()
        if state != self.state.link.state or now - self._committed_at >= COMMIT_S:
            self._report(self._link_status(state, detail), now)
            self._commit(now)
        segment = self._client.segment
        return self._stop_condition.is_over(segment, self.seconds, state == "connected", now)

    def _store(self, events: Sequence[Event], now: float) -> None:
        arrivals: list[Arrival] = []
        for event in events:
            if isinstance(event, Arrival):
                arrivals.append(event)
                if event.frame.kind == Kind.REPAIRS and self._hum_seconds < 2:
                    self._note_hum(event)
            elif isinstance(event, ClockSync):
                self._sync = event
                if self._writer is not None and self.source.real_time:
                    self._writer.add_sync(event)
            elif isinstance(event, Segment):
                self._begin(event, now)
            else:
                self._notify(event)
        if self._writer is not None and arrivals:
            self._writer.add_frames(arrivals)

    def _note_hum(self, arrival: Arrival) -> None:
        """Says so once, when the canceller has had a second to settle."""
        repairs = decode_measures([(Kind.REPAIRS, 0, arrival.frame.payload)], 1, 1).repairs
        self._hum_seconds += bool(repairs.hum_hz[0])
        if repairs.hum_hz[0] and self._hum_seconds == 2:
            hum = f"{repairs.hum_hz[0]:.1f} Hz, about {repairs.hum_uv[0]:.0f} µV"
            self._notify(Notice(f"Removing mains hum ({hum}) from the measures, not the samples."))

    def _begin(self, segment: Segment, now: float) -> None:
        self._segments.append(segment)
        if self._writer is not None:
            self._writer.add_segment(segment)
        elif self.path is not None:
            name = self.source.name
            self._writer = LogWriter(self.path, name, segment, now, overwrite=self._overwrite)
            for mark in self.source.marks:
                self._writer.add_event(now, "mark", mark.text, mark.start_s, mark.duration_s)

    def _link_state(self) -> tuple[LinkState, str]:
        failure = self._connection.failure
        if self._sync is None:
            return "connecting", failure
        if failure:
            return "reconnecting", failure
        if self.source.real_time and self._client.stalled_for() >= SILENT_S:
            return "stalled", "The source answers, but gives no samples."
        return "connected", ""

    def _link_status(self, state: LinkState, detail: str) -> LinkStatus:
        lost, awaited = [0, 0], 0
        for segment in self._segments:
            ended = segment is not self._segments[-1]
            for lane, tracker in enumerate(segment.sequences):
                lost[lane] += tracker.missing(ended) if ended else tracker.lost
                awaited += 0 if ended else tracker.awaited
        return LinkStatus(
            self.seconds,
            state,
            detail,
            self._client.damaged,
            awaited,
            lost[Lane.MEASURES],
            lost[Lane.RAW],
            max(0, len(self._segments) - 1),
        )

    def _report(self, status: LinkStatus, now: float) -> None:
        is_first = self._committed_at == -math.inf
        if replace(self.state.link, time_s=status.time_s) == status and not is_first:
            return
        if status.state == "connected":
            self._end_outage(now)
        elif status.state != "connecting" and self._outage is None:
            self._outage = status
            self.state.add_readings(self._readings.flush())
        self.state.set_link(status)

    def _end_outage(self, now: float) -> None:
        outage, self._outage = self._outage, None
        if outage is not None and self._writer is not None:
            length = max(0.0, self.seconds - outage.time_s)
            self._writer.add_event(now, "outage", outage.detail, outage.time_s, length)

    def _known_s(self) -> float:
        """While connected, a guess past the headset's last word would end the log with a gap."""
        segment = self._client.segment
        return segment.seconds if segment is not None and self._outage is None else self.seconds

    def _mark(self, mark: Annotation) -> None:
        if self._sync is None:
            self.state.publish(Notice("Nothing was marked: the recording has not begun."))
            return
        if self._writer is not None:
            self._writer.add_event(self._clock.now(), "mark", mark.text, mark.start_s)
        self.state.publish(mark)

    def _calibrate(self) -> None:
        if self._client.is_ready:
            self._client.calibrate()
            self._mark(Annotation(self.seconds, 0.0, "calibrate"))
        else:
            self.state.publish(Notice("Cannot calibrate while the headset is not connected."))

    def _notify(self, notice: Notice) -> None:
        if self._writer is not None:
            self._writer.add_event(self._clock.now(), "warning", notice.text, self.seconds)
        self.state.publish(notice)

    def _commit(self, now: float) -> None:
        self._committed_at = now
        if self._writer is not None:
            self._writer.set_meta(damaged=self._client.damaged)
            self._writer.commit()

    def _close(self) -> None:
        segment = self._client.segment
        if self._writer is None or segment is None:
            return
        with closing(self._writer):
            now = self._clock.now()
            self._end_outage(now)
            self._writer.set_meta(end=round(self._stop_condition.end_s(segment) * segment.rate))
            self._commit(now)
