"""The device engine: a recording through the same C core as on the headset."""

from collections.abc import Iterable

from wakeline.core.config import MAX_CHANNELS
from wakeline.core.encoder import to_counts
from wakeline.measures import Measures
from wakeline.pipeline import Pipeline
from wakeline.profile import Profile
from wakeline.recording import Block


def device_measures(blocks: Iterable[Block], profile: Profile) -> Measures:
    """Past 32 channels, several cores run side by side."""
    batches = [slice(c, c + MAX_CHANNELS) for c in range(0, len(profile.channels), MAX_CHANNELS)]
    pipelines = [Pipeline(profile.with_channels(profile.channels[batch])) for batch in batches]
    parts: list[list[Measures]] = [[] for _ in batches]
    end = 0
    for block in blocks:
        counts = to_counts(block.data, profile)
        for batch, pipeline, part in zip(batches, pipelines, parts, strict=True):
            if block.start > end:
                part.append(pipeline.skip(block.start - end))
            part.append(pipeline.feed(counts[batch]))
        end = block.start + block.data.shape[1]
    whole = [Measures.join([*part, p.flush()]) for p, part in zip(pipelines, parts, strict=True)]
    return Measures.join(whole, by_channel=True)
