from itertools import islice

import numpy as np
import pytest

from support.signals import eeg_like
from wakeline.files.inputs import Extent
from wakeline.headsets.live_stream import LiveStream
from wakeline.model.stream import Header
from wakeline.timing.muse_packets import MusePackets
from wakeline.timing.timeline import Rows


@pytest.mark.parametrize("counted", [True, False])
def test_short_losses_and_outages_of_whole_counter_turns_keep_their_length(counted):
    kept = np.delete(np.arange(3000), [*range(500, 503), *range(1000, 1512)])
    counts = kept % 256.0 if counted else np.full(len(kept), np.nan)
    data = eeg_like(1, 24, 125)[:, kept] / 8
    parts = np.array_split(np.arange(len(kept)), 6)
    pieces = iter([Rows(data[:, part], 50 + kept[part] / 125, counts[part]) for part in parts])
    stream = LiveStream(Header("x", "test", 125.0, ("Cz",)), lambda: next(pieces), True)
    assert next(stream.blocks()).start == 0
    extent = Extent(125)
    for block in islice(stream.blocks(), 6):
        extent.add(block.start, block.data.shape[1])
    assert [(gap.start_s, gap.duration_s) for gap in extent.gaps] == [(4, 0.024), (8, 4.096)]


@pytest.mark.parametrize("lost", [1, 25, 213])
def test_a_muses_dropout_is_one_gap(lost):
    packets = np.delete(np.arange(65_400, 66_000), range(130, 130 + lost))
    arrivals = np.concatenate([packets[:1] - 1, packets]) * 12 / 256
    stamps = np.interp(np.arange(1, 12 * len(packets) + 1) / 12, range(len(arrivals)), arrivals)
    whole = Rows(
        eeg_like(1, 30, 256)[:, : len(stamps)] / 8, stamps, np.repeat(packets % 2.0**16, 12)
    )
    pieces = (whole.part(slice(at, at + 100)) for at in range(0, len(stamps), 100))
    header = Header("x", "test", 256.0, ("TP9",))
    stream = LiveStream(header, MusePackets(lambda: next(pieces), 256), True)
    next(stream.blocks())
    extent = Extent(256)
    for block in islice(stream.blocks(), 15):
        extent.add(block.start, block.data.shape[1])
    assert [(gap.sample, gap.duration_s * 256) for gap in extent.gaps] == [(130 * 12, lost * 12)]
