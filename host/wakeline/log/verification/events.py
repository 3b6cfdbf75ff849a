"""What a segment's frames say happened, besides the samples: the events to replay."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from wakeline.core._native import lib
from wakeline.core.frames import Frame, Kind, Lane
from wakeline.log.store import Store, StoredSegment
from wakeline.model.measures import Quality

Key = tuple[int, int, int]  # kind, sample, and a band window's channel
RESULTS = (
    Kind.QUALITY,
    Kind.HVP,
    Kind.BANDS,
    Kind.TSALLIS,
    Kind.FLAGS,
    Kind.BASELINE,
    Kind.REPAIRS,
    Kind.DEPTH,
)
_MARKS = (Quality.LEAD_OFF, Quality.ANNOTATED)
_PART = struct.Struct("<HHI")


class EventKind(IntEnum):
    CHECKPOINT = 0  # `number` is the seconds since measuring began or began again
    FRAMES_MISSING = 1  # frames are absent, and any up to sample `number` could have been an action
    GAP = 2
    MARK = 3  # `number` has a bit a channel, and `data` the quality mark
    CALIBRATE = 4
    ACCEPT = 5
    RESTORE = 6
    DROP = 7


class Event(NamedTuple):
    sample: int
    kind: EventKind
    number: float = 0
    data: bytes = b""


@dataclass
class History:
    sent: dict[Key, bytes] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    absent: int = 0


_ACTIONS = {
    lib.WL_ACTION_CALIBRATE: EventKind.CALIBRATE,
    lib.WL_ACTION_ACCEPT: EventKind.ACCEPT,
    lib.WL_ACTION_NOT_ACCEPTED: EventKind.ACCEPT,
    lib.WL_ACTION_DROP: EventKind.DROP,
}


def key_of(frame: Frame, sample: int) -> Key:
    return frame.kind, sample, frame.payload[0] if frame.kind == Kind.BANDS else 0


def read_history(store: Store, segment: StoredSegment) -> History:
    events = list(_checkpoints(store, segment))
    history, rate = History(events=events), store.config.profile.rate_hz
    expected = reached = action = 0
    missing_from: int | None = None
    for sequence, sample, frame in store.frames(segment, Lane.MEASURES):
        if sequence != expected:
            joined_late = expected == 0 and segment.origin < 0
            history.absent += 0 if joined_late else sequence - expected
            missing_from, action = reached if missing_from is None else missing_from, 0
        if missing_from is not None and frame.kind != Kind.BANDS:
            # A second's frames leave a little after the sample that they name.
            events.append(Event(missing_from, EventKind.FRAMES_MISSING, sample + rate))
            missing_from = None
        expected, reached = sequence + 1, max(reached, sample)
        if frame.kind == Kind.GAP:
            events.append(Event(sample, EventKind.GAP, int.from_bytes(frame.payload, "little")))
        elif frame.kind == Kind.ACTION and frame.payload[0] in _ACTIONS:
            events.append(Event(sample, _ACTIONS[frame.payload[0]]))
        elif frame.kind == Kind.BASELINE and action == lib.WL_ACTION_RESTORE:
            events.append(Event(sample, EventKind.RESTORE, data=frame.payload))
        elif frame.kind == Kind.BASELINE and action in (lib.WL_ACTION_ACCEPT, lib.WL_ACTION_RECALL):
            pass
        elif frame.kind in RESULTS:
            history.sent[key_of(frame, sample)] = frame.payload
        if frame.kind == Kind.QUALITY and max(frame.payload) >= min(_MARKS):
            events += _marks(sample, frame.payload)
        action = frame.payload[0] if frame.kind == Kind.ACTION else 0
    if missing_from is not None:
        events.append(Event(missing_from, EventKind.FRAMES_MISSING, math.inf))
    events.sort(key=lambda event: event.sample)
    return history


def _marks(end: int, quality: bytes) -> Iterator[Event]:
    """These come from outside the core, so the replay takes the headset's word for them."""
    for mark in _MARKS:
        channels = sum(1 << c for c, bits in enumerate(quality) if bits & mark)
        yield Event(end - 1, EventKind.MARK, channels, bytes([mark]))


def _checkpoints(store: Store, segment: StoredSegment) -> Iterator[Event]:
    pieces: dict[int, list[bytes]] = defaultdict(list)
    for _, sample, frame in store.frames(segment, Lane.RAW):
        if frame.kind == Kind.CHECKPOINT and len(frame.payload) >= _PART.size:
            part, parts, seconds = _PART.unpack_from(frame.payload)
            pieces[sample].append(frame.payload[_PART.size :])
            if part + 1 == parts == len(pieces[sample]):
                yield Event(sample, EventKind.CHECKPOINT, seconds, b"".join(pieces.pop(sample)))
