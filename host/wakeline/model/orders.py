"""What the core can be told between two samples. All roads to it differ only in these orders."""

from dataclasses import dataclass
from typing import Self

from wakeline.model.measures import Quality
from wakeline.model.profile import Profile


@dataclass(frozen=True)
class Order:
    """It is given just before this `sample` of the time line."""

    sample: int


class Calibrate(Order):
    """Forget the baseline, and learn another."""


class Accept(Order):
    """End the calibration, if it has enough good signal that looks awake."""


class Drop(Order):
    """Go on with no baseline."""


@dataclass(frozen=True)
class Restore(Order):
    """Take up a baseline, in the form that the core saves."""

    saved: bytes
    learnt_with: Profile


@dataclass(frozen=True)
class MarkSecond(Order):
    """Count this sample's second as bad, in these `channels` or else in all."""

    quality: Quality
    channels: tuple[str, ...] | None = None

    @classmethod
    def ending_at(
        cls, end: int, rate: int, quality: Quality, channels: tuple[str, ...] | None = None
    ) -> Self:
        """From the second's middle, as a bridged loss may span either of its ends."""
        return cls(end - rate // 2, quality, channels)
