"""One recording, from the first attempt to connect until the log is closed."""

import logging
import math
import queue
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from types import UnionType
from typing import Any

from wakeline.core.baseline import GivenBaseline
from wakeline.core.frames import Kind, Lane, decode_measures
from wakeline.headsets.source import Source
from wakeline.link.client import Client
from wakeline.link.segment import Arrival, ClockSync, Event, Notice, Segment
from wakeline.live.alarms import Alarms
from wakeline.live.awake import MAY_SLEEP, kept_awake
from wakeline.live.connection import SILENT_S, Connection
from wakeline.live.readings import ReadingAssembler
from wakeline.live.rules import Rules
from wakeline.live.state import LinkState, LinkStatus, LiveState, Logged, Reading
from wakeline.live.stop_condition import StopCondition
from wakeline.live.watcher import MOST_WAITING, Watcher
from wakeline.log.writer import LogWriter, check_free
from wakeline.model.marks import CALIBRATE_MARK, Annotation
from wakeline.model.profile import Profile
from wakeline.model.use import AlarmLimits, Use
from wakeline.support.errors import InputError
from wakeline.support.text import clock, span_text
from wakeline.timing.clocks import HostClock

COMMIT_S = 0.4  # with a raw frame's second, a crash costs under 2 s
_OVERDUE_S = 1.5  # a headset that takes samples says so each second
_LOCKED_S = 2.0
_LAST_UPDATES_S = 1.0
_logger = logging.getLogger(__name__)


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
        baseline_device: str | None = None,
        clock: HostClock | None = None,
        with_use: Callable[[Profile], Profile] = lambda profile: profile,
    ) -> None:
        """`with_use` gives a headset's profile the use and the limits that were asked for."""
        if log is not None:
            if source.file is not None and log.exists() and log.samefile(source.file):
                raise InputError("The log would replace the file that is replayed. Change -o.")
            check_free(log, overwrite)
        self.source, self.path = source, log
        self.state = LiveState((lambda: self.seconds) if source.real_time else None)
        self.alarms = Alarms(self.state, self._log_event)
        self.state.watchers.append((Reading, self.alarms.add))
        self.marks: tuple[Annotation, ...] = tuple(source.marks)  # as corrected
        self._with_use = with_use
        self._watchers: list[Watcher[Any]] = []
        self._baseline_device = baseline_device
        self._overwrite = overwrite
        self._clock = clock or HostClock()
        self._client = Client(raw=raw, baseline=baseline)
        self._connection = Connection(source.transport, self._client, self._clock, wait)
        self._stop_condition = StopCondition(duration if source.real_time else None)
        self._readings = ReadingAssembler()
        self._writer: LogWriter | None = None
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._segments: list[Segment] = []
        self._syncs: tuple[ClockSync, ...] = ()  # the latest two
        self._outage: LinkStatus | None = None
        self._hum_seconds = self._gaps_seen = 0
        self._committed_at = self._written_at = -math.inf
        self._is_locked_out = self._may_sleep = False
        self._warned: set[str] = set()
        self._duration = duration
        self._started_at = math.inf
        if source.previews is not None and source.real_time:
            source.previews.append(self.state.show)

    @property
    def seconds(self) -> float:
        """The present on the time line. It runs on while a headset is out of reach."""
        syncs = self._syncs
        if not syncs:
            return 0.0
        segment = syncs[-1].segment
        if not self.source.real_time:
            return segment.seconds
        # The status that tells of the last samples before a stall comes long after them.
        began = min(s.host_time - (s.segment.origin + s.sample) / segment.rate for s in syncs)
        return max(segment.seconds, self._clock.now() - began)

    @property
    def share_done(self) -> float:
        return self.seconds / (self.source.duration_s or math.inf)

    @property
    def has_begun(self) -> bool:
        return bool(self._segments)

    @property
    def profile(self) -> Profile | None:
        return self._segments[0].config.profile if self._segments else None

    @property
    def use(self) -> Use | None:
        return self.alarms.rules.use

    @property
    def began_at(self) -> float:
        """The start of the time line, in seconds since 1970."""
        return self._clock.now() - self.seconds

    @property
    def held_baseline(self) -> str:
        return self._client.held_baseline

    def watch(
        self, name: str, kinds: type | UnionType, handle: Callable[[Any], None]
    ) -> Watcher[Any]:
        """Gives `handle` what the state shows of these kinds, where it can do the log no harm.

        A source with no clock outruns any watcher, so there nothing is dropped.
        """

        def report(error: Exception) -> None:
            notice = Notice(f"{name} failed ({error!r:.200}). The recording goes on.")
            self._requests.put(lambda: self._notify(notice))

        watcher = Watcher(handle, report, MOST_WAITING if self.source.real_time else None)
        self._watchers.append(watcher)
        self.state.watchers.append((kinds, watcher))
        return watcher

    def acknowledge(self, numbers: Collection[int]) -> None:
        self._requests.put(lambda: self.alarms.acknowledge(numbers, self.seconds))

    def set_limits(self, limits: AlarmLimits) -> None:
        self._requests.put(lambda: self._set_limits(limits))

    def correct_mark(self, number: int, text: str, start_s: float) -> None:
        """Of `marks`, counted from 0. The log keeps what it was."""
        self._requests.put(lambda: self._correct_mark(number, text, start_s))

    def stop(self) -> None:
        """Ends the recording at this moment, once what is on its way has come."""
        self._requests.put(self._stop)

    def mark(self, text: str) -> None:
        mark = Annotation(self.seconds, 0.0, text)
        self._requests.put(lambda: self._mark(mark))

    def calibrate(self) -> None:
        """Has the headset learn a new baseline, starting now. The wearer should be awake."""
        self._requests.put(self._calibrate)

    def run(self, on_poll: Callable[[], None] | None = None) -> None:
        _logger.info("Recording %r into %s", self.source.name, self.path)
        self._started_at = self._clock.now()
        with ExitStack() as stack:
            if self.source.real_time and type(self._clock) is HostClock:
                self._may_sleep = not stack.enter_context(kept_awake())
            stack.push(self._tell_end)
            stack.callback(self.source.release)
            stack.callback(self._close)
            stack.callback(self._connection.close)
            try:
                while not self._step():
                    if on_poll is not None:
                        on_poll()
            except EOFError:
                pass
            self._pass_on_warnings(final=True)
            self.state.add_readings(self._readings.flush())

    def _tell_end(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self.state.set_link(self._link_status("closed", "" if error is None else str(error)))
        for watcher in self._watchers:
            watcher.close()
            watcher.drain(_LAST_UPDATES_S)

    def _step(self) -> bool:
        while not self._requests.empty():
            self._requests.get()()
        events = self._connection.poll()
        now = self._clock.now()
        self._store(events, now)
        self._stop_condition.see(events)
        state, detail = self._link_state()
        is_due = state != self.state.link.state or now - self._committed_at >= COMMIT_S
        if is_due:
            self._report(self._link_status(state, detail), now)
        self.state.add_readings(self._readings.add(events, now))
        self.state.expire()
        self.alarms.check(self.seconds)
        if is_due:
            self._pass_on_warnings()
            self._commit(now)
        segment = self._client.segment
        if segment is None and now - self._started_at >= self._patience_s():
            raise InputError(f"No headset answered within --duration. {detail}".rstrip())
        return self._stop_condition.is_over(segment, self.seconds, state == "connected", now)

    def _patience_s(self) -> float:
        """While an attempt to connect has failed, --wait lasts no longer than --duration."""
        return self._duration if self._duration and self._connection.failure else math.inf

    def _store(self, events: Sequence[Event], now: float) -> None:
        arrivals: list[Arrival] = []
        for event in events:
            if isinstance(event, Arrival):
                arrivals.append(event)
                if event.frame.kind == Kind.REPAIRS and self._hum_seconds < 2:
                    self._note_hum(event)
                if event.frame.kind == Kind.RAW and self.source.previews is None:
                    self.state.show(event)
            elif isinstance(event, ClockSync):
                self._syncs = (*self._syncs[-1:], event)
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
        if segment.number == 1:
            self._take_use(self._with_use(segment.config.profile))
            if self._may_sleep:
                _logger.warning(MAY_SLEEP)
        if segment.number == 1 and self._baseline_device not in (None, segment.device_id):
            text = "The given baseline was learnt on another headset. It holds only for the same "
            self._notify(Notice(f"{text}wearer: for anyone else, recalibrate."))

    def _take_use(self, profile: Profile) -> None:
        self.alarms.rules = Rules(profile.use, profile.alarm_limits)
        self._readings.use = profile.use
        self._store_use()
        if profile.use == "anesthesia" and not profile.has_depth:
            self._notify(Notice("This headset gives no depth, so the only alarm is for waking."))

    def _link_state(self) -> tuple[LinkState, str]:
        failure = self._connection.failure
        if not self._syncs:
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
        if status.state != self.state.link.state:
            _logger.info("%s", status)
        self.state.set_link(status)
        if self._outage is not None:
            self.state.add_readings(self._readings.flush())

    def _end_outage(self, now: float) -> None:
        outage, self._outage = self._outage, None
        if outage is not None and self._writer is not None:
            length = max(0.0, self.seconds - outage.time_s)
            self._writer.add_event(now, "outage", outage.detail, outage.time_s, length)

    def _stop(self) -> None:
        """While samples come, a guess past the headset's last word would end the log with a gap."""
        segment, end_s = self._client.segment, self.seconds
        if segment is not None and not self._stop_condition.is_ending:
            silent_s = end_s - segment.seconds
            if silent_s < _OVERDUE_S:
                end_s = segment.seconds
            else:
                text = f"The source gave nothing for the last {span_text(silent_s)}"
                self._notify(Notice(f"{text}, which count as missing."))
        self._stop_condition.stop(end_s, self._clock.now())

    def _mark(self, mark: Annotation) -> None:
        if not self._syncs:
            self.state.publish(Notice("Nothing was marked: the recording has not begun."))
            return
        self.marks += (mark,)
        self._log_event("mark", mark.text, mark.start_s)
        self.state.publish(mark)

    def _correct_mark(self, number: int, text: str, start_s: float) -> None:
        old = self.marks[number]
        new = replace(old, start_s=start_s, text=text)
        self.marks = (*self.marks[:number], new, *self.marks[number + 1 :])
        if self._writer is not None:
            self._writer.add_correction(self._clock.now(), old, new)
        was = f"{old.text!r} at {clock(old.start_s)}"
        self.state.publish(Notice(f"The mark {was} is now {text!r} at {clock(start_s)}."))

    def _set_limits(self, limits: AlarmLimits) -> None:
        self.alarms.rules.limits = limits
        self._store_use()
        self._log_event("event", f"The limits are now: {limits.text}.", self.seconds)

    def _store_use(self) -> None:
        if self._writer is not None:
            limits = self.alarms.rules.limits.model_dump_json()
            self._writer.set_meta(use=self.use or "", alarm_limits=limits)

    def _calibrate(self) -> None:
        if self._client.is_ready:
            self._client.calibrate()
            self._mark(Annotation(self.seconds, 0.0, CALIBRATE_MARK))
        else:
            self.state.publish(Notice("Cannot calibrate while the headset is not connected."))

    def _notify(self, notice: Notice) -> None:
        self._log_event("warning", notice.text, self.seconds)
        self.state.publish(notice)

    def _pass_on_warnings(self, *, final: bool = False) -> None:
        """One whose numbers keep changing is told when it appears, and again at the end."""
        for warning in self.source.warnings() if self.has_begun else ():
            wording = re.sub(r"\d+", "", warning)
            if warning and (warning if final else wording) not in self._warned:
                self._warned |= {warning, wording}
                self._notify(Notice(warning))

    def _log_event(self, kind: str, text: str, time_s: float) -> None:
        _logger.info("At %.1f s, %s: %r", time_s, kind, text)
        if self._writer is not None:
            self._writer.add_event(self._clock.now(), kind, text, time_s)
        self.state.show(Logged(time_s, kind, text))

    def _log_seams(self, writer: LogWriter, now: float) -> None:
        """The frames tell of each gap, but not that its length is unknown."""
        for gap in self.source.gaps()[self._gaps_seen :]:
            self._gaps_seen += 1
            if gap.seam:
                writer.add_event(now, "seam", "", gap.start_s, gap.duration_s)

    def _commit(self, now: float) -> None:
        self._committed_at = now
        if self._writer is None:
            return
        self._log_seams(self._writer, now)
        self._writer.set_meta(damaged=self._client.damaged)
        if self._writer.commit() or self._written_at == -math.inf:
            if self._is_locked_out:
                self.state.publish(Notice("The log is free again, and up to date."))
            self._written_at, self._is_locked_out = now, False
        elif now - self._written_at >= _LOCKED_S and not self._is_locked_out:
            self._is_locked_out = True
            text = "Another program has locked the log. The recording goes on in memory, where a "
            self.state.publish(Notice(f"{text}crash would lose it, until that program lets go."))

    def _close(self) -> None:
        segment = self._client.segment
        if self._writer is None or segment is None:
            return
        with closing(self._writer):
            now = self._clock.now()
            self._end_outage(now)
            self._log_seams(self._writer, now)
            self._writer.set_meta(end=round(self._stop_condition.end_s(segment) * segment.rate))
            self._writer.set_meta(damaged=self._client.damaged)
