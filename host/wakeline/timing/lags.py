"""The samples that time stamps show to be lost, beyond those that a counter shows."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from wakeline.model.stream import CLOCK_ERROR
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.timing.counter import UNKNOWN_LOSS
from wakeline.timing.stamps import (
    SampleInterval,
    bunch_ends,
    carried_on,
    floor_after,
    of_bunches,
    rises,
)
from wakeline.timing.timebase import Timebase

# --- The doubts that become warnings ---


class Finding(Enum):
    COPY = "{count} row(s), the first at {at}, repeat the row before them and were read once."
    GARBLED = "The sample counter is garbled in {count} row(s), the first at {at}. They were kept."
    RESTART = (
        "The sample counter repeats or starts again {count} time(s), first at {at}. It cannot tell "
        "how much is missing there, so each place is a gap as long as the time stamps show, or "
        "else of one sample."
    )
    STEP_BACK = (
        "The time stamps step back {count} time(s), first at {at}. How much is missing there is "
        "unknown, so each place is marked by a gap of one sample."
    )
    CLOCK_SET = (
        "The time stamps step back {count} time(s), first at {at}, where the sample counter runs "
        "on. The counter is believed, so there is no gap."
    )
    PAUSE = (
        "The time stamps fall behind for good {count} time(s), first at {at}, by a time that the "
        "sample counter does not explain. Each place is taken as a pause, and is a gap."
    )
    LAG = (
        "The time stamps fall behind by under 2 s {count} time(s), first at {at}, where the sample "
        "counter shows no such loss. The counter is believed, so there is no gap."
    )
    UNDECIDED = (
        "The time stamps fall behind at {at}, and the rows stop too soon to tell a loss from a "
        "delay. No gap is marked, so the times after it may be early."
    )


class Findings:
    """Keeps one line for each kind of finding up to date in `warnings`."""

    def __init__(self, rate: float, warnings: list[str]) -> None:
        self._rate, self._warnings = rate, warnings
        self._seen: dict[Finding, tuple[int, int, float]] = {}

    def add(self, finding: Finding, place: float, count: int = 1) -> None:
        if finding not in self._seen:
            self._seen[finding] = len(self._warnings), 0, place / self._rate
            self._warnings.append("")
        line, before, first_s = self._seen[finding]
        self._seen[finding] = line, before + count, first_s
        self._warnings[line] = finding.value.format(count=before + count, at=f"{first_s:.1f} s")


# --- Where the floor under the delays moves, and by how much ---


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


# --- From those moves to lost samples ---


_PAUSE_S = 2.0  # a lag that a counter denies is believed from this length
_LATENCY_S = 0.15  # by which a link may change its delay


class StampLags:
    """Decides each row as soon as the stamps allow, so alike for any split into pieces."""

    def __init__(self, timebase: Timebase, pace: SampleInterval, findings: Findings) -> None:
        self._rate, self._stretch = timebase.rate, timebase.samples_per_period
        self._pace, self._findings = pace, findings
        self._counted = timebase.counter is not None and not (timebase.numbers_rows and pace.even)
        self._long, self._smallest = LONG_S * self._rate, smallest_loss(pace)
        self._turn: int | None = None
        self._places: Integers = np.empty(0, np.int64)
        self._delays: Floats = np.empty(0)
        self._unsure_losses: Floats = np.empty(0)
        self._decided = 0  # rows that are kept only as the past of the others
        self._level_from = 0  # the row at which the floor last moved
        self._missing = 0
        self.seams: set[int] = set()  # the places just after a gap whose length is unknown

    def add(
        self, places: Integers, stamps: Floats, unsure_losses: Floats, turn: int | None
    ) -> None:
        """`places` are by the counter alone, and `turn` is its own as far as that is known."""
        self._places = np.r_[self._places, places]
        self._delays = carried_on(np.r_[self._delays, stamps / self._pace.period - places])
        self._unsure_losses = np.r_[self._unsure_losses, unsure_losses]
        self._turn = turn

    def take(self, final: bool) -> Integers:
        """The true places of the rows that can now be decided, which is all if `final`."""
        missing = np.zeros(self._places.size, np.int64)
        end = self._decide(missing, final) if missing.size > self._decided else self._decided
        now = slice(self._decided, end)
        places: Integers = self._places[now] + self._missing + np.cumsum(missing[now])
        self._missing += int(missing[now].sum())
        old = max(0, end - window_of(self._pace, self._rate))
        self._places, self._delays = self._places[old:], self._delays[old:]
        self._unsure_losses = self._unsure_losses[old:]
        self._decided, self._level_from = end - old, max(0, self._level_from - old)
        return places

    def _decide(self, missing: Integers, final: bool) -> int:
        """Fills in `missing`, and returns the first row that must wait for later ones."""
        doubtful, advances = np.isfinite(self._unsure_losses), np.diff(self._places, prepend=0)
        floor = DelayFloor(self._delays, advances[1:], doubtful, self._pace, self._rate)
        least, gone = self._smallest, self._missing
        if self._counted:
            least = max(least, min(self._long, 0.5 * (self._turn or np.inf)))
        for at in floor.suspects(max(1, self._decided)):
            certain, skips = doubtful[at] or at in floor.falls, advances[at] > 1
            lag = floor.lag(at, self._level_from, -np.inf if certain else least, skips)
            if not lag.settled and not final:
                return at
            place, where = int(self._places[at]) + gone, at
            if doubtful[at]:
                lost = self._at_restart(lag.samples, self._unsure_losses[at], place)
            elif at in floor.falls:
                if lag.samples >= -self._long:
                    continue
                lost, self._level_from = self._at_step_back(skips, place), at
            elif lag.samples <= least:
                continue
            elif not lag.settled and not floor.keeps_pace_from(at):
                if lag.samples > self._pace.bunch + (self._turn or self._long):
                    self._findings.add(Finding.UNDECIDED, place)
                continue
            elif self._counted:
                # Rows that waited in a buffer come before the loss, which is where counts skip.
                waited = advances[at : at + lag.waiting]
                where = at if skips else at + int(waited.argmax())
                lost = self._beyond_counter(lag.samples, skips, place)
            else:
                lost = self._in_samples(lag.samples)
            if lost:
                missing[where] += lost
                gone, self._level_from = gone + lost, where
        return int(missing.size)

    def _in_samples(self, rise: float) -> int:
        lost, packet = round(round(rise) * self._stretch), self._pace.bunch
        whole = packet * round(lost / packet)
        return whole if self._pace.in_packets and abs(whole - lost) <= min(packet / 4, 5) else lost

    def _whole_turns(self, rise: float, slack: float) -> int | None:
        """The samples in the whole turns that explain a lag; None if none do."""
        whole = max(0, round(rise / self._turn)) * self._turn if self._turn else 0
        return whole if abs(rise - whole) <= slack + CLOCK_ERROR / 2 * whole else None

    def _beyond_counter(self, rise: float, skips: bool, place: int) -> int:
        turn = self._turn
        slack = min(_LATENCY_S * self._rate, (turn or np.inf) / 4)
        if skips and turn and turn < 2 * _PAUSE_S * self._rate:
            slack = turn / 2
        if (whole := self._whole_turns(rise, slack)) is not None:
            return whole
        if rise >= _PAUSE_S * self._rate:
            self._findings.add(Finding.PAUSE, place)
            return self._in_samples(rise)
        if rise > self._long:
            self._findings.add(Finding.LAG, place)
        return 0

    def _at_restart(self, rise: float, unsure_loss: float, place: int) -> int:
        """The counter's arithmetic holds if the stamps agree with it; else they give the length."""
        slack = 1 + self._smallest
        if unsure_loss > 0 and not self._pace.even:
            slack = min(max(slack, _LATENCY_S * self._rate), unsure_loss / 2)
        whole = (
            None if unsure_loss == UNKNOWN_LOSS else self._whole_turns(rise - unsure_loss, slack)
        )
        if whole is not None:
            return int(unsure_loss) + whole
        self._findings.add(Finding.RESTART, place)
        lost = max(1, self._in_samples(rise) if rise > self._smallest else 1)
        self.seams.add(place + lost)
        return lost

    def _at_step_back(self, skips: bool, place: int) -> int:
        """A counter that does not wrap may only number the rows of two joined recordings."""
        runs_on = self._turn is not None and not skips
        self._findings.add(Finding.CLOCK_SET if runs_on else Finding.STEP_BACK, place)
        lost = int(not runs_on and not skips)
        if not runs_on:
            self.seams.add(place + lost)
        return lost
