from itertools import islice

import numpy as np
import pytest

from support.signals import eeg_like
from wakeline.devices.live_stream import LiveStream
from wakeline.inputs import Extent
from wakeline.readers.timeline import Rows
from wakeline.recording import Header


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
