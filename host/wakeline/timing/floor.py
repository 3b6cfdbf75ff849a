"""Where the floor under the stamps' delays moves, and by how much once it has settled."""

from typing import NamedTuple

import numpy as np

from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.timing.delays import bunch_ends, floor_after, of_bunches, rises
from wakeline.timing.limits import CLOCK_ERROR
from wakeline.timing.stamps import SampleInterval

LONG_S = 0.25  # more than jitter, or than the steps with which a stream corrects its clock
_LASTING_S = 2.0  # a short lag that stays this long is a loss
_STALL_S = 5.0  # a long one must stay this long, and have stopped shrinking
_LONGEST_CATCHING_UP_S = 600.0
_CAUGHT_UP = 0.05  # what is left of a stall below this share of it is drift and jitter


class Lag(NamedTuple):
    samples: float
    settled: bool  # later rows cannot change it
    waiting: int = 1  # the rows from its start that were held up, and may be older than a loss


def window_of(pace: SampleInterval, rate: float) -> int:
    """The rows over which a floor is taken."""
    return max(2, round(_LASTING_S * rate), 2 * pace.bunch)


def smallest_loss(pace: SampleInterval) -> float:
    """A link that sends bunches loses bunches, and a smaller lag is a change of its delay."""
    return 0.75 * pace.bunch if pace.bunch > 1 else 0.5


class DelayFloor:
    """`advances` lie between the rows, and a bunch ends before each of `breaks`."""

    def __init__(
        self, delays: Floats, advances: Integers, breaks: Mask, pace: SampleInterval, rate: float
    ) -> None:
        self._pace, self._rate, self._breaks = pace, rate, breaks
        self._window, self._long = window_of(pace, rate), LONG_S * rate
        self._raw = np.zeros(delays.size) if np.isnan(delays[0]) else delays
        self.falls = self._mend_early_stamps(advances)  # rows whose stamps step back
        ends = bunch_ends(np.diff(self._raw) + advances) | np.r_[breaks[1:], True]
        self._last_rows = np.flatnonzero(ends)
        self._delays = of_bunches(self._raw, ends)
        self._floors = floor_after(self._delays, self._window)

    def suspects(self, first: int) -> list[int]:
        up = rises(self._delays, self._floors, self._window, self._long)
        found = {*up.tolist(), *self.falls, *np.flatnonzero(self._breaks).tolist()}
        return sorted(at for at in found if at >= first)

    def lag(self, at: int, level_from: int, least: float, skips: bool) -> Lag:
        """Against the floor since `level_from`. A lag of `least` or less need not be exact."""
        base = self._delays[max(min(level_from, at - 1), at - self._window) : at].min()
        rise = float(self._floors[at] - base)
        if rise <= least:
            return Lag(0.0, settled=True)
        settled = at + self._window <= self._raw.size
        if least > 0 and not skips and self._is_only_late(at, rise):
            return Lag(0.0, settled)
        if not self._is_long(at):
            return Lag(rise, settled, self._pace.bunch)
        floor, settled = self._settled_floor(at, base + least)
        waiting = int(self._raw[at] - floor)
        rise = 0.0 if 0 < floor - base < _CAUGHT_UP * waiting else float(floor - base)
        return Lag(rise, settled, max(self._pace.bunch, 1 + waiting))

    def keeps_pace_from(self, at: int) -> bool:
        """Whether the last rows of all came at the rate of sampling, and were not catching up."""
        tail, pace = self._raw[at:][-self._window :], self._pace
        enough = 2 * pace.bunch + 2 if self._is_long(at) else self._window // 2
        if not pace.even and tail.size < enough:
            return False
        half = tail.size // 2
        return not half or tail[:half].min() - tail[half:].min() < 0.05 * half + smallest_loss(pace)

    def _is_long(self, at: int) -> bool:
        return bool(self._raw[at] - self._raw[at - 1] > self._long)

    def _mend_early_stamps(self, advances: Integers) -> set[int]:
        """Stamps that fall back and soon jump forward again are wrong. Returns the other falls."""
        delays = self._raw
        steps, falls = np.diff(delays) + advances, set()
        for at in (np.flatnonzero(steps < -self._long) + 1).tolist():
            back = delays[at : at + self._window] > delays[at - 1] - self._long
            if (length := int(back.argmax())) and steps[at + length - 1] > self._long:
                delays[at : at + length] = delays[at - 1]
            else:
                falls.add(at)
        return falls

    def _is_only_late(self, at: int, rise: float) -> bool:
        """A late or cut bunch just before a loss is not a loss of its own."""
        if self._pace.even:
            return False
        following = int(self._last_rows[self._last_rows.searchsorted(at)]) + 1
        if following == self._floors.size:
            return False
        is_cut = 2 * (following - at) < self._pace.bunch
        more = self._floors[following] - self._floors[at]
        return bool(more > (smallest_loss(self._pace) if is_cut else 4 * rise))

    def _settled_floor(self, at: int, caught_up: float) -> tuple[float, bool]:
        """The lowest that a long lag comes down to, and whether enough rows have come to say."""
        delays, window, part = self._raw, self._window, self._window // 2
        floor = float(delays[at : at + window].min())
        is_falling = delays[at] - floor > self._pace.bunch + self._long / 2
        fell_at, start, end = at, at + window, at + max(2 * window, round(_STALL_S * self._rate))
        while start < min(end, delays.size) and floor > caught_up:
            low = float(delays[start : start + part].min())
            start += part
            fall = floor - low - 2 * CLOCK_ERROR * (start - fell_at)
            was_falling, is_falling = is_falling, fall > self._pace.bunch / 4
            if is_falling or (was_falling and low < floor):
                floor, fell_at = low, start
                longest = at + round(_LONGEST_CATCHING_UP_S * self._rate)
                end = min(max(end, start + window), longest)
        return floor, floor <= caught_up or max(start, end) <= delays.size
