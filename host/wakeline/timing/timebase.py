"""What the first rows of a file or a device show of its rate, its counter and its stamps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model.stream import CLOCK_ERROR, MIN_FILE_RATE_HZ, own_rate
from wakeline.support.arrays import Floats, Integers, Mask, commonest
from wakeline.support.errors import UnknownRate
from wakeline.timing.counter import CounterSkips, SampleCounter, find_counter
from wakeline.timing.stamps import USUAL_RATES, SampleInterval, is_usual_rate, measure_interval

_STAMP_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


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


@dataclass(frozen=True)
class Timebase:
    rate: float
    pace: SampleInterval | None = None  # None if there are no stamps to use
    counter: SampleCounter | None = None
    unit_s: float | None = None  # of the stamps
    samples_per_period: float = 1.0
    drops_copies: bool = False  # a row that repeats the one before it is no sample
    numbers_rows: bool = False  # the counter may be the writer's, and blind to loss


def find_timebase(
    first: Rows, stated: float | None, asked: float | None, unit_s: float | None, notes: list[str]
) -> Timebase:
    """`stated` is the header's rate and `asked` the caller's. `unit_s` is None if not named."""
    drops_copies = _copies_are_no_samples(first)
    if drops_copies:
        first = first.part(~first.copies())
    counter = find_counter(first.counts)
    if counter is None and np.unique(first.counts).size > 2:
        notes.append("The sample counter follows no steady rule, so it is not used to find gaps.")
    places, stamps = _counted(first, counter)
    stamped = np.isfinite(stamps)
    known = asked or stated
    sure_unit_s = unit_s or _unit_by_date(stamps[stamped][:1])
    pace = measure_interval(stamps[stamped], places[stamped], known, sure_unit_s)
    if pace and unit_s is None:
        unit_s = _stamp_unit(pace, float(stamps[stamped][0]), known)
        if unit_s is not None and unit_s != 1 and not known:
            notes.append(f"The time stamps name no unit, and were read as {_STAMP_UNITS[unit_s]}.")
    pace_s = replace(pace, period=pace.period * unit_s) if pace and unit_s else None
    rate, stretch = settle_rate(pace_s, stated, asked, notes), 1.0
    if pace and pace_s:
        ratio = pace_s.period * rate
        if abs(ratio - 1) <= 2 * pace.uncertainty:  # the rate is better known than the stamps show
            pace = replace(pace, period=pace.period / ratio)
        elif abs(ratio - 1) >= 2 * CLOCK_ERROR:  # they disagree, and a gap keeps its seconds
            stretch = ratio
    elif pace and not pace.even:
        pace = None
    numbers_rows = any(np.array_equal(first.counts, np.arange(len(first)) + it) for it in (0, 1))
    return Timebase(rate, pace, counter, unit_s, stretch, drops_copies, numbers_rows)


def packet_stamps(stamps: Floats, starts: Integers) -> Floats:
    """Each row with the stamp of its packet's last, or else of the first that has one.

    BrainFlow spreads a Muse's stamps back to the packet before, and so over any dropout.
    """
    edges = np.r_[0, starts[starts > 0], stamps.size]
    last = stamps[edges[1:] - 1]
    return np.repeat(np.where(np.isnan(last), stamps[edges[:-1]], last), np.diff(edges))


def _counted(first: Rows, counter: SampleCounter | None) -> tuple[Integers, Floats]:
    """Each row's place by the counter alone, and the stamp that goes with it."""
    places = np.arange(len(first))
    if counter is None:
        return places, first.stamps
    skips = CounterSkips(counter, believed=0)
    places += np.cumsum(skips.of(skips.mend(first.counts))[0])
    if counter.packet == 1:
        return places, first.stamps
    return places, packet_stamps(first.stamps, counter.packet_starts(first.counts))


def _copies_are_no_samples(first: Rows) -> bool:
    """The rows of a packet, or of a coarse stamp, are equal too where the signal is flat."""
    copies = first.copies()
    if not copies.any():
        counter = find_counter(first.counts)
        return counter is not None and counter.packet == 1
    once = first.part(~copies)
    moves = len(once) > 2 and np.mean(np.diff(once.data).any(axis=0)) > 0.5
    if counter := find_counter(once.counts):
        return counter.packet == 1 and bool(moves or copies.mean() < 0.1)
    times = np.diff(np.flatnonzero(~copies))
    return bool(moves and (usual := commonest(times)) > 1 and np.mean(times == usual) > 0.9)


def _unit_by_date(first_stamp: Floats) -> float | None:
    dates = {unit: first_stamp * unit for unit in _STAMP_UNITS}
    return next((unit for unit, it in dates.items() if ((it > 1.2e9) & (it < 2.5e9)).any()), None)


def _stamp_unit(pace: SampleInterval, first_stamp: float, rate: float | None) -> float | None:
    """Units are 1000 times apart, so only one makes a date of today or a rate of EEG."""
    for unit in _STAMP_UNITS:
        if rate and 0.5 < rate * pace.period * unit < 2:
            return unit
    if by_date := _unit_by_date(np.array([first_stamp])):
        return by_date
    if np.isclose(pace.period, 1):
        return None  # sample numbers, or seconds, or milliseconds
    rates = {unit: 1 / (pace.period * unit) for unit in _STAMP_UNITS}
    return next(
        (unit for unit, hz in rates.items() if MIN_FILE_RATE_HZ <= hz < 1000 * MIN_FILE_RATE_HZ),
        None,
    )


def settle_rate(
    pace_s: SampleInterval | None, stated: float | None, asked: float | None, warnings: list[str]
) -> float:
    """The caller's rate, else the header's, else that of the stamps, checked by the rest."""
    given = asked or stated
    if given is None:
        return _guessed_rate(pace_s, warnings)
    rate = own_rate(stated or given, asked, warnings)
    measured = 1 / pace_s.period if pace_s else rate
    if pace_s and abs(measured / rate - 1) > 1.5 * CLOCK_ERROR + pace_s.uncertainty:
        warnings.append(
            f"The rate is given as {rate:g} Hz, which is used, but the time stamps give "
            f"{measured:.5g} Hz. Samples may be missing, and frequencies off by as much."
        )
    return rate


def _guessed_rate(pace_s: SampleInterval | None, warnings: list[str]) -> float:
    measured = 1 / pace_s.period if pace_s else np.inf
    if measured < MIN_FILE_RATE_HZ:
        return own_rate(measured, None, warnings)
    if pace_s is None or not pace_s.uncertainty < CLOCK_ERROR:
        cause = "its time stamps are too few or too uneven to give" if pace_s else "it does not say"
        raise UnknownRate(f"{cause} its rate. Pass --rate with the samples per second.")
    rate = own_rate(_nominal(measured), None, warnings)
    if not pace_s.even:
        warnings.append(
            f"The time stamps are uneven, and give {measured:.5g} Hz only on average, taken as "
            f"{rate:g} Hz. Pauses or losses would make that too low; --rate sets it."
        )
    elif pace_s.overall is not None and is_usual_rate(1 / (pace_s.overall * pace_s.period)):
        warnings.append(
            f"It was read as runs at {rate:g} Hz with pauses between them. If the rows only came "
            f"in bursts, with no pause, pass --rate {_nominal(measured / pace_s.overall):g}."
        )
    elif abs(measured / rate - 1) > 0.001:
        warnings.append(f"The time stamps give {measured:.5g} Hz, taken as {rate:g} Hz.")
    return rate


def _nominal(measured: float) -> float:
    usual = min(USUAL_RATES, key=lambda rate: abs(measured / rate - 1))
    whole = max(1, round(measured))
    for rate, tolerance in ((whole, 2e-5), (usual, CLOCK_ERROR), (whole, 1e-3)):
        if abs(measured / rate - 1) <= tolerance:
            return float(rate)
    return float(f"{measured:.6g}")
