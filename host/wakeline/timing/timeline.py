"""Places rows on the recording's time line, by their counter and their time stamps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wakeline.model.stream import Block, split_at_gaps
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.timing.counter import SampleCounter
from wakeline.timing.limits import check_duration
from wakeline.timing.stamps import CLOCK_ERROR, LASTING_S, SampleInterval, find_gaps


@dataclass(frozen=True)
class Rows:
    """Consecutive rows. Any value may be NaN, as all of an absent clock's are."""

    data: Floats
    stamps: Floats
    counts: Floats

    @staticmethod
    def join(pieces: Iterable["Rows"]) -> "Rows":
        return Rows(*map(np.hstack, zip(*(vars(it).values() for it in pieces), strict=True)))

    def part(self, chosen: slice | Mask) -> "Rows":
        return Rows(self.data[:, chosen], self.stamps[chosen], self.counts[chosen])


@dataclass(frozen=True)
class Timebase:
    rate: float
    period: float | None = None  # in the stamps' unit; None if there are none to use
    counter: SampleCounter | None = None
    samples_per_period: float = 1.0

    @classmethod
    def paced(
        cls, rate: float, pace: SampleInterval, unit_s: float, counter: SampleCounter | None
    ) -> Self:
        ratio = pace.period * unit_s * rate
        if abs(ratio - 1) <= 2 * pace.uncertainty:  # the rate is better known than the stamps show
            return cls(rate, pace.period / ratio, counter)
        # Where stamps and rate disagree outright, a gap keeps its length in seconds.
        return cls(rate, pace.period, counter, 1.0 if abs(ratio - 1) < 2 * CLOCK_ERROR else ratio)


class CountedPlaces:
    """Each row's place by the counter alone, carried on from piece to piece."""

    def __init__(self, counter: SampleCounter | None) -> None:
        self.restarts = 0
        self._counter = counter
        self._place = -1
        self._count = np.nan
        self._rows_since_count = 0

    def of(self, counts: Floats) -> Integers:
        advances = np.ones(counts.size, dtype=np.int64)
        known = np.flatnonzero(np.isfinite(counts))
        if self._counter and known.size:
            first = counts[known[0]] if np.isnan(self._count) else self._count
            moved = self._counter.advances(np.diff(counts[known], prepend=first))
            rows = np.diff(known, prepend=-1 - self._rows_since_count)
            if np.isnan(self._count):
                moved[0] = rows[0]
            self.restarts += int(np.sum(moved <= 0))
            advances[known] += np.where(moved <= 0, 1, np.maximum(moved - rows, 0))
            self._count, self._rows_since_count = counts[known[-1]], -1 - int(known[-1])
        self._rows_since_count += counts.size
        places = self._place + np.cumsum(advances)
        self._place = int(places[-1]) if places.size else self._place
        return places


def place(pieces: Iterable[Rows], timebase: Timebase, warnings: list[str]) -> Iterator[Block]:
    counted = CountedPlaces(timebase.counter)
    stamped = _StampedPlaces(timebase)
    for rows in pieces:
        places = counted.of(rows.counts)
        if timebase.period is None:
            yield from split_at_gaps(places, rows.data)
        elif places.size:
            yield from stamped.add(places, rows.stamps / timebase.period - places, rows.data)
    yield from stamped.flush()
    for count, finding in (
        (counted.restarts, "The sample counter repeats or starts again"),
        (stamped.steps_back, "The time stamps step back"),
    ):
        if count:
            warnings.append(
                f"{finding} {count} time(s). How much is missing there is unknown, "
                "so each place is marked by a gap of one sample."
            )


class _StampedPlaces:
    """Holds rows back until enough later stamps have come to tell a gap from a delay."""

    def __init__(self, timebase: Timebase) -> None:
        self.steps_back = 0
        self._rate = timebase.rate
        self._stretch = timebase.samples_per_period
        self._window = max(2, round(LASTING_S * timebase.rate))
        self._missing = 0
        self._past: Floats = np.empty(0)  # the delays of the last rows that were let go
        self._held: tuple[Integers, Floats, Floats] | None = None

    def add(self, places: Integers, delays: Floats, data: Floats) -> Iterator[Block]:
        if self._held:
            held_places, held_delays, held_data = self._held
            places, delays = np.r_[held_places, places], np.r_[held_delays, delays]
            data = np.hstack([held_data, data])
        self._held = places, delays, data
        return self._release(places.size - self._window)

    def flush(self) -> Iterator[Block]:
        return self._release(self._held[0].size if self._held else 0)

    def _release(self, count: int) -> Iterator[Block]:
        if not self._held or count <= 0:
            return
        places, delays, data = self._held
        known = _fill(np.r_[self._past, delays])
        now = slice(self._past.size, self._past.size + count)
        back = self._steps_back(known)[now]
        gaps = np.rint(find_gaps(known, self._window)[now] * self._stretch)
        missing = self._missing + np.cumsum(gaps + back)
        check_duration(float(missing[-1]) / self._rate)
        self.steps_back += int(back.sum())
        self._missing = int(missing[-1])
        self._past = known[: now.stop][-2 * self._window :] if known.any() else np.empty(0)
        self._held = places[count:], delays[count:], data[:, count:]
        yield from split_at_gaps(places[:count] + missing.astype(np.int64), data[:, :count])

    def _steps_back(self, delays: Floats) -> Mask:
        """Lasting steps back, but not the short ones with which a stream corrects its clock."""
        return find_gaps(-delays, self._window) > self._rate / 4


def _fill(values: Floats) -> Floats:
    """A row with no stamp is as late as the one before it."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros(values.size)
    return values[np.maximum.accumulate(np.where(known, np.arange(values.size), known.argmax()))]
