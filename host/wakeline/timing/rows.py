"""Rows as a file or a device gives them, before their places in time are known."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wakeline.support.arrays import Floats, Mask


@dataclass(frozen=True)
class Rows:
    """Consecutive rows. Any value may be NaN, as all of an absent clock's are."""

    data: Floats
    stamps: Floats
    counts: Floats

    def __len__(self) -> int:
        return self.stamps.size

    @staticmethod
    def of(data: Floats, stamps: Floats | None = None, counts: Floats | None = None) -> "Rows":
        absent = np.full(data.shape[1], np.nan)
        return Rows(data, *(absent if it is None else it for it in (stamps, counts)))

    @staticmethod
    def join(pieces: Iterable["Rows"]) -> "Rows":
        return Rows(*map(np.hstack, zip(*(vars(it).values() for it in pieces), strict=True)))

    def part(self, chosen: slice | Mask) -> "Rows":
        return Rows(self.data[:, chosen], self.stamps[chosen], self.counts[chosen])

    def copies(self) -> Mask:
        """Each row that has the values and the count (or else the stamp) of the one before it."""
        clock = np.where(np.isnan(self.counts), self.stamps, self.counts)
        copies: Mask = np.diff(clock, prepend=np.nan) == 0
        at = np.flatnonzero(copies)
        copies[at] = (self.data[:, at] == self.data[:, at - 1]).all(axis=0)
        return copies
