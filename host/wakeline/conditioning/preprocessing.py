"""The signal as the measures see it, for the work that only the host does."""

from collections.abc import Iterable, Iterator

import numpy as np

from wakeline.conditioning.bridging import bridged, with_wide_seams
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, to_counts
from wakeline.model.measures import Measures
from wakeline.model.profile import MAX_CHANNELS, Profile
from wakeline.model.stream import Block
from wakeline.model.stretches import from_whole_seconds
from wakeline.reference.filters import Preprocessor
from wakeline.support.arrays import Floats

_STAGES_OFF = {stage: {"enabled": False} for stage in ("hvp", "bands", "tsallis", "flags")}


def preprocessor(profile: Profile) -> Preprocessor:
    notch_hz = profile.mains_hz if profile.preprocess.notch else None
    return Preprocessor(profile.rate_hz, profile.preprocess.highpass_hz, notch_hz)


def preprocessed(
    blocks: Iterable[Block], profile: Profile, measures: Measures
) -> Iterator[tuple[int, Iterator[Floats]]]:
    """Each unbroken stretch's first whole second and its pieces: bridged, and without DC or hum.

    Where `measures` show that hum was removed, the core does it, as the reference is far slower.
    """
    rate, blocks = profile.rate_hz, with_wide_seams(blocks, profile.longest_bridge)
    if measures.repairs.hum_hz.any():
        yield from from_whole_seconds(bridged(_through_core(blocks, profile), rate, 0), rate)
        return
    for start_s, pieces in from_whole_seconds(bridged(blocks, rate, profile.longest_bridge), rate):
        yield start_s, map(preprocessor(profile), pieces)


def _through_core(blocks: Iterable[Block], profile: Profile) -> Iterator[Block]:
    batches = [slice(c, c + MAX_CHANNELS) for c in range(0, len(profile.channels), MAX_CHANNELS)]
    bare = profile.replace(**_STAGES_OFF)
    encoders = [Encoder(CoreConfig.design(bare.with_channels(bare.channels[b]))) for b in batches]
    end = 0
    for block in blocks:
        counts, rows = to_counts(block.data, profile), []
        for encoder, batch in zip(encoders, batches, strict=True):
            encoder.skip(block.start - end)
            rows.append(encoder.preprocess(counts[batch]))
        end = block.start + counts.shape[1]
        if rows[0].size:
            yield Block(end - rows[0].shape[1], np.vstack(rows))
