"""What real EPOC recordings cost on the wire."""

from dataclasses import dataclass

import numpy as np

import wakeline
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Link, to_counts
from wakeline.core.frames import FrameDecoder, Kind, Lane, raw_counts

_PULLS_PER_S = 8


@dataclass
class Traffic:
    bits_per_sample: float  # of whole raw frames on the wire
    with_raw: float  # bytes a second
    without_raw: float
    measure_backlog: int  # the most bytes of measures in an eighth of a second
    is_lossless: bool


def epoc_rest(data_dir, profile):
    """The counts as recorded at 128 Hz, whatever rate `profile` plays them at."""
    paths = sorted((data_dir / "epoc_rest").glob("signal-*.csv.gz"))
    return (to_counts(wakeline.read(path, 128).data, profile) for path in paths)


def traffic(profile, counts):
    link, decoder = Link(CoreConfig.design(profile), 1, 1 << 16, 1 << 16), FrameDecoder()
    step, raw, raw_bytes, lane_bytes, total, burst = profile.rate_hz // _PULLS_PER_S, [], 0, 0, 0, 0
    for at in range(0, counts.shape[1], step):
        link.feed(counts[:, at : at + step])
        if at + step >= counts.shape[1]:
            link.flush()
        data, measures = link.pull(), 0
        total += len(data)
        for piece in filter(None, data.split(b"\0")):
            (frame,), size = decoder.feed(piece + b"\0"), len(piece) + 2
            lane_bytes += size * (frame.lane == Lane.RAW)
            measures += size * (frame.lane == Lane.MEASURES)
            if frame.kind == Kind.RAW:
                raw_bytes += size
                raw.append(raw_counts(frame.payload, len(counts)))
        burst = max(burst, measures)
    seconds = counts.shape[1] / profile.rate_hz
    return Traffic(
        8 * raw_bytes / counts.size,
        total / seconds,
        (total - lane_bytes) / seconds,
        burst,
        np.array_equal(np.hstack(raw), counts),
    )
