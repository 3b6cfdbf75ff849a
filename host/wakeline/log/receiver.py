"""From a headset's bytes to rows in the log."""

from dataclasses import dataclass, field

from wakeline.core.config import CoreConfig
from wakeline.link.descriptor import DescriptorParts
from wakeline.link.frames import Frame, FrameDecoder, Kind, unwrap
from wakeline.link.payloads import is_well_formed
from wakeline.log.writer import LogWriter


@dataclass
class _Segment:
    id: int
    config: CoreConfig
    sample: int
    sequences: dict[int, int] = field(default_factory=dict)


class Receiver:
    """Stores each well-formed frame once."""

    def __init__(self, log: LogWriter) -> None:
        self._log = log
        self._decoder = FrameDecoder()
        self._parts = DescriptorParts()
        self._segment: _Segment | None = None

    @property
    def seconds(self) -> float:
        """How far the headset's time has come."""
        segment = self._segment
        return segment.sample / segment.config.profile.rate_hz if segment else 0.0

    def receive(self, data: bytes) -> None:
        for frame in self._decoder.feed(data):
            if self._segment is not None:
                self._store(self._segment, frame)
            elif frame.kind == Kind.DESCRIPTOR and (config := self._parts.add(frame.payload)):
                number = self._log.add_segment(frame.boot_id, 0, config.descriptor)
                self._segment = _Segment(number, config, frame.sample)
        self._log.commit()

    def _store(self, segment: _Segment, frame: Frame) -> None:
        channels = len(segment.config.profile.channels)
        if frame.kind == Kind.DESCRIPTOR or not is_well_formed(frame.kind, frame.payload, channels):
            return
        sequence = unwrap(frame.sequence, segment.sequences.get(frame.lane, frame.sequence))
        segment.sequences[frame.lane] = sequence
        segment.sample = unwrap(frame.sample, segment.sample)
        self._log.add_frame(segment.id, frame, sequence, segment.sample)
