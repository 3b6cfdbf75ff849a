"""The work on one recording, which a worker or a cluster can do."""

import io
import json
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from wakeline import reference
from wakeline.analysis.caveats import repair_notes
from wakeline.analysis.edge import SpectralEdges
from wakeline.analysis.loops import spectra_of
from wakeline.model.marks import Annotation
from wakeline.model.measures import Flags, Measures, Series, good_only
from wakeline.model.pieces import SlidingWindows, Subscriber
from wakeline.model.profile import Profile
from wakeline.offline import harmonic_amplitude, multiscale_tsallis, waveform_complexity
from wakeline.options import Options
from wakeline.reference.bank import BANDS, RHYTHMS
from wakeline.reference.spectrum import EDGE_WINDOW_S
from wakeline.road.measure import Measured, measure_input
from wakeline.road.signal_pass import signal_pass
from wakeline.study.catalogue import OF_THE_HEAD, RIVALS
from wakeline.study.moments import TENTHS, moments_of
from wakeline.support.arrays import Complexes, Floats
from wakeline.support.extras import import_extra, require_extra

# --- All that a study needs of one recording, and its form in the cache ---


_BY_SECOND = ("seconds", "spectra", "moments")


@dataclass(frozen=True, eq=False)
class Windowed(Series):
    """A measure's windows x channels, NaN where a window holds bad signal."""

    window_s: int

    def within(self, start_s: float, end_s: float) -> Series:
        first = np.searchsorted(self.time_s, start_s + self.window_s)
        last = np.searchsorted(self.time_s, end_s, side="right")
        return Series(self.time_s[first:last], self.values[first:last])


@dataclass(frozen=True, eq=False)
class Windows:
    """`spectra` and `moments` have a row for each of `seconds`, which are given by their ends."""

    profile: Profile
    marks: list[Annotation]
    warnings: list[str]
    quality: Series
    measures: dict[str, Windowed]
    seconds: np.ndarray
    spectra: Complexes
    moments: np.ndarray

    @property
    def duration_s(self) -> float:
        return float(self.quality.time_s.max(initial=0))

    def to_bytes(self) -> bytes:
        facts = {
            "profile": self.profile.model_dump(mode="json"),
            "marks": [vars(mark) for mark in self.marks],
            "warnings": self.warnings,
            "window_s": {name: measure.window_s for name, measure in self.measures.items()},
        }
        arrays: dict[str, Any] = {name: getattr(self, name) for name in _BY_SECOND}
        for name, series in {"quality": self.quality, **self.measures}.items():
            arrays |= {name: series.values, f"{name}.time_s": series.time_s}
        file = io.BytesIO()
        np.savez(file, facts=np.array(json.dumps(facts)), **arrays)
        return file.getvalue()

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            facts = json.loads(arrays["facts"].item())
            return cls(
                profile=Profile.model_validate(facts["profile"]),
                marks=[Annotation(**mark) for mark in facts["marks"]],
                warnings=facts["warnings"],
                quality=Series(arrays["quality.time_s"], arrays["quality"]),
                measures={
                    name: Windowed(arrays[f"{name}.time_s"], arrays[name], window_s)
                    for name, window_s in facts["window_s"].items()
                },
                **{name: arrays[name] for name in _BY_SECOND},
            )


# --- Measuring it ---


_ALL_FAST_BANDS = (5, BANDS)
_CONTEXT_S = 5  # the filters and the smoother reach under 2 s to each side
_LEAST_MARGINS = 60  # in a piece, so that little of the work goes into context


@dataclass(frozen=True)
class Extraction:
    """`steps` may hold "signal", for sCSI and the multiscale entropy, and any of `COMPARATORS`."""

    path: Path
    options: Options
    steps: frozenset[str]


def extract(task: Extraction) -> bytes:
    measured = measure_input(task.path, task.options)
    prepared, profile, measures = measured.prepared, measured.profile, measured.measures
    quality = measures.quality
    signal, edges = _SignalMeasures(measured, task.steps), SpectralEdges(profile)
    signal_pass(prepared, measures, [signal, edges])
    edge = edges.series(measures)
    found = _headset_measures(measures, profile) | signal.measures()
    found["spectral_edge_hz"] = Windowed(edge.time_s, edge.values, EDGE_WINDOW_S)
    raw_note = "The log has no raw samples, so it gives no sCSI, loops or multiscale entropy."
    return Windows(
        profile=profile,
        marks=list(prepared.source.header.annotations),
        warnings=[
            *prepared.warnings,
            *repair_notes(measured),
            *(prepared.amplifier_notes if profile.lacks_weights else ()),
            *([] if signal.seconds else [raw_note]),
        ],
        quality=quality,
        measures={
            name: Windowed(it.time_s, good_only(it, quality, it.window_s), it.window_s)
            for name, it in found.items()
        }
        | _of_the_head(measures.flags, len(profile.channels)),
        seconds=np.concatenate([[], *signal.seconds]),
        spectra=np.concatenate(signal.spectra).astype(np.complex64),
        moments=np.concatenate(signal.moments).astype(np.float32),
    ).to_bytes()


def _of_the_head(flags: Flags, channels: int) -> dict[str, Windowed]:
    """Each channel has the same value, so that any of them may be left out."""
    each = {name: getattr(flags, name).astype(np.float32) for name in OF_THE_HEAD}
    return {
        name: Windowed(flags.time_s, values[:, None].repeat(channels, axis=1), 1)
        for name, values in each.items()
    }


def _headset_measures(measures: Measures, profile: Profile) -> dict[str, Windowed]:
    si, sis = (np.moveaxis(series.values, 2, 0) for series in (measures.si, measures.sis))
    by_band_window = {
        **{f"si_{band + 1}": si[band] for band in range(BANDS)},
        **{f"si_{name}": si[RHYTHMS[name]].sum(axis=0) for name in ("alpha", "beta")},
        "engagement": reference.engagement(si, profile.bands.engagement_beta),
        "engagement_5_12": reference.engagement(si, _ALL_FAST_BANDS),
        **relative_powers(si),
        "tcbe": measures.tcbe.values,
        "tcbe_all": measures.tcbe_all.values,
        **{f"sis_{band + 1}": sis[band] for band in range(BANDS)},
    }
    return {
        "sd_uv": Windowed(measures.sd_uv.time_s, measures.sd_uv.values, profile.hvp.window_s),
        "tsallis": Windowed(
            measures.tsallis.time_s, measures.tsallis.values, profile.tsallis.window_s
        ),
        **{
            name: Windowed(measures.si.time_s, values, profile.bands.window_s)
            for name, values in by_band_window.items()
        },
    }


class _SignalMeasures(Subscriber):
    """What the headset does not compute. Samples are held until they have context to each side."""

    def __init__(self, measured: Measured, steps: frozenset[str]) -> None:
        self._profile = profile = measured.profile
        self._band_ends = measured.measures.si.time_s
        self._steps = steps
        self._of_window = window_comparators(steps, profile.rate_hz)
        if "signal" in steps:
            self._of_window["tsallis_multiscale"] = self._multiscale
        self.moments = [np.empty((0, TENTHS, len(profile.channels), 2))]
        self._found: dict[str, list[Windowed]] = defaultdict(list)
        self.seconds: list[np.ndarray] = []
        self.spectra = [spectra_of(np.empty((len(profile.channels), 0)), profile)]

    def measures(self) -> dict[str, Windowed]:
        return {
            name: Windowed(
                np.concatenate([part.time_s for part in parts]),
                np.concatenate([part.values for part in parts]),
                parts[0].window_s,
            )
            for name, parts in self._found.items()
        }

    def begin(self, start_s: int) -> None:
        profile = self._profile
        channels, rate = len(profile.channels), profile.rate_hz
        tsallis, bands, hvp = profile.tsallis, profile.bands, profile.hvp
        self._windows = SlidingWindows(start_s, channels, rate, tsallis.window_s, tsallis.step_s)
        self._ratios = SlidingWindows(start_s, 2 * channels, rate, bands.window_s, bands.step_s)
        self._hvp = SlidingWindows(start_s, channels, rate, hvp.window_s, hvp.hop_s)
        self._epochs = SlidingWindows(start_s, channels, rate, 1, 1)
        self._held, self._first = np.empty((channels, 0)), 0

    def add(self, start: int, piece: Floats) -> None:
        margin = _CONTEXT_S * self._profile.rate_hz
        if (end := self._held.shape[1] - margin) > self._first + _LEAST_MARGINS * margin:
            self._measure(self._held, slice(self._first, end))
            self._held, self._first = self._held[:, end - margin :], margin
        self._held = np.hstack([self._held, piece])

    def end(self) -> None:
        if self._held.size:
            self._measure(self._held, slice(self._first, None))

    def _measure(self, wide: Floats, own: slice) -> None:
        profile, channels, window_s = self._profile, len(wide), self._profile.tsallis.window_s
        starts, cut = self._epochs.add(wide[:, own])
        self.seconds.append(starts + 1)
        self.moments.append(moments_of(cut))
        self.spectra.append(spectra_of(cut.swapaxes(0, 1).reshape(channels, -1), profile))
        starts, cut = self._windows.add(wide[:, own])
        for name, measure in self._of_window.items():
            values = np.reshape([measure(window) for window in cut], (len(cut), channels))
            self._found[name].append(Windowed(starts.astype(float) + window_s, values, window_s))
        if "signal" in self._steps:
            self._add_stochastic_csi(*self._ratios.add(self._engagement(wide)[:, own]))
        if "harmonic" in self._steps:
            self._add_harmonic(*self._hvp.add(wide[:, own]))

    def _add_harmonic(self, starts_s: np.ndarray, windows: Floats) -> None:
        window_s = self._profile.hvp.window_s
        values = np.reshape([harmonic_amplitude(it) for it in windows], windows.shape[:2])
        self._found["harmonic_uv"].append(Windowed(np.ceil(starts_s + window_s), values, window_s))

    def _multiscale(self, window: Floats) -> Floats:
        return multiscale_tsallis(window, self._profile.tsallis.q, self._profile.tsallis.bins).mean

    def _engagement(self, signal: Floats) -> Floats:
        """At every sample: each channel with the profile's beta bands, then each with all."""
        bands, ratios = self._profile.bands, np.empty((2, *signal.shape))
        for c, x in enumerate(signal):
            by_band = reference.band_intensities(
                x, self._profile.rate_hz, bands.smoother_sigma_s, self._profile.sinc3_hz
            )
            ratios[0, c] = reference.engagement(by_band, bands.engagement_beta)
            ratios[1, c] = reference.engagement(by_band, _ALL_FAST_BANDS)
        return ratios.reshape(-1, signal.shape[1])

    def _add_stochastic_csi(self, starts_s: np.ndarray, ratios: Floats) -> None:
        window_s = self._profile.bands.window_s
        whole = np.isin(starts_s + window_s, self._band_ends)  # as for SI, none lacks look-ahead
        ends = starts_s[whole].astype(float) + window_s
        for name, own in zip(("scsi", "scsi_5_12"), np.split(ratios[whole], 2, 1), strict=True):
            self._found[f"{name}_mean"].append(Windowed(ends, own.mean(axis=2), window_s))
            self._found[f"{name}_sd"].append(Windowed(ends, own.std(axis=2, ddof=1), window_s))


# --- The measures that the HVP paper holds its own against ---


_PURPOSE = "Sample entropy or Lempel-Ziv complexity"
# The five names must share out the whole bank, so beta runs on to 31 Hz here.
_POWER_BANDS = RHYTHMS | {"beta": slice(4, 10), "gamma": slice(10, 12)}


def require_libraries(steps: Collection[str]) -> None:
    if set(steps) & set(RIVALS):
        require_extra("antropy", "classify", _PURPOSE)


def relative_powers(si: Floats) -> dict[str, Floats]:
    """Of bands x anything. A band's power is taken as the square of its SI."""
    power = {name: (si[bands] ** 2).sum(axis=0) for name, bands in _POWER_BANDS.items()}
    total = np.sum(list(power.values()), axis=0)
    shares = {
        f"{name}_share": it / np.where(total > 0, total, np.nan) for name, it in power.items()
    }
    beta = power["beta"]
    return shares | {"theta_beta": power["theta"] / np.where(beta > 0, beta, np.nan)}


def window_comparators(steps: Collection[str], rate: int) -> dict[str, Callable[[Floats], Floats]]:
    """Each takes one window's channels x samples."""
    found: dict[str, Callable[[Floats], Floats]] = {}
    if "sample_entropy" in steps:
        found["sample_entropy"] = _sample_entropy
    if "lempel_ziv" in steps:
        found["lempel_ziv"] = _lempel_ziv
    if "waveform" in steps:
        found["waveform_complexity"] = lambda window: waveform_complexity(window, rate)
    return found


def _sample_entropy(window: Floats) -> Floats:
    antropy = import_extra("antropy", "classify", _PURPOSE)
    with np.errstate(all="ignore"):
        values = np.array([antropy.sample_entropy(np.ascontiguousarray(x)) for x in window])
    return np.where(np.isfinite(values), values, np.nan)


def _lempel_ziv(window: Floats) -> Floats:
    antropy = import_extra("antropy", "classify", _PURPOSE)
    return np.array([antropy.lziv_complexity(x > np.median(x), normalize=True) for x in window])
