"""Short losses are filled with straight lines, as the core does it, and seams never are."""

from collections.abc import Iterable, Iterator, MutableSequence

import numpy as np

from wakeline.model.stream import Block


def with_wide_seams(blocks: Iterable[Block], longest: int) -> Iterator[Block]:
    """What lies on either side of a seam is unrelated, so its gap is made too long to bridge.

    Measuring then waits for a whole second, so the samples that this drops are seldom missed.
    """
    end = resume = 0
    owes_seam = False
    for block in blocks:
        if block.seam:
            resume, owes_seam = end + longest + 1, True
        end = block.end
        if end > resume:
            kept = block.between(resume)
            yield Block(kept.start, kept.data, owes_seam)
            owes_seam = False


def bridged(
    blocks: Iterable[Block], longest: int, grid: int, filled: MutableSequence[range]
) -> Iterator[Block]:
    """With each loss of up to `longest` samples filled, and added to `filled`.

    After a longer gap, nothing is filled until a multiple of `grid` has been passed: the core
    starts at a whole second.
    """
    earlier: Block | None = None
    measured_from = 0
    for block in blocks:
        lost = block.start - earlier.end if earlier else 0
        if earlier and 0 < lost <= longest and earlier.end > measured_from and not block.seam:
            last = earlier.data[:, -1:]
            line = last + (block.data[:, :1] - last) * np.arange(1, lost + 1) / (lost + 1)
            filled.append(range(earlier.end, block.start))
            block = Block(earlier.end, np.hstack([line, block.data]))
        elif lost or not earlier:
            measured_from = -(-block.start // grid) * grid
        yield (earlier := block)
