"""What the host has asked of one boot of a headset. Any command or answer can be lost."""

import logging
import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from wakeline.link.protocol import RESEND_RANGES, Command, Status, resend_payload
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
