"""The samples that a counter shows to be lost."""

import numpy as np

from wakeline.support.arrays import Floats, Integers
from wakeline.timing.counter import SampleCounter

NO_CLAIM = -1.0
MOST_GARBLED = 3  # counts in a row
_LONG_TURN = 64


class CounterSkips:
    """Follows a counter from piece to piece. Each piece must hold whole packets.

    A counter that repeats, steps back or lands on its first value may have started again, and its
    arithmetic is then only a claim. Such a landing is believed if it loses at most `believed`.
    """

    def __init__(self, counter: SampleCounter, believed: float) -> None:
        self.counter = counter
        self._believed = believed
        self._count = np.nan  # of the last packet
        self._rows = 0  # since that packet's first
        self._falls: set[tuple[float, float]] = set()

    def mend(self, counts: Floats) -> Floats:
        """With NaN for garbled counts: a few that disagree with two neighbours that agree."""
        if self.counter.packet > 1:
            return counts
        positions = self.counter.positions(np.r_[self._count, counts])
        turn = self.counter.turn or np.inf
        odd = np.flatnonzero(np.diff(positions) % turn != 1)
        mended = counts.copy()
        for length in range(1, MOST_GARBLED + 1):
            odd = odd[odd + length < counts.size]
            fits = (positions[odd + length + 1] - positions[odd]) % turn == length + 1
            mended[odd[fits, None] + np.arange(length)] = np.nan
            odd = odd[~fits]
        return mended

    def of(self, counts: Floats) -> tuple[Integers, Floats]:
        """The samples lost before each row; and what is only claimed there, which is mostly NaN."""
        lost, claims = np.zeros(counts.size, np.int64), np.full(counts.size, np.nan)
        starts = self.counter.packet_starts(counts)
        if not starts.size:
            self._rows += counts.size
            return lost, claims
        values = np.r_[self._count, counts[starts]]
        rows = np.diff(starts, prepend=-self._rows)
        if self.counter.span is None:
            self._learn_wrap(values)
        counter, turn = self.counter, self.counter.turn
        positions = counter.positions(values)
        moved = np.ceil(np.diff(positions))
        if np.isnan(self._count):
            moved[0] = rows[0] = 1
            if starts.size > 1 and not (counter.strays and positions[1] + 1 == turn):
                rows[1] = max(rows[1], counter.packet)  # the first packet may be cut
        if turn is None:
            claimed = np.where(np.isin(values[1:], (0, 1)) & (moved < 0), 0, NO_CLAIM)
            doubtful = moved <= 0
        else:
            claimed = np.maximum((moved - 1) % turn + 1 - rows, 0)
            went_back = (moved <= 0) & (moved >= -2 * counter.packet * (turn >= _LONG_TURN))
            lands_first = (moved < 0) & (positions[1:] <= counter.packet)
            doubtful = went_back | (lands_first & (claimed > self._believed))
            moved = claimed + rows
        lost[starts] = np.where(doubtful, 0, np.clip(moved - rows, 0, 2**40))
        claims[starts[doubtful]] = claimed[doubtful]
        self._count, self._rows = values[-1], counts.size - int(starts[-1])
        return lost, claims

    def _learn_wrap(self, values: Floats) -> None:
        """A wide counter's first wrap may come long after the rows that it was judged on."""
        for at in np.flatnonzero(np.diff(values) < -_LONG_TURN).tolist():
            fall = float(values[at]), float(values[at + 1])
            self.counter = self.counter.wrapping(*fall, repeated=fall in self._falls)
            self._falls.add(fall)
            if self.counter.span is not None:
                return
