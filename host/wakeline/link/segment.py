"""One boot of a headset: its place on the time line, and which of its frames have come."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, Kind, unwrap
from wakeline.link.protocol import LaneStatus

_MAX_HOLES = 10_000


class SequenceTracker:
    """Sequence numbers here are carried on past 2^32."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.end = first  # after the last frame whose turn has come
        self.made = first  # after the last frame that is known to exist
        self.holes: list[range] = []
        self.lost = 0

    @property
    def awaited(self) -> int:
        return sum(map(len, self.holes))

    def missing(self, ended: bool) -> int:
        """Once the boot has `ended`, the frames that were still queued are missing too."""
        return self.lost + self.awaited + (self.made - self.end if ended else 0)

    @property
    def settled(self) -> int:
        """Each frame before this one has come or is lost."""
        return self.holes[0].start if self.holes else self.end

    def arrive(self, sequence: int) -> int | None:
        """The frame's full number, or None if it is a repeat."""
        number = unwrap(sequence, self.end)
        if number >= self.end:
            self._expect(number)
            self.end = number + 1
            self.made = max(self.made, self.end)
            return number
        at = bisect_right(self.holes, number, key=lambda hole: hole.start) - 1
        if at < 0 or number not in (hole := self.holes[at]):
            return None
        sides = range(hole.start, number), range(number + 1, hole.stop)
        self.holes[at : at + 1] = filter(None, sides)
        self._bound()
        return number

    def update(self, status: LaneStatus) -> None:
        """All that the headset sent before `status` has come by now, or never will."""
        self._expect(unwrap(status.unsent, self.end))
        self.made = max(self.made, unwrap(status.next, self.end))
        self._give_up(unwrap(status.oldest, self.end))

    def _expect(self, end: int) -> None:
        if end > self.end:
            joins = bool(self.holes) and self.holes[-1].stop == self.end
            self.holes.append(range(self.holes.pop().start if joins else self.end, end))
            self.end = end
            self._bound()

    def _bound(self) -> None:
        if len(self.holes) > _MAX_HOLES:
            self._give_up(self.holes[0].stop)

    def _give_up(self, before: int) -> None:
        while self.holes and self.holes[0].start < before:
            hole = self.holes.pop(0)
            self.lost += min(hole.stop, before) - hole.start
            if hole.stop > before:
                self.holes.insert(0, range(before, hole.stop))


@dataclass(eq=False)
class Segment:
    """Samples count from the boot and are carried on past 2^32; sample n is at `origin` + n on the
    time line. `origin` is a whole number of seconds."""

    number: int
    boot_id: int
    config: CoreConfig
    origin: int
    sequences: tuple[SequenceTracker, SequenceTracker]
    sample: int  # the latest that is known
    flags_from: int | None  # flags up to this sample rest on the wrong baseline; None: all do
    device_id: str = ""  # if the firmware sends one

    @property
    def rate(self) -> int:
        return self.config.profile.rate_hz

    @property
    def seconds(self) -> float:
        return max(0.0, (self.origin + self.sample) / self.rate)

    @cached_property
    def closing_kind(self) -> Kind:
        """The frame that comes each second, after which that second can be shown."""
        return Kind.FLAGS if self.config.profile.flag_channels else Kind.QUALITY

    def trusts_flags(self, sample: int) -> bool:
        return self.flags_from is not None and sample > self.flags_from


class Arrival(NamedTuple):
    """A well-formed frame that had not come before."""

    segment: Segment
    frame: Frame
    sequence: int
    sample: int
    host_time: float


class ClockSync(NamedTuple):
    """The headset had taken `sample` samples a little before `host_time`."""

    segment: Segment
    sample: int
    host_time: float


@dataclass(frozen=True)
class Notice:
    """Something that the user should be told."""

    text: str


Event = Segment | Arrival | ClockSync | Notice
