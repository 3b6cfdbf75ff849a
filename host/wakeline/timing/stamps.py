"""The rate and the gaps that time stamps show.

Stamps are often times of arrival: rounded, late, or shared by a burst of samples. So a long
step alone is no gap. A gap is a delay that lasts: every sample after it is later, against a
steady clock, than every sample before it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from wakeline.support.arrays import Floats, Integers
from wakeline.support.errors import InputError
from wakeline.timing.limits import MIN_RATE, own_rate

LASTING_S = 2.0
_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024)
_USUAL_RATES_ABOVE = (1200, 2000, 2048, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384)
CLOCK_ERROR = 0.01  # a headset's clock was seen 0.7% slow


@dataclass(frozen=True)
class SampleInterval:
    period: float  # between samples, in the stamps' own unit
    uncertainty: float  # the share by which jitter may have moved it
    even: bool  # the stamps are a sample clock's, not times of arrival


def measure_interval(stamps: Floats, positions: Integers) -> SampleInterval | None:
    """The pace of finite stamps at these places on the time line; None if they do not advance."""
    if stamps.size < 2:
        return None
    lag = int(np.clip(stamps.size // 4, 1, 512))
    steps = np.diff(stamps) / np.diff(positions)
    period = float(np.median(steps))
    even = period > 0 and np.mean(steps < 0.6 * period) < 0.01 and not _is_rounding(steps, period)
    if not even:
        spans = (stamps[lag:] - stamps[:-lag]) / (positions[lag:] - positions[:-lag])
        period = float(np.median(spans))
    uncertainty = 1.0
    for _ in range(3):
        if not period > 0:
            return None
        delays = (stamps - stamps[0]) / period - positions
        if even:
            breaks = abs(np.diff(delays, prepend=delays[0])) > 0.7
        else:
            breaks = (find_gaps(delays, 512) > 0) | (np.diff(delays, prepend=delays[0]) < -512)
        drift, uncertainty = _slope_within(np.cumsum(breaks), positions, delays)
        period *= 1 + drift
    return SampleInterval(period, uncertainty, bool(even)) if period > 0 else None


def find_gaps(delays: Floats, window: int) -> Floats:
    """The samples missing before each one, given how many periods late each one is."""
    missing = np.zeros(delays.size)
    after = minimum_filter1d(delays, window, mode="nearest", origin=-(window // 2))
    before = maximum_filter1d(delays, window, mode="nearest", origin=(window - 1) // 2)
    jumps = np.flatnonzero((np.diff(delays) > 0.5) & (after[1:] - before[:-1] > 0.25)) + 1
    previous = 0
    for at in jumps.tolist():
        missing[at] = np.rint(after[at] - delays[max(previous, at - window) : at].min())
        previous = at
    return missing


def settle_rate(
    pace_s: SampleInterval | None, stated: float | None, asked: float | None, warnings: list[str]
) -> float:
    """The rate from the header, else from the caller, else from the stamps, checked by the rest."""
    measured = 1 / pace_s.period if pace_s else None
    if stated is not None:
        rate = own_rate(stated, asked)
    elif pace_s and measured and measured < MIN_RATE:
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


def _is_rounding(steps: Floats, usual: float) -> bool:
    """Stamps in whole ms at 800 Hz take a double step every few rows; losses keep no such beat."""
    if not np.isclose(usual, 10 ** np.rint(np.log10(usual)), rtol=0.01, atol=0):
        return False
    beats = np.diff(np.flatnonzero(np.rint(steps / usual) == 2))
    return bool(beats.size > 2 and np.mean(abs(beats - np.median(beats)) <= 1) > 0.9)


def _nominal(measured: float) -> float:
    usual = min(_USUAL_RATES + _USUAL_RATES_ABOVE, key=lambda rate: abs(measured / rate - 1))
    whole = max(1, round(measured))
    for rate, tolerance in ((whole, 2e-5), (usual, CLOCK_ERROR), (whole, 1e-3)):
        if abs(measured / rate - 1) <= tolerance:
            return float(rate)
    return float(f"{measured:.6g}")


def _slope_within(stretch: Integers, positions: Integers, delays: Floats) -> tuple[float, float]:
    """The least-squares slope that all stretches share, and how far the scatter could tilt it."""
    sizes = np.bincount(stretch)
    x, y = (v - (np.bincount(stretch, v) / sizes)[stretch] for v in (positions, delays))
    if not x.any():
        return 0.0, 1.0
    slope = float(x @ y / (x @ x))
    scatter = float(np.sqrt(np.sum((y - slope * x) ** 2) / (x @ x)))
    # The saw-tooth of bursts tilts the line by about the first term, and noise by the second.
    return slope, 2 * scatter**2 + 3 * scatter / x.size**0.5
