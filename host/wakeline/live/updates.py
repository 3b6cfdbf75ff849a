"""What a recording reports while it runs. Times are seconds on the log's time line."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from wakeline.link.segment import Notice as Notice
from wakeline.model.measures import Measures, Quality
from wakeline.model.stream import Annotation

LinkState = Literal["connecting", "connected", "reconnecting", "stalled", "closed"]


@dataclass(frozen=True, eq=False)
class Reading:
    """One second. A flag is "calibrating", "unknown", "off" or "on"; a missing number is NaN.

    `quality` is by channel. `measures` holds the windows that came since the reading before, each
    with its own time. `depth` is from 0 to 100, with 100 awake. `reason` is empty if both flags
    are plainly decided. `calibration_left_s` is the good signal that a calibration still needs.
    A `late` one came after an outage or a delay: it is history, not the present.
    """

    time_s: float
    anesthesia: str
    anesthesia_score: float
    drowsiness: str
    drowsiness_score: float
    suppression_ratio: float
    quality: dict[str, Quality]
    measures: Measures
    depth: float = math.nan
    reason: str = ""
    calibration_left_s: float = math.nan
    late: bool = False


@dataclass(frozen=True)
class FlagChange:
    """`flag` is "anesthesia" or "drowsiness". Both start as "unknown", and go back to it whenever
    the link is down or the readings stop."""

    time_s: float
    flag: str
    state: str
    previous: str


@dataclass(frozen=True)
class LinkStatus:
    """Sent when the state or a count changes. "stalled" is a headset that answers but takes no
    samples. Awaited frames are being fetched again; lost ones no longer can be."""

    time_s: float
    state: LinkState
    detail: str = ""
    damaged_frames: int = 0
    awaited_frames: int = 0
    lost_measure_frames: int = 0
    lost_raw_frames: int = 0
    reboots: int = 0


@dataclass(frozen=True)
class NoReading:
    """For watchers: a second has passed with no current reading."""

    time_s: float


@dataclass(frozen=True)
class Logged:
    """For watchers: a row of the log's events."""

    time_s: float
    kind: str
    text: str


Update = Reading | FlagChange | LinkStatus | Annotation | Notice
Listener = Callable[[Update], None]
