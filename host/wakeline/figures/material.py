"""What the figures of an analysis need of its samples, gathered as they pass. It draws nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from wakeline.model.marks import Annotation, marked_stretches
from wakeline.model.measures import Measures, Series, all_good, measured_s
from wakeline.model.montage import Montage
from wakeline.model.pieces import Excerpts, Subscriber, WindowSubscriber
from wakeline.model.profile import Profile, flag_rows
from wakeline.reference.spectrum import WINDOW_S, Multitaper
from wakeline.support.arrays import Floats, Mask, add_rows
from wakeline.support.text import clock

# --- The few parts that figures set side by side, and a stretch to show of each ---


EXCERPT_S = 10
_MOST_MARKED, _MOST_EQUAL = 5, 4
_LEAST_S = 30
_FEW_CHANNELS = 4


@dataclass(frozen=True)
class ShownPart:
    title: str
    spans_s: Sequence[tuple[float, float]]

    def holds(self, end_s: Floats, length_s: int) -> Mask:
        """Whether each window lies wholly inside."""
        inside = np.zeros(len(end_s), bool)
        for start, end in self.spans_s:
            inside |= (end_s - length_s >= start) & (end_s <= end)
        return inside


def parts_of(marks: Sequence[Annotation], duration_s: int) -> list[ShownPart]:
    """The marked conditions, if they are few and cover half of it; else equal parts of its time."""
    spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for it in marked_stretches(marks):
        if (end_s := min(it.end_s, duration_s)) - it.start_s >= EXCERPT_S:
            spans[it.condition].append((it.start_s, end_s))
    covered_s = sum(end - start for own in spans.values() for start, end in own)
    if 2 <= len(spans) <= _MOST_MARKED and 2 * covered_s >= duration_s:
        return [ShownPart(name, own) for name, own in spans.items()]
    count = min(max(duration_s // _LEAST_S, 1), _MOST_EQUAL)
    edges = np.linspace(0, duration_s, count + 1).round().tolist()
    return [
        ShownPart(f"{clock(start)}–{clock(end)}", [(start, end)]) for start, end in pairwise(edges)
    ]


def _excerpt_starts(part: ShownPart, quality: Series, sd: Series, count: int) -> list[int]:
    """In each of `count` equal shares of the part, a stretch with the most good signal.

    Of those, it is the one whose SD is at the lower quartile: blinks and slow swings pass as good
    signal, and would set the scale.
    """
    ends = quality.time_s
    good = np.cumsum(np.pad((quality.values == 0).sum(axis=1), (1, 0)))
    firsts = np.searchsorted(ends, ends - EXCERPT_S, side="right")
    held = np.arange(1, len(ends) + 1) - firsts
    # On a tie, as when all is bad, a stretch with no gap comes first.
    score = (good[1:] - good[firsts]) * (EXCERPT_S + 1) + held
    size = np.interp(ends, sd.time_s, sd.values.mean(axis=1)) if len(sd) else ends
    inside = np.flatnonzero(part.holds(ends, EXCERPT_S))
    starts = []
    for share in np.array_split(inside, max(1, min(count, len(inside) // EXCERPT_S))):
        if len(share):
            best = share[score[share] == score[share].max()]
            starts.append(int(ends[best[np.argsort(size[best])[len(best) // 4]]]) - EXCERPT_S)
    return starts


class ShownExcerpts(Excerpts):
    """One or two of each part. `shown` has the part and the first second of each."""

    def __init__(self, profile: Profile, measures: Measures, parts: Sequence[ShownPart]) -> None:
        quality, sd, rate = measures.quality, measures.sd_uv, profile.rate_hz
        each = 2 if len(profile.channels) <= _FEW_CHANNELS else 1
        self.shown = [(p, at) for p in parts for at in _excerpt_starts(p, quality, sd, each)]
        length_s = EXCERPT_S if self.shown else min(measured_s(measures), EXCERPT_S)
        self.shown = self.shown or [(parts[0], 0)] * (length_s > 0)
        spans = [(at * rate, (at + length_s) * rate) for _, at in self.shown]
        super().__init__(len(profile.channels), spans)


# --- The outline, the spectra, and all of it together ---


_POINTS_IN_ALL, _FEWEST_POINTS, _MOST_POINTS = 60_000, 2000, 12_000


class Outline(Subscriber):
    """A recording thinned for drawing. `low` and `high` are its extremes in each slice of time, as
    channels x slices of µV, and NaN where there is no signal."""

    def __init__(self, profile: Profile, measures: Measures) -> None:
        channels, rate = len(profile.channels), profile.rate_hz
        samples = (measured_s(measures) + 1) * rate
        wanted = min(max(_POINTS_IN_ALL // channels, _FEWEST_POINTS), _MOST_POINTS)
        self._width = max(1, -(-samples // wanted))
        slices = samples // self._width + 1
        self.time_s: Floats = (np.arange(slices) * self._width + (self._width - 1) / 2) / rate
        self.low: Floats = np.full((channels, slices), np.nan)
        self.high: Floats = np.full((channels, slices), np.nan)

    def add(self, start: int, piece: Floats) -> None:
        piece = piece[:, : max(0, len(self.time_s) * self._width - start)]
        if piece.shape[1] == 0:
            return
        edges = np.arange(-(start % self._width), piece.shape[1], self._width).clip(0)
        at = slice(start // self._width, start // self._width + len(edges))
        self.low[:, at] = np.fmin(self.low[:, at], np.minimum.reduceat(piece, edges, axis=1))
        self.high[:, at] = np.fmax(self.high[:, at], np.maximum.reduceat(piece, edges, axis=1))


_HOP_S = 2
_MOST_CELLS, _MOST_SLICES = 6000, 400
OUTLYING = 4  # times the usual power, over all frequencies
_BACK = 0.45  # of the farthest electrode's radius; that takes in the P row


class Spectra(WindowSubscriber):
    """Only windows of good signal count. `featured` are the channels of the spectrogram: the good
    ones at the back of the head, where alpha is strongest, or else all. Under anesthesia it moves
    forward, so there they are those that give depth."""

    def __init__(
        self, profile: Profile, measures: Measures, parts: Sequence[ShownPart], montage: Montage
    ) -> None:
        super().__init__(profile, WINDOW_S, _HOP_S)
        self._quality = quality = measures.quality
        self._multitaper, channels = Multitaper(profile.rate_hz), len(profile.channels)
        self.hz, duration_s = self._multitaper.hz, measured_s(measures)
        self.good_shares = (quality.values == 0).sum(axis=0) / max(1, len(quality))
        back = [c for c in _at_the_back(profile.channels, montage) if self.good_shares[c] >= 0.5]
        if profile.use == "anesthesia":
            back = flag_rows(profile)
        self.featured = back or list(range(channels))
        self.parts = parts
        self._slice_s = _HOP_S * (duration_s // (_HOP_S * _MOST_SLICES) + 1)
        shape = len(self.parts), duration_s // self._slice_s + 1, channels
        self._by_part = np.zeros((*shape, len(self.hz)), np.float32)
        self._in_part = np.zeros((*shape, 1), np.float32)
        self.cell_s = _HOP_S * (duration_s // (_HOP_S * _MOST_CELLS) + 1)
        self._by_cell = np.zeros((duration_s // self.cell_s + 1, len(self.hz)))
        self._in_cell = np.zeros((len(self._by_cell), 1))

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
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


def _at_the_back(channels: Sequence[str], montage: Montage) -> list[int]:
    points = np.array([montage.point(name) or 0 for name in channels], complex)
    found: list[int] = np.flatnonzero(points.imag < -_BACK * np.abs(points).max()).tolist()
    return found


@dataclass(frozen=True, eq=False)
class Course:
    """`summary` has the fields of summary.json that answer the use. `events` are the alarms and
    other events, which either `were_logged` or would have been. `pairs` are depth and BIS."""

    summary: dict[str, Any]
    events: list[dict[str, Any]]
    were_logged: bool
    corrections: Sequence[tuple[Annotation, Annotation]]
    bis: Series | None
    pairs: tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class FigureData:
    """What an analysis keeps for its figures, beyond its tables. It is no public interface.

    `loops` has a span's start, end and PhaseLoop, and `multiscale` the mean over the scales.
    """

    profile: Profile
    montage: Montage
    marks: Sequence[Annotation]
    duration_s: float
    measures: Measures
    hvp_thresholds_uv: Floats
    multiscale: Series
    loops: Sequence[tuple[int, int, Any]]
    outline: Outline
    spectra: Spectra
    excerpts: ShownExcerpts
    edge: Series
    course: Course
    start: datetime | None
