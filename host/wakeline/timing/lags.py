"""The samples that time stamps show to be lost, beyond those that a counter shows."""

import numpy as np

from wakeline.support.arrays import Floats, Integers
from wakeline.timing.delays import carried_on
from wakeline.timing.findings import Finding, Findings
from wakeline.timing.floor import LONG_S, DelayFloor, smallest_loss, window_of
from wakeline.timing.limits import CLOCK_ERROR
from wakeline.timing.skips import NO_CLAIM
from wakeline.timing.stamps import SampleInterval
from wakeline.timing.timebase import Timebase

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
        self._claims: Floats = np.empty(0)
        self._decided = 0  # rows that are kept only as the past of the others
        self._level_from = 0  # the row at which the floor last moved
        self._missing = 0
        self.seams: set[int] = set()  # the places just after a gap whose length is unknown

    def add(self, places: Integers, stamps: Floats, claims: Floats, turn: int | None) -> None:
        """`places` are by the counter alone, and `turn` is its own as far as that is known."""
        self._places = np.r_[self._places, places]
        self._delays = carried_on(np.r_[self._delays, stamps / self._pace.period - places])
        self._claims = np.r_[self._claims, claims]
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
        self._claims = self._claims[old:]
        self._decided, self._level_from = end - old, max(0, self._level_from - old)
        return places

    def _decide(self, missing: Integers, final: bool) -> int:
        """Fills in `missing`, and returns the first row that must wait for later ones."""
        doubtful, advances = np.isfinite(self._claims), np.diff(self._places, prepend=0)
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
                lost = self._at_restart(lag.samples, self._claims[at], place)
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

    def _at_restart(self, rise: float, claim: float, place: int) -> int:
        """The counter's arithmetic holds if the stamps agree with it; else they give the length."""
        slack = 1 + self._smallest
        if claim > 0 and not self._pace.even:
            slack = min(max(slack, _LATENCY_S * self._rate), claim / 2)
        whole = None if claim == NO_CLAIM else self._whole_turns(rise - claim, slack)
        if whole is not None:
            return int(claim) + whole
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
