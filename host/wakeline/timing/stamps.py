"""Time stamps: their pace, and whether they are a sample clock's or times of arrival."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from wakeline.support.arrays import Floats, Integers, Mask, commonest

# --- Stamps that start again at midnight, on the hour or at the size of a word ---


_DAY_S = 86_400.0
_WRITTEN_TURNS_S = (3600.0, 43_200.0)  # minutes with no hours, or summer time; a 12-hour clock
_NUMERIC_TURNS = (_DAY_S, 1000 * _DAY_S, 2.0**16, 2.0**24, 2.0**32)


class Rollover:
    """`written` stamps were times of day, and are in seconds; others are in any unit."""

    def __init__(self, written: bool) -> None:
        self._written = written
        self._last = np.nan
        self._added = 0.0

    def undone(self, stamps: Floats) -> Floats:
        known = np.flatnonzero(np.isfinite(stamps))
        if not known.size:
            return stamps
        times = stamps[known]
        before = np.r_[times[0] if np.isnan(self._last) else self._last, times[:-1]]
        falls, turns = before - times, np.zeros(times.size)
        if self._written and times.max() <= 2 * _DAY_S:
            turns = _DAY_S * np.rint(falls / _DAY_S)
        if falls.max() > 0:
            for turn in _WRITTEN_TURNS_S if self._written else _NUMERIC_TURNS:
                at_the_top = self._written or before < turn
                slack = 10 if self._written else turn / 1000
                turns[at_the_top & (turn - slack < falls) & (falls <= turn)] = turn
        self._last = times[-1]
        if not self._added and not turns.any():
            return stamps
        running = stamps.copy()
        running[known] += self._added + np.cumsum(turns)
        self._added += turns.sum()
        return running


# --- How late each row's stamp is against a steady clock, in samples ---
# Stamps are often times of arrival: rounded, late, or shared by a bunch of rows. A row can be late
# but never early, so what counts is the floor under the delays. A loss lifts that floor for good.


def bunch_ends(steps: Floats) -> Mask:
    """Whether each row is the last of those that came together, given the steps in samples."""
    ends: Mask = np.r_[abs(steps) >= 0.5, True]
    return ends


def of_bunches(delays: Floats, ends: Mask) -> Floats:
    """Each row with the delay of its bunch's last, as the others only waited for that one."""
    last = np.flatnonzero(ends)
    return np.repeat(delays[last], np.diff(last, prepend=-1))


def floor_after(delays: Floats, window: int) -> Floats:
    floor: Floats = minimum_filter1d(delays, window, mode="nearest", origin=-(window // 2))
    return floor


def rises(delays: Floats, floor: Floats, window: int, long: float) -> Integers:
    """Rows from which all are later than all before them, or `long` later than the last one."""
    ceiling = maximum_filter1d(delays, window, mode="nearest", origin=(window - 1) // 2)
    clear = (floor[1:] - ceiling[:-1] > 0.25) | (floor[1:] - delays[:-1] > long)
    return np.flatnonzero((np.diff(delays) > 0.5) & clear) + 1


def carried_on(delays: Floats) -> Floats:
    """A row with no stamp is as late as the one before it."""
    known = np.isfinite(delays)
    if known.all() or not known.any():
        return delays
    return delays[np.maximum.accumulate(np.where(known, np.arange(delays.size), known.argmax()))]


# --- The pace of the stamps ---


_WINDOW = 512  # rows, as the rate is not yet known
USUAL_RATES = (
    *(100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024),
    *(1200, 2000, 2048, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384),
)
_SHORTEST_TRIAL_S = 0.2  # a program writes a burst of rows in less
_MOST_TRIALS = 40  # that are looked at


def is_usual_rate(hz: float) -> bool:
    return any(abs(hz / rate - 1) <= 0.01 for rate in USUAL_RATES)


@dataclass(frozen=True)
class SampleInterval:
    period: float  # between samples, in the stamps' own unit
    uncertainty: float  # the share by which jitter may have moved it
    even: bool  # the stamps are a sample clock's, not times of arrival
    bunch: int = 1  # the rows that usually come together
    in_packets: bool = False  # nearly every bunch is a multiple of that
    overall: float | None = None  # the period with pauses counted in, as a multiple of this one


def measure_interval(
    stamps: Floats, positions: Integers, rate: float | None = None, unit_s: float | None = None
) -> SampleInterval | None:
    """The pace of finite stamps at these places on the time line; None if they do not advance.

    `rate` is the expected one, which tells bunches from losses where the stamps alone do not.
    """
    if stamps.size < 2:
        return None
    steps = np.diff(stamps) / np.diff(positions)
    usual, overall = float(np.median(steps)), _overall_period(stamps, positions)
    whole = float((stamps[-1] - stamps[0]) / (positions[-1] - positions[0]))
    if rate and 0 < overall < 0.97 * whole and abs(_ratio_in_any_unit(whole, rate) - 1) < 0.015:
        # Most rows were catching up after a stall, and by the last they had.
        nominal = whole / _ratio_in_any_unit(whole, rate)
        sizes = np.diff(np.flatnonzero(bunch_ends(np.diff(stamps) / nominal)), prepend=-1)
        return SampleInterval(nominal, 0.005, False, *_usual_bunch(sizes))
    if trials := _trial_interval(stamps, positions, whole, rate, unit_s):
        return trials
    if _is_even(steps, usual, overall, rate):
        return _even_interval(stamps, positions, usual)
    if not overall > 0:
        return None
    if rate and 1.02 < (slower := _ratio_in_any_unit(overall, rate)) < 1.9:
        # Losses that no counter shows stretch the overall pace, and stand out against the true one.
        expected = _uneven_interval(stamps, positions, overall / slower)
        if expected and abs(_ratio_in_any_unit(expected.period, rate) - 1) < 0.01:
            return expected
    return _uneven_interval(stamps, positions, overall)


def _trial_interval(
    stamps: Floats, positions: Integers, whole: float, rate: float | None, unit_s: float | None
) -> SampleInterval | None:
    """The pace within the runs between pauses, if those are trials. Bursts look alike, but their
    rows come at the pace of a program, and at the rate of sampling only on the whole."""
    steps = np.diff(stamps) - np.diff(positions) * np.median(np.diff(stamps) / np.diff(positions))
    shortest = 4 * whole
    while whole > 0 and (pauses := np.flatnonzero(steps > shortest) + 1).size:
        runs = [slice(*ends) for ends in pairwise([0, *pauses[:_MOST_TRIALS], stamps.size])]
        runs = [it for it in runs[:_MOST_TRIALS] if it.stop - it.start >= 8]
        periods = [_overall_period(stamps[it], positions[it]) for it in runs]
        sizes = [it.stop - it.start for it in runs]
        period = float(np.median(np.repeat(periods, sizes))) if runs else 0.0
        if period > 0.98 * whole:
            break
        last = pauses[-1]  # so that each run counts with its pause
        overall = float((stamps[last] - stamps[0]) / (positions[last] - positions[0]))
        if min(period, overall) > 0 and _are_trials(
            period, overall, float(np.median(sizes)), rate, unit_s
        ):
            own = np.diff(stamps) / np.diff(positions)
            is_even = np.mean(own < 0.6 * period) < 0.01 and not _is_rounding(own, period)
            found = (_even_interval if is_even else _uneven_interval)(stamps, positions, period)
            return found and replace(found, overall=overall / found.period)
        shortest = 2 * float(np.median(steps[pauses - 1]))  # the trials may consist of bursts
    return None


def _are_trials(
    period: float, whole: float, rows: float, rate: float | None, unit_s: float | None
) -> bool:
    if rate:
        ratios = [
            it * rate * unit_s if unit_s else _ratio_in_any_unit(it, rate) for it in (period, whole)
        ]
        return abs(ratios[0] - 1) < min(0.1, abs(ratios[1] - 1)) and bool(
            unit_s or whole < 500 * period
        )
    # Units are 1000 times apart, so only one gives a rate of EEG.
    unit_s = unit_s or float(1000 ** np.floor(np.log10(0.05 / period) / 3))
    is_long = rows * period * unit_s >= _SHORTEST_TRIAL_S
    is_usual, is_usual_overall = (is_usual_rate(1 / (it * unit_s)) for it in (period, whole))
    return unit_s <= 1 and is_long and (is_usual or not is_usual_overall)


def _overall_period(stamps: Floats, positions: Integers) -> float:
    """Over spans long enough to hold several bunches, and from the end of one to another's."""

    def median_span(at: Integers, rows: int) -> float:
        lag = int(np.clip(round(rows * at.size / stamps.size), 1, max(1, at.size // 4)))
        first, last = at[:-lag], at[lag:]
        return float(
            np.median((stamps[last] - stamps[first]) / (positions[last] - positions[first]))
        )

    every = np.arange(stamps.size)
    rough = median_span(every, _WINDOW) or median_span(every, stamps.size)
    ends = np.flatnonzero(np.diff(stamps) > rough / 2)
    return median_span(ends, _WINDOW) if rough > 0 and ends.size > 2 else rough


def _ratio_in_any_unit(period: float, rate: float) -> float:
    """The period in samples at this rate. Units of time are 1000 times apart."""
    return float(period * rate / 1000 ** np.rint(np.log10(period * rate) / 3))


def _is_even(steps: Floats, usual: float, overall: float, rate: float | None) -> bool:
    if not usual > 0 or np.mean(steps < 0.6 * usual) >= 0.01 or _is_rounding(steps, usual):
        return False
    # Short steps with long ones between them are a clock with losses, or a program's loop over
    # each bunch. A clock has the expected rate, or else loses less than it keeps, or runs long.
    if overall < 1.2 * usual:
        return True
    if rate and overall < 100 * usual:
        misfits = [abs(np.log(_ratio_in_any_unit(it, rate))) for it in (usual, overall)]
        return bool(misfits[0] < misfits[1])
    return overall < 2 * usual or bool(overall < 30 * usual and np.mean(steps > 2 * usual) < 0.007)


def _even_interval(stamps: Floats, positions: Integers, period: float) -> SampleInterval | None:
    uncertainty = 1.0
    for _ in range(3):
        delays = (stamps - stamps[0]) / period - positions
        breaks = abs(np.diff(delays, prepend=delays[0])) > 0.7
        steady = _not_catching_up(delays)
        drift, uncertainty = _slope_within(np.cumsum(breaks), positions, delays, steady)
        if not (period := period * (1 + drift)) > 0:
            return None
    return SampleInterval(period, uncertainty, even=True)


def _uneven_interval(stamps: Floats, positions: Integers, period: float) -> SampleInterval | None:
    for _ in range(3):
        ends = bunch_ends(np.diff(stamps) / period)
        bunch, in_packets = _usual_bunch(np.diff(np.flatnonzero(ends), prepend=-1))
        delays = of_bunches((stamps - stamps[0]) / period - positions, ends)
        floor = floor_after(delays, _WINDOW)
        breaks = np.diff(delays, prepend=delays[0]) < -_WINDOW
        up = rises(delays, floor, _WINDOW, max(bunch, _WINDOW / 8))
        breaks[up[floor[up] - delays[up - 1] > 0.5 * (bunch - 1)]] = True
        ends &= _not_catching_up(delays)
        ends[-1] = bunch == 1 or ends.sum() < 4  # the last bunch may be cut
        drift, uncertainty = _slope_within(np.cumsum(breaks), positions, delays, ends)
        if not (period := period * (1 + drift)) > 0:
            return None
    if ends.sum() < 6:  # so few points may lie on a line by chance
        uncertainty += bunch / stamps.size / 4
    return SampleInterval(period, uncertainty, False, bunch, in_packets)


def _not_catching_up(delays: Floats) -> Mask:
    """Rows that follow a stall have a pace of their own."""
    waits = delays - floor_after(delays, _WINDOW)
    steady: Mask = waits <= 4 * np.median(waits) + 0.03 * _WINDOW
    return steady


def _usual_bunch(sizes: Integers) -> tuple[int, bool]:
    """The size of the bunch that the middle row is in, and whether it is that of a packet."""
    packet = int(commonest(sizes))
    if packet > 1 and np.mean(sizes % packet == 0) >= 0.9:
        return packet, True
    ordered = np.sort(sizes)[: max(1, sizes.size - 2)]  # the largest may follow a stall
    return int(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]), False


def _is_rounding(steps: Floats, usual: float) -> bool:
    """Stamps in whole ms at 800 Hz take a double step every few rows; losses keep no such beat."""
    if not np.isclose(usual, 10 ** np.rint(np.log10(usual)), rtol=0.01, atol=0):
        return False
    beats = np.diff(np.flatnonzero(np.rint(steps / usual) == 2))
    return bool(beats.size > 2 and np.mean(abs(beats - np.median(beats)) <= 1) > 0.9)


def _slope_within(
    stretch: Integers, positions: Integers, delays: Floats, used: Mask
) -> tuple[float, float]:
    """The least-squares slope that all stretches share, and how far the scatter could tilt it."""
    stretch, positions, delays = stretch[used], positions[used], delays[used]
    sizes = np.maximum(np.bincount(stretch), 1)
    x, y = (v - (np.bincount(stretch, v) / sizes)[stretch] for v in (positions, delays))
    if not x.any():
        return 0.0, 1.0
    slope = float(x @ y / (x @ x))
    scatter = float(np.sqrt(np.sum((y - slope * x) ** 2) / (x @ x)))
    # The saw-tooth of bursts tilts the line by about the first term, and noise by the second.
    return slope, 2 * scatter**2 + 3 * scatter / x.size**0.5
