"""What the first rows of a file or a device show of its rate, its counter and its stamps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model.stream import CLOCK_ERROR, MIN_FILE_RATE_HZ, own_rate
from wakeline.support.arrays import Floats, Integers, Mask, commonest
from wakeline.support.errors import InputError
from wakeline.timing.counter import CounterSkips, SampleCounter, find_counter
from wakeline.timing.stamps import SampleInterval, measure_interval

_STAMP_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024)
_USUAL_RATES_ABOVE = (1200, 2000, 2048, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384)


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
    return next(
        (unit for unit, hz in rates.items() if MIN_FILE_RATE_HZ <= hz < 1000 * MIN_FILE_RATE_HZ),
        None,
    )


def settle_rate(
    pace_s: SampleInterval | None, stated: float | None, asked: float | None, warnings: list[str]
) -> float:
    """The rate from the header, else from the caller, else from the stamps, checked by the rest."""
    measured = 1 / pace_s.period if pace_s else None
    if stated is not None:
        rate = own_rate(stated, asked)
    elif pace_s and measured and measured < MIN_FILE_RATE_HZ:
        rate = own_rate(measured, None)
    elif asked is not None:
        rate = own_rate(asked, None)
    elif pace_s and measured and pace_s.uncertainty < CLOCK_ERROR:
        rate = own_rate(_nominal(measured), None)
        if abs(measured / rate - 1) > 0.001:
            warnings.append(f"The time stamps give {measured:.5g} Hz, taken as {rate:g} Hz.")
    else:
        cause = "its time stamps are too few or too uneven to give" if pace_s else "it does not say"
        raise InputError(f"{cause} its rate. Pass --rate with the samples per second.")

    if pace_s and measured and abs(measured / rate - 1) > 1.5 * CLOCK_ERROR + pace_s.uncertainty:
        # Uneven stamps hide short losses, which make the rate look a little low.
        if stated is None and (pace_s.even or not 0.9 < measured / rate < 1):
            raise InputError(
                f"its time stamps give {measured:.5g} Hz, but --rate is {rate:g}. Leave out --rate."
            )
        warnings.append(
            f"The rate is given as {rate:g} Hz, which is used, but the time stamps give "
            f"{measured:.5g} Hz. Samples may be missing, and frequencies off by as much."
        )
    return rate


def _nominal(measured: float) -> float:
    usual = min(_USUAL_RATES + _USUAL_RATES_ABOVE, key=lambda rate: abs(measured / rate - 1))
    whole = max(1, round(measured))
    for rate, tolerance in ((whole, 2e-5), (usual, CLOCK_ERROR), (whole, 1e-3)):
        if abs(measured / rate - 1) <= tolerance:
            return float(rate)
    return float(f"{measured:.6g}")
