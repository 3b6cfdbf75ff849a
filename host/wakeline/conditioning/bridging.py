"""Fills short losses with straight lines, by the same rule as the core."""

from collections.abc import Iterable, Iterator

import numpy as np

from wakeline.model.stream import BLOCK_VALUES, Block
from wakeline.support.arrays import Floats

_LEAST_VALUES = BLOCK_VALUES // 8  # in a block, so that many losses do not make the work slow


def with_wide_seams(blocks: Iterable[Block], longest: int) -> Iterator[Block]:
    """What lies on either side of a seam is unrelated, so its gap is made too long to bridge.
    Measuring then waits for a whole second, so the samples that this drops are seldom missed."""
    resume = 0
    for block in blocks:
        resume = block.start + longest if block.seam else resume
        dropped = max(0, resume - block.start)
        if not dropped or dropped < block.data.shape[1]:
            yield Block(block.start + dropped, block.data[:, dropped:])


def bridged(blocks: Iterable[Block], rate: int, longest: int) -> Iterator[Block]:
    """`blocks` with each gap of up to `longest` samples filled, once a whole second has begun."""
    pieces: list[Floats] = []
    last = np.empty((0, 1))
    start = end = -1
    measured_from = 0
    for block in blocks:
        lost = block.start - end
        continues = last.size > 0 and (lost == 0 or (lost <= longest and end > measured_from))
        if pieces and (not continues or (end - start) * len(last) >= _LEAST_VALUES):
            yield Block(start, np.hstack(pieces))
            pieces, start = [], end
        if not continues:
            start, measured_from = block.start, -(-block.start // rate) * rate
        elif lost:
            pieces.append(last + (block.data[:, :1] - last) * np.arange(1, lost + 1) / (lost + 1))
        pieces.append(block.data)
        last, end = block.data[:, -1:], block.start + block.data.shape[1]
    if pieces:
        yield Block(start, np.hstack(pieces))
