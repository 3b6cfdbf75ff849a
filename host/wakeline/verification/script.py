"""What a segment's frames say happened, besides the samples: the cues for a replay."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from wakeline.core._native import lib
from wakeline.link.frames import Frame, Kind, Lane
from wakeline.log.store import Store, StoredSegment

Key = tuple[int, int, int]  # kind, sample, and a band window's channel
RESULTS = (Kind.QUALITY, Kind.HVP, Kind.BANDS, Kind.TSALLIS, Kind.FLAGS, Kind.BASELINE)
_PART = struct.Struct("<HHI")


class Act(IntEnum):
    CHECKPOINT = 0  # `number` is the seconds since measuring began or began again
    DOUBT = 1  # frames are absent, and any up to sample `number` could have been an action
    GAP = 2
    CALIBRATE = 3
    ACCEPT = 4
    RESTORE = 5


class Cue(NamedTuple):
    sample: int
    act: Act
    number: float = 0
    data: bytes = b""


@dataclass
class Script:
    sent: dict[Key, bytes] = field(default_factory=dict)
    cues: list[Cue] = field(default_factory=list)
    absent: int = 0


_ACTIONS = {lib.WL_ACTION_CALIBRATE: Act.CALIBRATE, lib.WL_ACTION_ACCEPT: Act.ACCEPT}


def key_of(frame: Frame, sample: int) -> Key:
    return frame.kind, sample, frame.payload[0] if frame.kind == Kind.BANDS else 0


def read_script(store: Store, segment: StoredSegment) -> Script:
    script = Script(cues=list(_checkpoints(store, segment)))
    expected = reached = action = 0
    doubt_from: int | None = None
    for sequence, sample, frame in store.frames(segment, Lane.MEASURES):
        if sequence != expected:
            joined_late = expected == 0 and segment.origin < 0
            script.absent += 0 if joined_late else sequence - expected
            doubt_from, action = reached if doubt_from is None else doubt_from, 0
        if doubt_from is not None and frame.kind != Kind.BANDS:
            # A second's frames leave a little after the sample that they name.
            script.cues.append(Cue(doubt_from, Act.DOUBT, sample + store.config.profile.rate_hz))
            doubt_from = None
        expected, reached = sequence + 1, max(reached, sample)
        if frame.kind == Kind.GAP:
            script.cues.append(Cue(sample, Act.GAP, int.from_bytes(frame.payload, "little")))
        elif frame.kind == Kind.ACTION and frame.payload[0] in _ACTIONS:
            script.cues.append(Cue(sample, _ACTIONS[frame.payload[0]]))
        elif frame.kind == Kind.BASELINE and action == lib.WL_ACTION_RESTORE:
            script.cues.append(Cue(sample, Act.RESTORE, data=frame.payload))
        elif frame.kind == Kind.BASELINE and action in (lib.WL_ACTION_ACCEPT, lib.WL_ACTION_RECALL):
            pass
        elif frame.kind in RESULTS:
            script.sent[key_of(frame, sample)] = frame.payload
        action = frame.payload[0] if frame.kind == Kind.ACTION else 0
    if doubt_from is not None:
        script.cues.append(Cue(doubt_from, Act.DOUBT, math.inf))
    script.cues.sort(key=lambda cue: cue.sample)
    return script


def _checkpoints(store: Store, segment: StoredSegment) -> Iterator[Cue]:
    pieces: dict[int, list[bytes]] = defaultdict(list)
    for _, sample, frame in store.frames(segment, Lane.RAW):
        if frame.kind == Kind.CHECKPOINT and len(frame.payload) >= _PART.size:
            part, parts, seconds = _PART.unpack_from(frame.payload)
            pieces[sample].append(frame.payload[_PART.size :])
            if part + 1 == parts == len(pieces[sample]):
                yield Cue(sample, Act.CHECKPOINT, seconds, b"".join(pieces.pop(sample)))
