"""The values of each band window that a fit needs, chosen and smoothed as in the core."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wakeline.fitting.rivals import RIVAL_NAMES, rival_measures
from wakeline.model.flag_models import INPUTS
from wakeline.model.measures import FlagState, Measures, Series, all_good, measured_s
from wakeline.model.pieces import SlidingWindows, Subscriber
from wakeline.model.profile import Profile, flag_rows
from wakeline.reference.flags import (
    DELAY_S,
    WindowCounts,
    fast_levels,
    mean_where,
    model_inputs,
)
from wakeline.reference.suppression import Lulls, levels, suppressed_shares
from wakeline.reference.waveform import waveform_measures
from wakeline.road.prepare import Prepared
from wakeline.road.signal_pass import signal_pass
from wakeline.support.arrays import Floats, Mask

_LEAST_DELAY_S = 1  # from a window's end until the core has it

# From a stretch's samples (channels x samples) and the core's measures of its windows, both of the
# channels that feed the flags, to windows x channels x values.
WindowMeasure = Callable[[Floats, Measures, Profile], Floats]


def inputs_of_windows(x: Floats, own: Measures, profile: Profile) -> Floats:
    """And after them the fast level."""
    window = profile.rate_hz, profile.bands.window_s, profile.bands.step_s
    waveform = np.stack([waveform_measures(each, *window) for each in x], axis=1)[: len(own.si)]
    return np.dstack([model_inputs(own, waveform), fast_levels(own.si.values)])


def rivals_of_windows(x: Floats, own: Measures, profile: Profile) -> Floats:
    cutter = SlidingWindows(
        0, len(x), profile.rate_hz, profile.bands.window_s, profile.bands.step_s
    )
    return rival_measures(cutter.add(x)[1][: len(own.si)], profile.rate_hz)


class _Stretches(Subscriber):
    """Gathers the chosen rows of each unbroken stretch, by its start."""

    def __init__(self, rows: list[int]) -> None:
        self._rows, self.pieces = rows, dict[int, list[Floats]]()

    def begin(self, start_s: int) -> None:
        self._start_s = start_s

    def add(self, start: int, piece: Floats) -> None:
        self.pieces.setdefault(self._start_s, []).append(piece[self._rows])


@dataclass(frozen=True, eq=False)
class BandWindows:
    """Those that the core does not pass over. `values` is windows x flag channels x any."""

    profile: Profile
    ends_s: Floats
    values: Floats
    good: Mask

    @classmethod
    def of(cls, prepared: Prepared, measures: Measures, measure: WindowMeasure) -> Self:
        profile, ends_s = prepared.profile, measures.si.time_s
        rows = flag_rows(profile)
        own, stretches = measures.of_channels(rows), _Stretches(rows)
        signal_pass(prepared.between(0, measured_s(measures) + 1), measures, [stretches])
        finder, parts, lulls_s = Lulls(), [], list[float]()
        for start_s, pieces in stretches.pieces.items():
            x = np.hstack(pieces)
            inside = _between(own, start_s, start_s + x.shape[1] // profile.rate_hz)
            lulls_s += _lulls_s(finder, x, inside, profile) if profile.has_depth else []
            parts += [measure(x, inside, profile)] if len(inside.si) else []
        values = np.vstack(parts) if parts else np.empty((0, len(rows), _widths(measure)))
        before, upto = (
            np.searchsorted(lulls_s, ends_s - it, "right") for it in (profile.bands.window_s, 0)
        )
        kept, good = before == upto, all_good(own.quality, ends_s, profile.bands.window_s)
        return cls(profile, ends_s[kept], values[kept], good[kept])

    def within(self, start_s: float, end_s: float) -> Mask:
        inside = (self.ends_s - self.profile.bands.window_s >= start_s) & (self.ends_s <= end_s)
        return self.good & inside[:, None]

    def means(self, used: Mask) -> Floats:
        """A channel with under half the windows of the best gets NaN, as in the core."""
        windows, totals = used.sum(axis=0), np.where(used[..., None], self.values, 0).sum(axis=0)
        is_kept = 2 * windows >= max(1, windows.max())
        means: Floats = totals / np.where(is_kept, windows, np.nan)[:, None]
        return means

    def calibration(self, start_s: float, learnt_s: float) -> Floats:
        """The means of one that ended then. Any earlier windows belong to one that was refused."""
        used = self.within(start_s, learnt_s - _LEAST_DELAY_S)
        needed = WindowCounts.of(self.profile).calibration or math.inf
        from_here_on = used[::-1].cumsum(axis=0).max(axis=1, initial=0)[::-1]
        return self.means(used & (from_here_on <= needed)[:, None])

    def smoothed(self, values: Floats, seconds: Floats) -> Floats:
        """For each of `seconds`, the mean over the channels and the recent windows. It is NaN
        unless most of those are good, and a gap forgets them."""
        counts = WindowCounts.of(self.profile)
        means = mean_where(values, self.good & np.isfinite(values).all(axis=2))
        is_good = np.isfinite(means[:, :1])
        totals = np.cumsum(np.pad(np.hstack([is_good, np.nan_to_num(means)]), [(1, 0), (0, 0)]), 0)
        started_s = np.maximum.accumulate(np.where(np.diff(seconds, prepend=0) > 1, seconds, 0))
        oldest, end = (
            np.searchsorted(self.ends_s + DELAY_S, it, "right") for it in (started_s, seconds)
        )
        first = np.maximum(oldest, end - counts.smoothing)
        good, sums = np.hsplit(totals[end] - totals[first], [1])
        is_enough = (good >= counts.least_smoothing) & (2 * good > (end - first)[:, None])
        smoothed: Floats = sums / np.where(is_enough, good, np.nan)
        return smoothed


def _widths(measure: WindowMeasure) -> int:
    return len(RIVAL_NAMES) if measure is rivals_of_windows else INPUTS + 1


def _between(measures: Measures, start_s: float, end_s: float) -> Measures:
    def inside(time_s: Floats) -> Mask:
        return (start_s < time_s) & (time_s <= end_s)

    series = {
        name: Series(it.time_s[inside(it.time_s)], it.values[inside(it.time_s)])
        for name, it in measures.series().items()
    }
    return replace(measures, **series)  # type: ignore[arg-type]


def _lulls_s(finder: Lulls, x: Floats, own: Measures, profile: Profile) -> list[float]:
    """The ends of a stretch's seconds that are lulls, as the reference finds them."""
    rate, seconds, good = profile.rate_hz, own.quality.time_s, own.quality.values == 0
    limit_uv, whole = profile.flags.suppression_uv, x[:, : len(seconds) * rate]
    level = mean_where(np.transpose([levels(each, rate) for each in whole]), good)
    shares = [suppressed_shares(*each, rate, limit_uv) for each in zip(whole, good.T, strict=True)]
    was_on = np.isin(seconds - 1, own.flags.time_s[own.flags.anesthesia == FlagState.ON])
    each = (it.tolist() for it in (seconds, level, mean_where(np.transpose(shares), good), was_on))
    return [second for second, *state in zip(*each, strict=True) if finder.add(*state) == 1]
