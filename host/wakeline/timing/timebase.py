"""What the first rows of a file or a device show of its rate, its counter and its stamps."""

from dataclasses import dataclass, replace

import numpy as np

from wakeline.support.arrays import Floats, Integers, commonest
from wakeline.timing.counter import SampleCounter, find_counter
from wakeline.timing.limits import CLOCK_ERROR, MIN_RATE
from wakeline.timing.rate import settle_rate
from wakeline.timing.rows import Rows
from wakeline.timing.skips import CounterSkips
from wakeline.timing.stamps import SampleInterval, measure_interval

_STAMP_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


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
    known = stated or asked
    pace = measure_interval(stamps[stamped], places[stamped], known)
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


def _stamp_unit(pace: SampleInterval, first_stamp: float, rate: float | None) -> float | None:
    """Units are 1000 times apart, so only one makes a date of today or a rate of EEG."""
    for unit in _STAMP_UNITS:
        if rate and 0.5 < rate * pace.period * unit < 2:
            return unit
    for unit in _STAMP_UNITS:
        if 1.2e9 < first_stamp * unit < 2.5e9:
            return unit
    if np.isclose(pace.period, 1):
        return None  # sample numbers, or seconds, or milliseconds
    rates = {unit: 1 / (pace.period * unit) for unit in _STAMP_UNITS}
    return next((unit for unit, hz in rates.items() if MIN_RATE <= hz < 1000 * MIN_RATE), None)
