"""Sample counters: the rule that one follows, and the losses that it shows."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wakeline.support.arrays import Floats, Integers, Mask, commonest

# --- The rule that a counter follows ---


_LARGEST_PACKET = 64  # a number that stays longer is that of a trial or of a second


@dataclass(frozen=True)
class SampleCounter:
    step: int
    packet: int = 1  # rows that share a count
    low: float = 0.0
    span: float | None = None  # the counts wrap at `low + span`; None if they were not seen to
    # Counts in this range mark one more row at the end of each turn: a Ganglion's packet 0, or
    # the battery level that an EPOC sends in place of a count.
    strays: tuple[float, float] | None = None

    @property
    def turn(self) -> int | None:
        """The samples from one wrap to the next."""
        if self.span is None:
            return None
        return int(self.span // self.step) * self.packet + (self.strays is not None)

    def positions(self, counts: Floats) -> Floats:
        """The samples from the start of the turn to the first row of each count."""
        along = counts - self.low
        if self.span is not None:
            along %= self.span
        if self.span is not None and self.strays is not None:
            along[(self.strays[0] <= counts) & (counts <= self.strays[1])] = self.span
        return along / self.step * self.packet

    def packet_starts(self, counts: Floats) -> Integers:
        known = np.flatnonzero(np.isfinite(counts))
        if self.packet == 1:
            return known
        changed = np.diff(counts[known], prepend=np.nan) != 0
        order = np.arange(known.size)
        first: Mask = (order - np.maximum.accumulate(order * changed)) % self.packet == 0
        return known[first]

    def is_settled_by(self, counts: Floats) -> bool:
        """Whether these leave no doubt of where it wraps. A loss at a wrap hides the highest or
        the lowest count, so that must be a binary word's, or have come again and again."""
        counts = counts[np.isfinite(counts)]
        falls = np.flatnonzero(np.diff(counts) < 0)
        if self.span is None:
            return not falls.size
        top = self.low + self.span - self.step
        if self.strays is None and ((counts < self.low) | (counts > top)).any():
            return False
        if math.log2(self.span).is_integer() and self.low in (0, -self.span / 2):
            return True
        return min(int(np.sum(counts == end)) for end in (top, self.low)) >= 3 * self.packet

    def wrapping(self, highest: float, lowest: float, repeated: bool) -> Self:
        """With the span that a fall from `highest` to `lowest` shows, unless it may be a restart.

        One fall is believed only at a short or round span, or near a power of two or ten.
        """
        span = (highest - lowest + self.step) // self.step * self.step
        word = min(float(it ** math.ceil(math.log(max(highest, 1) + 0.5, it))) for it in (2, 10))
        is_round = span % 50 == 0 or math.log2(max(span, 1)).is_integer()
        if repeated or (is_round and (lowest <= 1 or lowest % span == 0)):
            return replace(self, low=lowest, span=span)
        if lowest >= 0 and word - span <= word / 64:
            return replace(self, low=lowest % self.step, span=word)
        return replace(self, low=lowest, span=span) if 0 <= lowest <= 1 and span <= 256 else self


def find_counter(values: Floats) -> SampleCounter | None:
    """The rule that these values count by, or None if they cannot be relied on."""
    values = values[np.isfinite(values)]
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    if starts.size < 2 or (values % 1).any():
        return None
    counts, lengths = values[starts], np.diff(starts, append=values.size)
    whole = lengths[1:-1] if starts.size > 2 else lengths  # the first and last may be cut
    packet, changes = int(commonest(whole)), np.diff(counts)
    if packet > _LARGEST_PACKET or np.mean(whole == packet) < 0.8:
        return None
    step = next((it for it in (1, 2, packet) if np.mean(changes == it) >= 0.25), None)
    # A quiet signal in ADC counts steps by one too, but down as often as up.
    if step is None or np.mean(changes == -step) > 0.05 or np.mean(changes < 0) > 0.3:
        return None
    if np.mean(changes[changes > 0] % step > 0) > 0.1:  # the rows were resampled
        return None
    counter = _with_wrap(SampleCounter(step, packet), counts, lengths)
    return None if _skips_by_habit(counter, counts) else counter


def _with_wrap(counter: SampleCounter, counts: Floats, lengths: Integers) -> SampleCounter:
    steady = np.diff(counts) == counter.step
    regular = np.r_[steady, False] | np.r_[False, steady]  # a garbled count is neither
    sized = regular & (lengths == counter.packet)
    low, high = (float(end(counts[sized if sized.any() else regular])) for end in (np.min, np.max))
    inside = (low <= counts) & (counts <= high)
    kept = counts[inside]
    falls = np.flatnonzero(np.diff(kept) < (low - high) / 2)
    if not falls.size:
        return counter
    from_top, to_bottom = kept[falls] == high, kept[falls + 1] == low
    wrapped = counter.wrapping(high, low, bool(from_top.sum() > 1 and to_bottom.sum() > 1))
    skipped = high - kept[falls] + kept[falls + 1] - low
    if wrapped.span is None and falls.size > 2 and np.median(skipped) < (high - low) / 10:
        wrapped = counter.wrapping(high, low, repeated=True)
    # A stray stands where the counts wrap, in most turns.
    lone = np.flatnonzero(~inside[1:-1] & (counts[2:] < counts[:-2])) + 1
    strays = counts[lone[lengths[lone] == 1]]
    if 2 * strays.size <= falls.size:
        return wrapped
    stray = commonest(strays)
    marks = (stray, stray) if stray < low else (high + 1, math.inf)
    return replace(counter.wrapping(high, low, repeated=True), strays=marks)


def _skips_by_habit(counter: SampleCounter, counts: Floats) -> bool:
    """The same one jump in nearly every turn is the device's way of counting, not loss."""
    if counter.turn is None:
        return False
    changes = np.diff(counter.positions(counts))
    jumps_from = counts[:-1][changes % counter.turn > counter.packet]
    same = np.sum(jumps_from == commonest(jumps_from)) if jumps_from.size else 0
    return bool(same > max(2, 0.8 * np.sum(changes < 0), jumps_from.size / 2))


# --- The samples that it shows to be lost ---


UNKNOWN_LOSS = -1.0
MOST_GARBLED = 3  # counts in a row
_LONG_TURN = 64


class CounterSkips:
    """Follows a counter from piece to piece. Each piece must hold whole packets.

    A counter that repeats, steps back or lands on its first value may have started again, and its
    arithmetic then gives only an unsure loss. Such a landing is believed if it loses at most
    `believed`.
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
        """The samples surely lost before each row; and the unsure loss there, mostly NaN."""
        lost, unsure_losses = np.zeros(counts.size, np.int64), np.full(counts.size, np.nan)
        starts = self.counter.packet_starts(counts)
        if not starts.size:
            self._rows += counts.size
            return lost, unsure_losses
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
            implied = np.where(np.isin(values[1:], (0, 1)) & (moved < 0), 0, UNKNOWN_LOSS)
            doubtful = moved <= 0
        else:
            implied = np.maximum((moved - 1) % turn + 1 - rows, 0)
            went_back = (moved <= 0) & (moved >= -2 * counter.packet * (turn >= _LONG_TURN))
            lands_first = (moved < 0) & (positions[1:] <= counter.packet)
            doubtful = went_back | (lands_first & (implied > self._believed))
            moved = implied + rows
        lost[starts] = np.where(doubtful, 0, np.clip(moved - rows, 0, 2**40))
        unsure_losses[starts[doubtful]] = implied[doubtful]
        self._count, self._rows = values[-1], counts.size - int(starts[-1])
        return lost, unsure_losses

    def _learn_wrap(self, values: Floats) -> None:
        """A wide counter's first wrap may come long after the rows that it was judged on."""
        for at in np.flatnonzero(np.diff(values) < -_LONG_TURN).tolist():
            fall = float(values[at]), float(values[at + 1])
            self.counter = self.counter.wrapping(*fall, repeated=fall in self._falls)
            self._falls.add(fall)
            if self.counter.span is not None:
                return
