"""What the host has asked of one boot of a headset. Any command or answer can be lost."""

import logging
import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from cobs import cobs

from wakeline.core.frames import Frame
from wakeline.link.protocol import RESEND_RANGES, Command, Status, confirm_payload, resend_payload
from wakeline.link.segment import SequenceTracker

RETRY_S = 0.4
_logger = logging.getLogger(__name__)


class Request(NamedTuple):
    command: Command
    payload: bytes = b""


class RequestQueue:
    """Sends one order at a time, and repeats it until a status confirms it."""

    def __init__(self, status: Status) -> None:
        self._boot_id = status.boot_id
        self._tag = status.order_tag
        self._sent_at = -math.inf
        self.queue: deque[Request] = deque()
        self.any_confirmed = False

    @property
    def _next_tag(self) -> int:
        return self._tag % (2**32 - 1) + 1  # never 0, which a headset shows after a reset

    def due(self, now: float) -> bytes:
        if not self.queue or now - self._sent_at < RETRY_S:
            return b""
        self._sent_at = now
        _logger.info("Ordering %s with tag %d", self.queue[0].command.name, self._next_tag)
        return self.queue[0].command.encode(self._boot_id, self._next_tag, self.queue[0].payload)

    def confirmed(self, status: Status) -> Request | None:
        if not self.queue or status.order_tag != self._next_tag:
            return None
        self._tag, self._sent_at, self.any_confirmed = status.order_tag, -math.inf, True
        return self.queue.popleft()

    def stop_command(self) -> bytes:
        """A STOP that is sent once. Its tag is clear of any order that is under way."""
        return Command.STOP.encode(self._boot_id, self._next_tag % (2**32 - 1) + 1)


@dataclass
class ResendRequester:
    """Asks for one lane's holes, and for more when the headset has dealt with those."""

    boot_id: int
    lane: int
    tag: int
    asked_at: float | None = None
    confirmed: bool = False

    def due(self, tracker: SequenceTracker, now: float) -> bytes:
        if self.asked_at is not None or not tracker.holes:
            return b""
        self.tag, self.asked_at, self.confirmed = (self.tag + 1) % 256, now, False
        _logger.info("Asking lane %d to resend %s", self.lane, tracker.holes[:RESEND_RANGES])
        wanted = resend_payload(self.lane, tracker.holes[:RESEND_RANGES])
        return Command.RESEND.encode(self.boot_id, self.tag, wanted)

    def is_overdue(self, now: float) -> bool:
        return self.asked_at is not None and not self.confirmed and now - self.asked_at >= RETRY_S

    def update(self, status: Status, now: float) -> None:
        lane = status.lanes[self.lane]
        self.confirmed = lane.resend_tag == self.tag
        if (self.confirmed and not lane.resending) or self.is_overdue(now):
            self.asked_at = None


class Confirmer:
    """Asks for statuses, and tells a headset with flow control how far its bytes have come."""

    def __init__(self) -> None:
        self._boot_id: int | None = None  # of a headset that wants confirmations
        self._position = self._told = 0
        self._bytes_at = self._pinged_at = self._silence_told_at = -math.inf

    def reconnected(self) -> None:
        self._boot_id, self._bytes_at = None, -math.inf

    def count(self, data: bytes, now: float) -> None:
        if data:
            self._position, self._bytes_at = self._position + len(data), now

    def place(self, status: Status, frame: Frame, data: bytes) -> None:
        """A status that ends in `data` sets the count right, whatever was lost before it."""
        self._boot_id = status.boot_id if status.window else None
        sent = cobs.encode(frame.body) + b"\0"
        _, found, after = data.rpartition(sent)
        after = after if found else data.partition(b"\0")[2]
        self._position = status.position + 1 + len(sent) + len(after)

    def due(self, now: float, needs_status: bool) -> bytes:
        answer = needs_status and now - self._pinged_at >= RETRY_S
        # Ever less often: those that a fade holds back may each release another window.
        silent_s, told_s = now - self._bytes_at, self._silence_told_at - self._bytes_at
        silence = silent_s >= RETRY_S + (2 * told_s if 0 < told_s < math.inf else 0)
        has_news = self._boot_id is not None and (silence or self._position != self._told)
        if not (answer or has_news):
            return b""
        self._pinged_at = now if answer else self._pinged_at
        self._silence_told_at = now if silence else self._silence_told_at
        self._told = self._position
        payload = confirm_payload(self._position, answer=answer, silence=silence)
        return Command.STATUS.encode(self._boot_id or 0, 0, payload)
