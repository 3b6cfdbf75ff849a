"""A headset in software: any stream of samples, through the C core, as frames."""

import secrets
import time
from collections.abc import Iterable, Iterator

from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, to_counts
from wakeline.recording import Block

_REAL_TIME_PIECES_PER_S = 8


def headset_bytes(blocks: Iterable[Block], config: CoreConfig) -> Iterator[bytes]:
    """What a headset with this config would send for these samples, descriptor first."""
    encoder = Encoder(config, raw=True, boot_id=secrets.randbits(32))
    yield encoder.describe()
    end = 0
    for block in blocks:
        yield encoder.skip(block.start - end) + encoder.feed(to_counts(block.data, config.profile))
        end = block.start + block.data.shape[1]
    yield encoder.flush()


def until(blocks: Iterable[Block], end: int) -> Iterator[Block]:
    """The samples before index `end`."""
    for block in blocks:
        if block.start >= end:
            return
        yield Block(block.start, block.data[:, : end - block.start])


def in_real_time(blocks: Iterable[Block], rate: float) -> Iterator[Block]:
    started = time.monotonic()
    size = round(rate / _REAL_TIME_PIECES_PER_S)
    for block in blocks:
        for first in range(0, block.data.shape[1], size):
            piece = Block(block.start + first, block.data[:, first : first + size])
            due = started + (piece.start + piece.data.shape[1]) / rate
            time.sleep(max(0.0, due - time.monotonic()))
            yield piece
