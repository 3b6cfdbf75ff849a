"""One boot of a headset, as a stretch of the recording's time line."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, Kind
from wakeline.link.sequences import SequenceTracker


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
