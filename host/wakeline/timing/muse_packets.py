"""Gives each sample of a Muse its own count and time.

BrainFlow repeats a packet's number on its 12 samples, and spreads their stamps back to the packet
before, so the samples after a dropout would lie scattered over it.
"""

from collections.abc import Callable

import numpy as np

from wakeline.timing.timeline import Rows

_PACKET = 12
_MODULUS = 512  # wraps within a LiveStream's survey, and outlasts the losses that stamps miss


class MusePackets:
    """Wraps a `pull`. Rows that do not come as such packets pass unchanged."""

    def __init__(self, pull: Callable[[], Rows], rate: float) -> None:
        self._pull, self._rate = pull, rate
        self._unfinished: list[Rows] = []

    def __call__(self) -> Rows:
        rows = Rows.join([*self._unfinished, self._pull()])
        starts = np.flatnonzero(np.diff(rows.counts, prepend=np.nan) != 0)
        lengths = np.diff(starts, append=len(rows.counts))
        ready = starts[-1] if len(starts) and lengths[-1] < _PACKET else len(rows.counts)
        place = np.arange(_PACKET)
        packets = starts[lengths == _PACKET, None] + place
        rows.counts[packets] = (rows.counts[packets] * _PACKET + place) % _MODULUS
        rows.stamps[packets] = rows.stamps[packets[:, -1:]] - place[::-1] / self._rate
        self._unfinished = [rows.part(slice(ready, None))]
        return rows.part(slice(ready))
