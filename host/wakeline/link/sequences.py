"""Which frames of one lane have come, which can still be fetched, and which are lost."""

from bisect import bisect_right

from wakeline.core.frames import unwrap
from wakeline.link.commands import LaneStatus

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
