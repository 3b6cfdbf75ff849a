"""One pass over the samples as the measures see them, for all that the headset does not compute."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wakeline.model.measures import Measures
from wakeline.model.pieces import Subscriber, from_whole_seconds
from wakeline.model.stream import BLOCK_VALUES, Block
from wakeline.reference.filters import preprocessor_of
from wakeline.road.device_engine import preprocessed_by_core
from wakeline.road.prepare import Prepared
from wakeline.samples.gaps import bridged

_LEAST_VALUES = BLOCK_VALUES // 8  # in a piece, so that many losses do not make the work slow


def signal_pass(prepared: Prepared, measures: Measures, subscribers: Sequence[Subscriber]) -> None:
    """Each gets every unbroken stretch from its first whole second: bridged, without DC or hum.

    Where `measures` show that hum was removed, the core does it, as the reference is far slower.
    """
    profile, rate = prepared.profile, prepared.profile.rate_hz
    has_hum = measures.repairs.hum_hz.any()
    if has_hum:
        blocks = preprocessed_by_core(prepared)
    else:
        blocks = bridged(prepared.blocks(), profile.longest_bridge, rate, [])
    for start_s, pieces in from_whole_seconds(_gathered(blocks), rate):
        sample = start_s * rate
        for subscriber in subscribers:
            subscriber.begin(start_s)
        for piece in pieces if has_hum else map(preprocessor_of(profile), pieces):
            for subscriber in subscribers:
                subscriber.add(sample, piece)
            sample += piece.shape[1]
        for subscriber in subscribers:
            subscriber.end()


def _gathered(blocks: Iterable[Block]) -> Iterator[Block]:
    held: list[Block] = []
    for block in blocks:
        is_full = held and (held[-1].end - held[0].start) * len(block.data) >= _LEAST_VALUES
        if held and (is_full or block.start != held[-1].end):
            yield _joined(held)
            held = []
        held.append(block)
    if held:
        yield _joined(held)


def _joined(blocks: list[Block]) -> Block:
    return Block(blocks[0].start, np.hstack([block.data for block in blocks]))
