"""A true stream of samples, sent through a link that loses, bunches and delays them."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from support.reader_files import gaps_of, read
from wakeline.files.recording import Recording
from wakeline.headsets import live_stream
from wakeline.headsets.live_stream import LiveStream
from wakeline.model.stream import Header
from wakeline.timing.timebase import Rows

UNIX = 1_700_000_000.0


def ganglion_count(first_packet):
    """One sample numbered 0, and then a hundred packets of two."""
    return lambda n: np.where(n % 201 == 0, 0, first_packet + (n % 201 - 1) // 2)


# Each device's count for sample n, and the samples that it loses together.
COUNTERS = {
    "a byte": (lambda n: n % 256, 1),
    "0 to 200": (lambda n: n % 201, 1),
    "1 to 100": (lambda n: n % 100 + 1, 1),
    "a signed byte": (lambda n: n % 256 - 128, 1),
    "every other": (lambda n: 2 * n % 256, 1),
    "a late wrap at 1000": (lambda n: (n + 100) % 1000, 1),
    "a late wrap at 65536": (lambda n: (n + 62_000) % 65_536, 1),
    "no wrap": (lambda n: n + 15, 1),
    "battery level for 128": (lambda n: np.where(n % 129 == 128, 230 + n // 999, n % 129), 1),
    "packets of 12": (lambda n: (n // 12 + 65_200) % 65_536, 12),
    "packets of 4, by first sample": (lambda n: n // 4 * 4 % 256, 4),
    "packets of 2": (lambda n: n // 2 % 100 + 100, 2),
}


@dataclass
class Link:
    rate: int = 250
    seconds: float = 30
    losses: list = field(default_factory=list)  # (first sample, how many)
    count: object = None  # a function of the sample's number
    bunch: int = 1
    jitter_s: float = 0.0
    drift: float = 0.0
    stalls: list = field(default_factory=list)  # (second, how long, speed of catching up)
    decimals: int = 6
    seed: int = 0

    def kept(self):
        arrived = np.ones(round(self.seconds * self.rate), bool)
        for first, length in self.losses:
            arrived[first : first + length] = False
        return np.flatnonzero(arrived)

    def true_gaps(self):
        missing = np.diff(self.kept()) - 1
        return [(at + 1, int(missing[at])) for at in np.flatnonzero(missing).tolist()]

    def rows(self):
        kept, random = self.kept(), np.random.default_rng(self.seed)
        bunches = kept // self.bunch
        late = random.exponential(self.jitter_s, bunches[-1] + 1).clip(max=4 * self.jitter_s)
        times = ((bunches + 1) * self.bunch - 1) / self.rate * (1 + self.drift) + late[bunches]
        for start, length, speed in self.stalls:
            behind = np.maximum(times, start + length + (times - start) / speed)
            times = np.where(times > start, behind, times)
        # A program's loop stamps the rows of a bunch a few µs apart.
        stamps = np.maximum.accumulate(times) + 2e-6 * (kept % self.bunch)
        data = random.normal(0, 20, (2, kept.size)).round(2)
        counts = self.count and self.count(kept).astype(float)
        return Rows.of(data, (UNIX + stamps).round(self.decimals), counts)


def from_file(folder, rows, rate=None):
    columns = {
        "timestamp": rows.stamps,
        "counter": rows.counts,
        "O1": rows.data[0],
        "O2": rows.data[1],
    }
    given = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    table, path = np.array(list(given.values())).T, folder / "link.csv"
    np.savetxt(path, table, "%.6f", ",", header=",".join(given), comments="")
    return read(path, rate)


def live(rows, rate, pull_s=0.2):
    """What a LiveStream makes of the rows, when each pull gives those that have arrived."""
    pulls = np.maximum.accumulate(rows.stamps - rows.stamps[0]) // pull_s
    edges = [0, *np.flatnonzero(np.diff(pulls)) + 1, len(rows)]
    pieces = [rows.part(slice(*edges[i : i + 2])) for i in reversed(range(len(edges) - 1))]

    def pull():
        if len(pieces) == 1:
            stream.close()
        return pieces.pop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(live_stream, "_POLL_S", 0)
        stream = LiveStream(Header("x", "test", float(rate), ("O1", "O2")), pull, True)
        stream.start()
        return Recording.from_stream(stream)


def gaps_both_ways(folder, link, rows=None):
    """The gaps, once they are seen to be the same from a file as live, with every row kept."""
    rows = rows or link.rows()
    filed, heard = from_file(folder, rows, link.rate), live(rows, link.rate)
    assert gaps_of(filed) == gaps_of(heard)
    np.testing.assert_array_equal(filed.data, rows.data)
    np.testing.assert_array_equal(heard.data, rows.data)
    return gaps_of(filed)
