"""The whole of a case or a night, however long, in a fixed amount of memory."""

import numpy as np
from numpy.typing import ArrayLike

from wakeline.live.monitor.signal import FREQUENCIES_HZ
from wakeline.live.rules import Episodes
from wakeline.live.state import Reading
from wakeline.model.labels import position
from wakeline.model.profile import Profile, flag_rows
from wakeline.support.arrays import Floats

SERIES = ("depth", "suppression_ratio", "drowsiness_score")
_BINS = 720
_FAINTEST = 1e-6  # µV²/Hz, for a flat channel


def decibels(power: ArrayLike) -> Floats:
    level: Floats = 10 * np.log10(np.maximum(power, _FAINTEST))
    return level


class Thinned:
    """Means over bins of `step_s`, which doubles whenever the recording outgrows them."""

    def __init__(self, *shape: int) -> None:
        self.step_s = 2
        self._sums, self._counts = np.zeros((2, _BINS, *shape))

    def add(self, time_s: float, values: ArrayLike) -> None:
        while time_s >= _BINS * self.step_s:
            self.step_s *= 2
            for totals in (self._sums, self._counts):
                totals[: _BINS // 2], totals[_BINS // 2 :] = totals[::2] + totals[1::2], 0
        place = int(time_s // self.step_s)
        self._sums[place] += np.nan_to_num(values)
        self._counts[place] += np.isfinite(values)

    def means(self, end_s: float) -> Floats:
        """NaN in a bin that has nothing."""
        used = slice(int(end_s // self.step_s) + 1)
        means: Floats = self._sums[used] / np.where(self._counts[used], self._counts[used], np.nan)
        return means


class WholeCase:
    """`sides` names the groups of channels that have a spectrogram each."""

    def __init__(self, profile: Profile) -> None:
        self.channels = flag_rows(profile) or list(range(len(profile.channels)))
        self.sides = _sides({profile.channels[row]: row for row in self.channels})
        self.series = Thinned(len(SERIES))
        self.spectra = Thinned(len(self.sides), len(FREQUENCIES_HZ))
        self.episodes = Episodes()

    def add_reading(self, reading: Reading) -> None:
        self.series.add(reading.time_s - 0.5, [getattr(reading, name) for name in SERIES])
        self.episodes.add(reading.time_s, reading.drowsiness)

    def add_spectra(self, time_s: float, power: Floats) -> None:
        """Means are taken in decibels, so that one burst of cautery does not fill its bin."""
        self.spectra.add(time_s, [decibels(power[it]).mean(axis=0) for it in self.sides.values()])


def _sides(channels: dict[str, int]) -> dict[str, list[int]]:
    """Left and right, or else the first two channels by name."""
    across = {name: place[0] for name in channels if (place := position(name))}
    left = [name for name, x in across.items() if x < -0.01]
    right = [name for name, x in across.items() if x > 0.01]
    if not (left and right):
        return {name: [number] for name, number in list(channels.items())[:2]}
    return {
        f"{side}: {', '.join(names)}": [channels[name] for name in names]
        for side, names in (("Left", left), ("Right", right))
    }
