"""What the figures need of the samples, gathered as they pass: spectra and stretches of EEG."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wakeline.analysis.parts import EXCERPT_S, excerpt_starts, parts_of
from wakeline.analysis.windowing import SlidingWindows
from wakeline.model.excerpts import Excerpts
from wakeline.model.layout import Layout
from wakeline.model.measures import Measures, Series, all_good
from wakeline.model.profile import Profile
from wakeline.model.stream import Annotation
from wakeline.reference.spectrum import WINDOW_S, Multitaper
from wakeline.support.arrays import Floats, add_rows

_HOP_S = 2
_MOST_CELLS, _MOST_SLICES = 6000, 400
OUTLYING = 4  # times the usual power, over all frequencies
_BACK = 0.45  # of the farthest electrode's radius; that takes in the P row
_FEW_CHANNELS = 4


class Survey:
    """Only windows of good signal count. `featured` are the channels of the spectrogram: the good
    ones at the back of the head, where alpha is strongest, or else all."""

    def __init__(
        self, profile: Profile, measures: Measures, marks: Sequence[Annotation], layout: Layout
    ) -> None:
        quality, sd = measures.quality, measures.sd_uv
        self._rate, self._quality, channels = profile.rate_hz, quality, len(profile.channels)
        self._multitaper = Multitaper(self._rate)
        self.hz, duration_s = self._multitaper.hz, int(quality.time_s.max(initial=0))
        self.good_shares = (quality.values == 0).sum(axis=0) / max(1, len(quality))
        back = [c for c in _at_the_back(profile.channels, layout) if self.good_shares[c] >= 0.5]
        self.featured = back or list(range(channels))
        self.parts = parts_of(marks, duration_s)
        self._slice_s = _HOP_S * (duration_s // (_HOP_S * _MOST_SLICES) + 1)
        shape = len(self.parts), duration_s // self._slice_s + 1, channels
        self._by_part = np.zeros((*shape, len(self.hz)), np.float32)
        self._in_part = np.zeros((*shape, 1), np.float32)
        self.cell_s = _HOP_S * (duration_s // (_HOP_S * _MOST_CELLS) + 1)
        self._by_cell = np.zeros((duration_s // self.cell_s + 1, len(self.hz)))
        self._in_cell = np.zeros((len(self._by_cell), 1))
        each = 2 if channels <= _FEW_CHANNELS else 1
        self.shown = [(p, at) for p in self.parts for at in excerpt_starts(p, quality, sd, each)]
        length_s = EXCERPT_S if self.shown else min(duration_s, EXCERPT_S)
        self.shown = self.shown or [(self.parts[0], 0)] * (duration_s > 0)
        spans = [(at * self._rate, (at + length_s) * self._rate) for _, at in self.shown]
        self.excerpts = Excerpts(channels, spans)
        self.begin(0)

    def begin(self, start_s: int) -> None:
        """An unbroken stretch starts here."""
        self._windows = SlidingWindows(start_s, len(self.good_shares), self._rate, WINDOW_S, _HOP_S)
        self._sample = start_s * self._rate

    def add(self, piece: Floats) -> None:
        self.excerpts.add(self._sample, piece)
        self._sample += piece.shape[1]
        starts_s, windows = self._windows.add(piece)
        ends_s = starts_s.astype(float) + WINDOW_S
        if not (good := all_good(self._quality, ends_s, WINDOW_S)[..., None]).any():
            return
        power = self._multitaper.density(windows) * good
        for number, part in enumerate(self.parts):
            inside = part.holds(ends_s, WINDOW_S)
            slices = starts_s[inside] // self._slice_s
            add_rows(self._by_part[number], slices, power[inside])
            add_rows(self._in_part[number], slices, good[inside])
        cells = ((starts_s + WINDOW_S // 2) // self.cell_s).clip(max=len(self._by_cell) - 1)
        add_rows(self._by_cell, cells, power[:, self.featured].sum(axis=1))
        add_rows(self._in_cell, cells, good[:, self.featured].sum(axis=1))

    @cached_property
    def _usual(self) -> tuple[Floats, Floats]:
        """Each part and channel's sum and count, without the slices of time that are far too loud.

        One movement that passes as good signal would swamp a mean, and a median would hide a
        rhythm that comes and goes. A rhythm is narrow, so it hardly moves the level used here.
        """
        totals, counts = (
            np.zeros_like(self._by_part[:, 0], float),
            np.zeros_like(self._in_part[:, 0], float),
        )
        for part, c in np.argwhere(self._in_part[..., 0].any(axis=1)):
            known = self._in_part[part, :, c, 0] > 0
            sums, windows = self._by_part[part, known, c], self._in_part[part, known, c]
            levels = np.log(np.maximum(sums / windows, np.finfo(np.float32).tiny)).mean(axis=1)
            kept = levels <= np.median(levels) + np.log(OUTLYING)
            totals[part, c], counts[part, c] = sums[kept].sum(axis=0), windows[kept].sum()
        return totals, counts

    def densities(self) -> Floats:
        """parts x channels x `hz` in µV²/Hz; NaN where there is no good window."""
        totals, counts = self._usual
        return totals / np.where(counts > 0, counts, np.nan)

    def mean_densities(self, channels: Sequence[int]) -> dict[str, Floats]:
        """Over the good windows of `channels`, for each part that has any."""
        totals, counts = (it[:, channels].sum(axis=1) for it in self._usual)
        each = zip(self.parts, totals, counts, strict=True)
        return {part.title: total / count for part, total, count in each if count.any()}

    def spectrogram(self) -> Series:
        ends_s = self.cell_s * np.arange(1.0, len(self._by_cell) + 1)
        return Series(ends_s, self._by_cell / np.where(self._in_cell > 0, self._in_cell, np.nan))


def _at_the_back(channels: Sequence[str], layout: Layout) -> list[int]:
    points = np.array([layout.point(name) or 0 for name in channels], complex)
    found: list[int] = np.flatnonzero(points.imag < -_BACK * np.abs(points).max()).tolist()
    return found
