"""The work on one recording, which a worker or a cluster can do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wakeline import reference
from wakeline.analysis.loops import spectra_of
from wakeline.analysis.measuring import Measured, Settings, measure_input
from wakeline.analysis.repairs import repair_notes
from wakeline.analysis.windowing import SlidingWindows
from wakeline.conditioning.preprocessing import preprocessed
from wakeline.model.measures import Measures, good_only
from wakeline.model.profile import Profile
from wakeline.offline import harmonic_amplitude, multiscale_tsallis
from wakeline.reference.bank import BANDS, RHYTHMS
from wakeline.study.comparators import relative_powers, window_comparators
from wakeline.study.moments import TENTHS, moments_of
from wakeline.study.windows import Windowed, Windows
from wakeline.support.arrays import Floats
from wakeline.support.progress import no_progress

_ALL_FAST_BANDS = (5, BANDS)
_CONTEXT_S = 5  # the filters and the smoother reach under 2 s to each side
_LEAST_MARGINS = 60  # in a piece, so that little of the work goes into context


@dataclass(frozen=True)
class Extraction:
    """`steps` may hold "signal", for sCSI and the multiscale entropy, and any of `COMPARATORS`."""

    path: Path
    settings: Settings
    steps: frozenset[str]


def extract(task: Extraction) -> bytes:
    measured = measure_input(task.path, task.settings, 1, no_progress)
    profile, measures, header = measured.profile, measured.measures, measured.stream.header
    quality = measures.quality
    signal = _SignalMeasures(measured, task.steps)
    found = _headset_measures(measures, profile) | signal.measures()
    raw_note = "The log has no raw samples, so it gives no sCSI, loops or multiscale entropy."
    return Windows(
        profile=profile,
        marks=list(header.annotations),
        warnings=[
            *measured.stream.warnings,
            *repair_notes(measures, profile, ""),
            *([] if signal.seconds else [raw_note]),
        ],
        quality=quality,
        measures={
            name: Windowed(it.time_s, good_only(it, quality, it.window_s), it.window_s)
            for name, it in found.items()
        },
        seconds=np.concatenate([[], *signal.seconds]),
        spectra=np.concatenate(signal.spectra).astype(np.complex64),
        moments=np.concatenate(signal.moments).astype(np.float32),
    ).to_bytes()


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


class _SignalMeasures:
    """One pass over the preprocessed samples, for what the headset does not compute."""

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
        for start_s, pieces in preprocessed(measured.stream.blocks(), profile, measured.measures):
            self._stretch(start_s, pieces)

    def measures(self) -> dict[str, Windowed]:
        return {
            name: Windowed(
                np.concatenate([part.time_s for part in parts]),
                np.concatenate([part.values for part in parts]),
                parts[0].window_s,
            )
            for name, parts in self._found.items()
        }

    def _stretch(self, start_s: int, pieces: Iterable[Floats]) -> None:
        profile = self._profile
        channels, rate = len(profile.channels), profile.rate_hz
        tsallis, bands = profile.tsallis, profile.bands
        windows = SlidingWindows(start_s, channels, rate, tsallis.window_s, tsallis.step_s)
        ratios = SlidingWindows(start_s, 2 * channels, rate, bands.window_s, bands.step_s)
        hvp = SlidingWindows(start_s, channels, rate, profile.hvp.window_s, profile.hvp.hop_s)
        epochs = SlidingWindows(start_s, channels, rate, 1, 1)
        for wide, own in _with_context(pieces, _CONTEXT_S * rate):
            starts, cut = epochs.add(wide[:, own])
            self.seconds.append(starts + 1)
            self.moments.append(moments_of(cut))
            self.spectra.append(spectra_of(cut.swapaxes(0, 1).reshape(channels, -1), profile))
            starts, cut = windows.add(wide[:, own])
            for name, measure in self._of_window.items():
                values = np.reshape([measure(window) for window in cut], (len(cut), channels))
                ends = starts.astype(float) + tsallis.window_s
                self._found[name].append(Windowed(ends, values, tsallis.window_s))
            if "signal" in self._steps:
                self._add_stochastic_csi(*ratios.add(self._engagement(wide)[:, own]))
            if "harmonic" in self._steps:
                self._add_harmonic(*hvp.add(wide[:, own]))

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


def _with_context(pieces: Iterable[Floats], margin: int) -> Iterator[tuple[Floats, slice]]:
    """Each sample once, as a slice of a piece with up to `margin` more samples to each side."""
    held, first = None, 0
    for piece in pieces:
        if held is not None and (end := held.shape[1] - margin) > first + _LEAST_MARGINS * margin:
            yield held, slice(first, end)
            held, first = held[:, end - margin :], margin
        held = piece if held is None else np.hstack([held, piece])
    if held is not None:
        yield held, slice(first, None)
