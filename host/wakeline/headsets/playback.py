"""Cuts a stream of samples short, or slows it to the pace of a headset."""

import time
from collections.abc import Iterable, Iterator

from wakeline.model.stream import Block

_REAL_TIME_PIECES_PER_S = 8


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
