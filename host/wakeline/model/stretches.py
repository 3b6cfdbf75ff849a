"""Groups a stream's blocks into the unbroken stretches between its gaps."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from wakeline.model.stream import Block
from wakeline.support.arrays import Floats


def stretches(blocks: Iterable[Block]) -> Iterator[tuple[int, Iterator[Floats]]]:
    """Each stretch's first sample index and its pieces, which are valid until the next."""
    first = end = -1

    def stretch_of(block: Block) -> int:
        nonlocal first, end
        if block.start != end:
            first = block.start
        end = block.start + block.data.shape[1]
        return first

    for start, group in groupby(blocks, stretch_of):
        yield start, (block.data for block in group)


def from_whole_seconds(
    blocks: Iterable[Block], rate: int
) -> Iterator[tuple[int, Iterator[Floats]]]:
    """As the core sees them: each stretch from its first whole second, which is given."""

    def without(count: int, pieces: Iterator[Floats]) -> Iterator[Floats]:
        for piece in pieces:
            if piece.shape[1] > count:
                yield piece[:, count:]
            count = max(0, count - piece.shape[1])

    for start, pieces in stretches(blocks):
        yield -(-start // rate), without(-start % rate, pieces)
