"""The host's side of the protocol, with no input, output or clock of its own."""

import logging
import math
from collections import deque

from wakeline.core._native import lib
from wakeline.core.baseline import NO_BASELINE, Baseline, GivenBaseline, require_depth
from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, FrameDecoder, Kind, Lane, is_well_formed, unwrap
from wakeline.link.protocol import (
    STATUS_KIND,
    Command,
    DescriptorParts,
    Status,
    describe_fault,
    describe_payload,
)
from wakeline.link.requests import RETRY_S, Confirmer, Request, RequestQueue, ResendRequester
from wakeline.link.segment import Arrival, ClockSync, Event, Notice, Segment, SequenceTracker
from wakeline.model.measures import Reason
from wakeline.model.profile import MAX_CORE_RATE_HZ
from wakeline.support.errors import InputError
from wakeline.support.text import span_text

_QUIET_S = 1.5
_TRACE_S = 10.0
_FRESH_BOOT_S = 10
_RESET_PROOF_S = 1.0
_MAX_HELD_FRAMES = 4096
_START, _START_FROM_NOW = Request(Command.START, b"\0"), Request(Command.START, b"\1")
_logger = logging.getLogger(__name__)
_CLOCK_SLACK_S = 60.0
_MEND = (
    "Nothing was given to it or logged from it, and the log is complete up to here. Start a new "
    "log, with --baseline and this log if it is the same wearer."
)
_SLOW_OVERRUNS, _SLOW_WITHIN_S = 3, 120
TOO_SLOW = (
    "The link is too slow for the raw samples, so some are lost. The measures and flags go first. "
    "Bring the headset closer, or record with --no-raw."
)
UNNAMED_REBOOT = (
    "The headset restarted, and its firmware sends no identity, so it is taken to be the same one "
    "and gets the baseline back. If it is on someone else, stop and start a new log."
)


def _booted_just_now(status: Status, rate: int) -> bool:
    """A log begins at the boot if that was moments ago; older frames may be another wearer's."""
    return status.sample <= _FRESH_BOOT_S * rate and not any(lane.oldest for lane in status.lanes)


class _Boot:
    def __init__(self, status: Status, now: float) -> None:
        self.first_status, self.first_heard = status, now
        self.parts = DescriptorParts()
        self.described_at = -math.inf
        self.describing = False
        self.config: CoreConfig | None = None
        self.orders = RequestQueue(status)
        self.requesters = [
            ResendRequester(status.boot_id, lane, state.resend_tag)
            for lane, state in enumerate(status.lanes)
        ]
        self.from_start = True
        self.keeps_own_baseline = False
        self.flags_from: int | None = 0
        self.segment: Segment | None = None


class Client:
    """Give `receive` what the headset sends, and send it what `commands` returns.

    The latest baseline, or else the one given, is restored at each boot. While the flags use one
    that the headset held before, `held_baseline` says so.
    """

    def __init__(self, *, raw: bool = True, baseline: GivenBaseline = None) -> None:
        self.decoder = FrameDecoder()
        self.segment: Segment | None = None
        self._given = baseline
        self.baseline = baseline.saved if isinstance(baseline, Baseline) else None
        self._wants_none = baseline == NO_BASELINE  # until a calibration is asked for
        self.held_baseline = ""
        self.heard_at = -math.inf
        self.takes_commands = False
        self._malformed = 0
        self._is_other = False  # that another headset has answered in place of ours
        self._raw = raw
        self._boot: _Boot | None = None
        self._held: deque[tuple[Frame, float]] = deque(maxlen=_MAX_HELD_FRAMES)
        self._boot_is_known = False  # that the frames now coming belong to `_boot`
        self._boot_ids: deque[int] = deque(maxlen=16)
        self._reset_seen: float | None = None
        self._confirmer = Confirmer()
        self._overruns: deque[tuple[int, float]] = deque(maxlen=_SLOW_OVERRUNS + 1)
        self._is_slow = False
        self._status_at = self._traced_at = -math.inf
        self._baseline_sequence = -1
        self._fault = 0
        self._sync: ClockSync | None = None

    @property
    def is_ready(self) -> bool:
        return self._boot_is_known and self._boot is not None and self._boot.segment is not None

    @property
    def damaged(self) -> int:
        return self.decoder.damaged + self._malformed

    def stalled_for(self) -> float:
        """How long the headset has gone on answering with the same count of samples."""
        return 0.0 if self._sync is None else self._status_at - self._sync.host_time

    def reconnected(self) -> None:
        self._boot_is_known = False
        self._confirmer.reconnected()
        self._overruns.clear()

    def calibrate(self) -> None:
        """Needs `is_ready`."""
        if self._boot is not None:
            self._boot.orders.queue.append(Request(Command.CALIBRATE))

    def stop_command(self) -> bytes:
        boot = self._boot
        return boot.orders.stop_command() if boot is not None and not self._is_other else b""

    def commands(self, now: float) -> bytes:
        boot, due = self._boot, b""
        needs_status = not self._boot_is_known or now - self.heard_at >= _QUIET_S
        if boot is not None and self._boot_is_known:
            due = self._describe(boot, now) + boot.orders.due(now)
            if boot.segment is not None:
                for requester, tracker in zip(boot.requesters, boot.segment.sequences, strict=True):
                    due += requester.due(tracker, now)
                    needs_status |= requester.is_overdue(now)
        return due + self._confirmer.due(now, needs_status)

    def receive(self, data: bytes, now: float) -> list[Event]:
        events: list[Event] = []
        self._confirmer.count(data, now)
        for frame in self.decoder.feed(data):
            if frame.kind > STATUS_KIND:
                continue  # a port that echoes, or a reply from a later release
            self.heard_at = now
            boot = self._boot
            if frame.kind == STATUS_KIND:
                if (status := Status.parse(frame)) is None:
                    self._malformed += 1
                else:
                    self._confirmer.place(status, frame, data)
                    self._on_status(status, now, events)
                continue
            if boot is None or frame.boot_id != boot.first_status.boot_id:
                self._boot_is_known = False
            elif frame.kind == Kind.DESCRIPTOR:
                self._on_part(boot, frame)
            elif self._boot_is_known and boot.segment is not None:
                self._on_frame(boot.segment, frame, now, events)
                continue
            if frame.kind != Kind.DESCRIPTOR:
                self._held.append((frame, now))
        return events

    def _describe(self, boot: _Boot, now: float) -> bytes:
        if boot.config is not None or boot.describing or now - boot.described_at < RETRY_S:
            return b""
        boot.described_at = now
        wanted = describe_payload(boot.parts.missing())
        return Command.DESCRIBE.encode(boot.first_status.boot_id, 0, wanted)

    def _on_part(self, boot: _Boot, frame: Frame) -> None:
        if boot.config is not None:
            return
        self.takes_commands = True
        boot.describing, boot.described_at = True, -math.inf
        boot.config = config = boot.parts.add(frame.payload)
        if config is None:
            return
        profile = config.profile
        _logger.info(
            "Descriptor: profile %r, %d channels at %d Hz",
            *(profile.name, len(profile.channels), profile.rate_hz),
        )
        if self.segment is None:
            if isinstance(self._given, Baseline):
                self._given.require_fit(config.profile)
            elif self._wants_none:
                require_depth(config.profile)
            boot.from_start = _booted_just_now(boot.first_status, config.profile.rate_hz)
        elif config != self.segment.config:
            raise InputError(
                f"The headset came back with other settings (profile {config.profile.name}), "
                "which cannot share this log. The log is complete up to here; start a new one."
            )
        orders = boot.orders.queue
        orders.append(Request(Command.RAW, bytes([self._raw])))
        if self.baseline is not None:
            boot.flags_from = None
            orders.append(Request(Command.RESTORE, self.baseline))
        elif self._wants_none:
            orders.append(Request(Command.DROP_BASELINE))
        elif not boot.from_start:
            orders.append(Request(Command.RECALL))
        boot.keeps_own_baseline = self.baseline is None and not self._wants_none
        orders.append(_START if boot.from_start else _START_FROM_NOW)

    def _on_status(self, status: Status, now: float, events: list[Event]) -> None:
        if self.segment is not None:
            self._is_other = status.device_id != self.segment.device_id
            require_same_name(self.segment.device_id, status)
        boot = self._boot_of(status, now)
        if boot is None:
            return
        if now - self._traced_at >= _TRACE_S or not self._boot_is_known:
            self._traced_at = now
            _logger.info("%s; %d damaged frames here", status, self.damaged)
        self._boot_is_known, boot.describing = True, status.describing
        for requester in boot.requesters:
            requester.update(status, now)
        if order := boot.orders.confirmed(status):
            self._on_confirmed(boot, order, status, events)
        if (segment := boot.segment) is None:
            return
        if status.fault != self._fault:
            self._fault = status.fault
            events.append(Notice(describe_fault(status.fault)))
        while self._held:
            frame, arrived = self._held.popleft()
            if frame.boot_id == segment.boot_id:
                self._on_frame(segment, frame, arrived, events)
        for tracker, lane in zip(segment.sequences, status.lanes, strict=True):
            tracker.update(lane)
        self._note_slowness(status, now, events)
        if not status.sending and not boot.orders.queue:
            boot.orders.queue.append(_START)
        sample = unwrap(status.sample, segment.sample)
        segment.sample, self._status_at = max(segment.sample, sample), now
        if self._sync is None or self._sync.segment is not segment or sample > self._sync.sample:
            self._sync = ClockSync(segment, sample, now)
            events.append(self._sync)

    def _note_slowness(self, status: Status, now: float, events: list[Event]) -> None:
        """Raw frames miss their turn again and again on one connection. A fade does it once."""
        overruns, count = self._overruns, status.lanes[Lane.RAW].overrun
        if self._is_slow or (overruns and overruns[-1][0] == count):
            return
        overruns.append((count, now))
        if len(overruns) > _SLOW_OVERRUNS and now - overruns[1][1] <= _SLOW_WITHIN_S:
            self._is_slow = True
            events.append(Notice(TOO_SLOW))

    def _boot_of(self, status: Status, now: float) -> _Boot | None:
        """A headset that forgets its orders has been reset, even if its boot id is not new. One
        such status could be an old one repeated, so they must go on for a while."""
        boot = self._boot
        is_same = boot is not None and status.boot_id == boot.first_status.boot_id
        if boot is not None and is_same and (status.order_tag or not boot.orders.any_confirmed):
            self._reset_seen = None
            return boot
        if status.boot_id in self._boot_ids:
            self._reset_seen = now if self._reset_seen is None else self._reset_seen
            if now - self._reset_seen < _RESET_PROOF_S:
                self._boot_is_known = False
                return None
        if self.segment is not None:
            require_booted_since(status, self.segment.rate, now - self._status_at)
        self._boot_ids.append(status.boot_id)
        self._boot, self._reset_seen = _Boot(status, now), None
        if self.segment is None and not _booted_just_now(status, MAX_CORE_RATE_HZ):
            self._boot.orders.queue.append(_START_FROM_NOW)  # or the descriptor waits its turn
        return self._boot

    def _on_confirmed(
        self, boot: _Boot, order: Request, status: Status, events: list[Event]
    ) -> None:
        command, segment = order.command, boot.segment
        _logger.info("%s was %s", command.name, "refused" if status.refused else "carried out")
        if command == Command.START and segment is None and boot.config and not boot.orders.queue:
            self.segment = boot.segment = self._new_segment(boot)
            self._baseline_sequence = -1
            events.append(boot.segment)
            if self._raw and not status.raw and boot.segment.number == 1:
                events.append(Notice("This headset's firmware sends no raw samples."))
            if boot.segment.number > 1 and not status.device_id and self.baseline is not None:
                events.append(Notice(UNNAMED_REBOOT))
        elif command == Command.DROP_BASELINE and status.refused:
            events.append(Notice("The headset refused to drop its baseline, and uses its own."))
        elif command == Command.RESTORE and not status.refused:
            boot.flags_from = status.sample
        elif command == Command.RESTORE and status.read_only:
            boot.orders.queue.appendleft(Request(Command.RECALL))
            text = "The headset is read-only. Its flags count only if it kept the baseline itself."
            events.append(Notice(text))
        elif command == Command.CALIBRATE and status.refused:
            events.append(Notice("The headset is read-only, and refused to calibrate."))
        elif command == Command.RESTORE:
            events.append(Notice("The headset refused the baseline, so its flags are unknown."))
        elif command == Command.CALIBRATE and segment is not None and segment.flags_from is None:
            segment.flags_from, self.baseline = unwrap(status.sample, segment.sample), None

    def _new_segment(self, boot: _Boot) -> Segment:
        assert boot.config is not None
        status, rate, earlier = boot.first_status, boot.config.profile.rate_hz, self.segment
        origin_s = 0 if boot.from_start else -math.ceil(status.sample / rate)
        if earlier is not None and self._sync is not None:
            synced_s = (earlier.origin + self._sync.sample) / rate
            booted_s = synced_s + boot.first_heard - self._sync.host_time - status.sample / rate
            origin_s = max(math.ceil(booted_s), math.floor(earlier.seconds) + 1)
        measures, raw = (
            SequenceTracker(0 if boot.from_start else lane.next) for lane in status.lanes
        )
        number = 1 if earlier is None else earlier.number + 1
        origin, sequences = origin_s * rate, (measures, raw)
        return Segment(
            number,
            status.boot_id,
            boot.config,
            origin,
            sequences,
            status.sample,
            boot.flags_from,
            status.device_id,
        )

    def _on_frame(self, segment: Segment, frame: Frame, now: float, events: list[Event]) -> None:
        sequence = segment.sequences[frame.lane].arrive(frame.sequence)
        if sequence is None:
            return
        if not is_well_formed(frame.kind, frame.payload, len(segment.config.profile.channels)):
            self._malformed += 1
            return
        sample = unwrap(frame.sample, segment.sample)
        segment.sample = max(segment.sample, sample)
        if segment.flags_from is None and frame.kind == Kind.BASELINE:
            segment.flags_from = sample if frame.payload == self.baseline else None
        if frame.kind in (Kind.BASELINE, Kind.ACTION) and segment.trusts_flags(sample):
            self._on_baseline(frame, sequence)
        if frame.kind == Kind.ACTION:
            self._on_action(frame.payload[0], segment, events)
        if frame.kind == Kind.DEPTH and frame.payload[2] == Reason.BASELINE_KEPT:
            events.append(
                Notice("The new baseline did not look awake. The old one is in use again.")
            )
        events.append(Arrival(segment, frame, sequence, sample, now))

    def _on_action(self, action: int, segment: Segment, events: list[Event]) -> None:
        boot = self._boot
        if boot is None or action == lib.WL_ACTION_NOT_ACCEPTED:
            return
        if action not in (lib.WL_ACTION_RESTORE, lib.WL_ACTION_RECALL):
            self.held_baseline = ""
        elif boot.keeps_own_baseline:
            restored = action == lib.WL_ACTION_RESTORE
            text = held_baseline_text(boot.first_status, segment.rate, restored=restored)
            self.held_baseline = text
            events.append(Notice(text))
        boot.keeps_own_baseline = False

    def _on_baseline(self, frame: Frame, sequence: int) -> None:
        learnt = frame.kind == Kind.BASELINE
        dropped = not learnt and frame.payload[0] in (lib.WL_ACTION_CALIBRATE, lib.WL_ACTION_DROP)
        if sequence > self._baseline_sequence and (learnt or dropped):
            self.baseline, self._baseline_sequence = frame.payload if learnt else None, sequence
            self._wants_none = dropped and frame.payload[0] == lib.WL_ACTION_DROP


def require_same_name(first: str, status: Status) -> None:
    if status.device_id != first:
        theirs, ours = (name or "one with no identity" for name in (status.device_id, first))
        raise InputError(f"Another headset answered: {theirs}, in place of {ours}. {_MEND}")


def require_booted_since(status: Status, rate: int, silent_s: float) -> None:
    """One that was already running while ours still answered is another, even with no name."""
    running_s = status.sample / rate
    if not status.device_id and running_s > 1.01 * silent_s + _CLOCK_SLACK_S:
        raise InputError(
            f"Another headset answered: it has been running for {span_text(running_s)}, and ours "
            f"was last heard {span_text(silent_s)} ago. {_MEND}"
        )


def held_baseline_text(status: Status, rate: int, *, restored: bool) -> str:
    """For a baseline that the headset had before `status`, the first that the host heard."""
    if status.baseline_sample is not None:
        ago = span_text((status.sample - status.baseline_sample) % 2**32 / rate)
        age = f"learnt {ago} before this connection"
        if status.baseline_restored:
            age = f"of unknown age, which it was given {ago} before this connection"
    elif restored:
        age = "of unknown age, kept from before it was switched on"
    else:
        age = f"of unknown age: it had been on for {span_text(status.sample / rate)}"
    return (
        f"The flags use a baseline that the headset already held, {age}. If the wearer or the fit "
        "has changed since, recalibrate while the wearer is awake: press c twice, or use "
        "Recalibrate in --monitor."
    )
