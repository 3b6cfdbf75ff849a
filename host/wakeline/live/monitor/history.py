"""All that the page shows of the past. It is kept here, so that any tab can have it at any time."""

import math
import threading
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.core.encoder import to_microvolts
from wakeline.core.frames import raw_counts
from wakeline.link.segment import Arrival
from wakeline.live.monitor import signal
from wakeline.live.monitor.case import WholeCase
from wakeline.live.monitor.signal import Ring, Singles
from wakeline.live.session import Session
from wakeline.live.state import Logged, Notice, Reading
from wakeline.model.profile import Profile
from wakeline.model.stream import Block
from wakeline.reference import spectrum
from wakeline.reference.spectrum import EDGE_STEP_S, EDGE_WINDOW_S
from wakeline.support.arrays import Floats

SPAN_S = 1800
COLUMN_S = 2
TRACE_S = 10
FLAG_SERIES = ("depth", "anesthesia_score", "drowsiness_score", "suppression_ratio")
FLAG_STATES = ("anesthesia", "drowsiness")
_SETTLING_S = 3  # of the traces' filter, before what is shown
_SAMPLES_S = 120  # raw frames that come later than this go only to the log
_TRACE_RATE_HZ = 125
_WINDOW_DELAY_S = 4  # from a window's end to the reading that brings it
SHOWN = Reading | Block | Arrival | Logged | Notice
_EVENTS = 200


class Trends:
    """Row n of a ring of seconds is the second that ends at n + 1."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._rate, count = profile, profile.rate_hz, len(profile.channels)
        self.case = WholeCase(profile)
        hvp = profile.hvp.window_s, math.ceil(profile.hvp.hop_s)
        self._windows = {  # each measure's length and step, in seconds
            "tcbe": (profile.bands.window_s, profile.bands.step_s),
            "tsallis": (profile.tsallis.window_s, profile.tsallis.step_s),
            **dict.fromkeys(("hvp", "sd_uv"), hvp),
        }
        self._flags = Ring(SPAN_S, len(FLAG_SERIES) + len(FLAG_STATES))
        self._quality = Ring(SPAN_S, count)
        self._measures = {name: Ring(SPAN_S, count) for name in self._windows}
        self._samples = Ring(_SAMPLES_S * self._rate, count)
        self._spectra = Ring(SPAN_S // COLUMN_S, count, len(signal.FREQUENCIES_HZ))
        self._edges = Ring(SPAN_S // EDGE_STEP_S + 1, count)

    @property
    def has_samples(self) -> bool:
        return self._samples.end > 0

    def add_reading(self, reading: Reading) -> None:
        states = (float(getattr(reading, flag) == "on") for flag in FLAG_STATES)
        row = [*(getattr(reading, name) for name in FLAG_SERIES), *states]
        self._flags.put(round(reading.time_s) - 1, [row])
        self.case.add_reading(reading)
        quality, intensities = reading.measures.quality, reading.measures.si
        for end_s, bits in zip(quality.time_s, quality.values, strict=True):
            self._quality.put(round(end_s) - 1, [bits])
        for name, (window_s, step_s) in self._windows.items():
            series = getattr(reading.measures, name)
            for end, values in zip(map(round, series.time_s), series.values, strict=True):
                is_good = (self._quality.get(end - window_s, end) == 0).all(axis=0)
                self._measures[name].put(end - step_s, [np.where(is_good, values, np.nan)] * step_s)
        for end_s, bands in zip(intensities.time_s, intensities.values, strict=True):
            self._add_bands(round(end_s), bands)

    def add_samples(self, block: Block) -> None:
        self._samples.put(block.start, block.data.T)
        for column, samples in self._completed(block, COLUMN_S, signal.SPECTRUM_S):
            if (power := signal.density(samples, self._rate)) is not None:
                self._add_column(column, power)
        for number, samples in self._completed(block, EDGE_STEP_S, EDGE_WINDOW_S + _SETTLING_S):
            if (edges := signal.edges(samples, self._profile)) is not None:
                self._edges.put(number, [edges])

    def _completed(self, block: Block, step_s: int, span_s: int) -> Iterator[tuple[int, Singles]]:
        """Each whole window that the block adds to. Window n ends at n + 1 steps."""
        hop, length = step_s * self._rate, span_s * self._rate
        reach = min(self._samples.end, block.start + block.data.shape[1] + length - 1)
        for number in range(block.start // hop, reach // hop):
            yield number, self._samples.get((number + 1) * hop - length, (number + 1) * hop)

    def traces(self, now_s: float) -> tuple[float, float, Floats]:
        """The first sample's time, the step in seconds, and channels x samples in µV."""
        step = max(1, self._rate // _TRACE_RATE_HZ)
        first = math.floor((now_s - TRACE_S) * self._rate / step) * step
        settling = _SETTLING_S * self._rate
        samples = self._samples.get(first - settling, first + (TRACE_S + 1) * self._rate)
        shown = signal.filtered(samples, self._rate)[settling::step].T
        return first / self._rate, step / self._rate, shown

    def series(self, end_s: int, channel: int) -> dict[str, Singles]:
        """A value for each of the SPAN_S seconds up to `end_s`."""
        flags = self._flags.get(end_s - SPAN_S, end_s).T
        series = dict(zip((*FLAG_SERIES, *FLAG_STATES), flags, strict=True))
        for name, ring in self._measures.items():
            series[name] = ring.get(end_s - SPAN_S, end_s, channel)
        first, skipped = divmod(end_s - SPAN_S, EDGE_STEP_S)
        edges = self._good_edges(first, first + SPAN_S // EDGE_STEP_S + 1)[:, channel]
        return series | {"edge": np.repeat(edges, EDGE_STEP_S)[skipped : skipped + SPAN_S]}

    def latest(self, now_s: float, channel: int) -> dict[str, float]:
        """Each measure's newest window, unless the next is overdue."""
        return {
            name: float(ring.get(ring.end - 1, ring.end, channel)[0])
            if now_s - ring.end <= self._windows[name][1] + _WINDOW_DELAY_S
            else math.nan
            for name, ring in self._measures.items()
        }

    def latest_edges(self, now_s: float) -> Singles:
        """By channel, unless the next is overdue."""
        due = math.floor(now_s - _WINDOW_DELAY_S) // EDGE_STEP_S
        end = max(due, min(self._edges.end, self._quality.end // EDGE_STEP_S))
        edges: Singles = self._good_edges(end - 1, end)[0]
        return edges

    def good_share(self, seconds: int, channels: list[int]) -> float:
        """Of the latest seconds of these channels. One that never came is not good."""
        end = self._quality.end
        bits = self._quality.get(max(0, end - seconds), end)[:, channels]
        return float((bits == 0).mean()) if bits.size else math.nan

    def spectrogram(self, end_s: int, channel: int) -> Singles:
        """Columns x frequencies up to an even `end_s`."""
        return self._spectra.get((end_s - SPAN_S) // COLUMN_S, end_s // COLUMN_S, channel)

    def _good_edges(self, first: int, end: int) -> Singles:
        bits = self._quality.get((first + 1) * EDGE_STEP_S - EDGE_WINDOW_S, end * EDGE_STEP_S)
        windows = sliding_window_view(bits > 0, EDGE_WINDOW_S, axis=0)[::EDGE_STEP_S]
        return np.where(windows.any(axis=-1), np.float32(np.nan), self._edges.get(first, end))

    def _add_column(self, column: int, power: Floats) -> None:
        self._spectra.put(column, [power])
        self.case.add_spectra((column + 0.5) * COLUMN_S, power)

    def _add_bands(self, end_s: int, intensities_uv: Floats) -> None:
        """They stand in wherever there are no raw samples."""
        start_s = end_s - self._windows["tcbe"][1]
        for column in range(start_s // COLUMN_S, end_s // COLUMN_S):
            if np.isnan(self._spectra.get(column, column + 1)).all():
                power = spectrum.density_from_bands(intensities_uv, signal.FREQUENCIES_HZ)
                self._add_column(column, power)
        for number in (
            () if self.has_samples else range(start_s // EDGE_STEP_S, end_s // EDGE_STEP_S)
        ):
            self._edges.put(number, [spectrum.edges_from_bands(intensities_uv)])


class History:
    """Hold `lock` while reading. `trends` is None until the headset has sent something."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.lock = threading.Lock()
        self.trends: Trends | None = None
        self.events: deque[Logged] = deque(maxlen=_EVENTS)
        self.version = 0  # changes with all but the traces

    def add(self, item: SHOWN) -> None:
        with self.lock:
            if isinstance(item, Notice):
                self.events.append(Logged(self._session.seconds, "notice", item.text))
            elif not isinstance(item, Logged):
                self._add_signal(item)
            elif item.kind != "warning":  # which comes as a notice too
                self.events.append(item)
            self.version += not isinstance(item, Block | Arrival)

    def _add_signal(self, item: Reading | Block | Arrival) -> None:
        profile = self._session.profile
        if profile is None:
            return
        self.trends = trends = self.trends or Trends(profile)
        if isinstance(item, Reading):
            trends.add_reading(item)
        elif isinstance(item, Block):
            trends.add_samples(item)
        elif (counts := raw_counts(item.frame.payload, len(profile.channels))) is not None:
            start = item.segment.origin + item.sample
            trends.add_samples(Block(start, to_microvolts(counts, profile)))
