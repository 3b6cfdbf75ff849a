"""What `analyze` returns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from wakeline.analysis.course import answer_lines
from wakeline.core.baseline import Baseline
from wakeline.figures.material import FigureData
from wakeline.model.marks import GAP_MARK
from wakeline.model.measures import FlagState, Measures, Quality, runs
from wakeline.model.profile import Profile
from wakeline.offline import emd
from wakeline.support.display import Tabled
from wakeline.support.extras import import_extra
from wakeline.support.text import clock

if TYPE_CHECKING:
    from wakeline.figures.style import Figures

_Row = tuple[float, float, str, tuple[str, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tabled):
    """The tables of docs/outputs.md. `measures` holds the same as `metrics`, as arrays."""

    metrics: pl.DataFrame
    flags: pl.DataFrame
    hvp: pl.DataFrame
    multiscale: pl.DataFrame
    loops: pl.DataFrame
    summary: dict[str, Any]
    baseline: Baseline | None
    measures: Measures
    profile: Profile
    _figure_data: FigureData
    areas: pl.DataFrame = field(default_factory=pl.DataFrame)
    phases: pl.DataFrame = field(default_factory=pl.DataFrame)
    shifts: pl.DataFrame = field(default_factory=pl.DataFrame)

    def plot(self, *names: str) -> "Figures":
        """The report's figures, or those that are named: case or episodes, agreement, signal,
        traces, spectrogram, spectrum, scalp, flags, bands, hvp, tsallis, modes, heads and
        loop_series."""
        from wakeline.figures.analysis import analysis_figures
        from wakeline.figures.style import draw

        return draw(analysis_figures(self._figure_data, emd), names)

    def to_annotations(self) -> Any:
        """MNE's Annotations, in seconds from the first sample: `anesthesia` and `drowsiness` where
        a flag is on, BAD_ and its fault for bad signal, and BAD_ACQ_SKIP for a gap."""
        return _mne_annotations(self.measures, self.profile.channels, self.summary["gaps"])

    def _lines(self) -> list[str]:
        summary, quality, flags = self.summary, self.measures.quality.values, self.measures.flags
        states = [
            f"{name} on for {clock((own == FlagState.ON).sum())} of {clock(decided)} decided"
            for name, own in (("anesthesia", flags.anesthesia), ("drowsiness", flags.drowsiness))
            if self.profile.use in (None, name) and (decided := (own >= FlagState.OFF).sum())
        ]
        good = f"{(quality == 0).mean():.1%}" if quality.size else "No"
        return [
            f"Analysis of {summary['input']}: {clock(summary['duration_s'])}, "
            f"{len(summary['channels'])} channel(s) at {summary['rate_hz']} Hz",
            f"{good} good signal, {len(summary['gaps'])} gap(s)",
            f"Flags: {'; '.join(states) or 'not decided'}",
            *answer_lines(summary),
        ]


def _mne_annotations(
    measures: Measures, channels: Sequence[str], gaps: Sequence[Mapping[str, float]]
) -> Any:
    mne = import_extra("mne", "mne", "to_annotations")
    rows: list[_Row] = [(gap["start_s"], gap["duration_s"], GAP_MARK, ()) for gap in gaps]
    for name in ("anesthesia", "drowsiness"):
        on = runs(measures.flags.time_s, getattr(measures.flags, name) == FlagState.ON)
        rows += [(start, end - start, name, ()) for start, end in on.tolist()]
    rows += _faults(measures, channels)
    onsets, durations, texts, names = zip(*rows, strict=True) if rows else ((), (), (), ())
    return mne.Annotations(list(onsets), list(durations), list(texts), ch_names=list(names))


def _faults(measures: Measures, channels: Sequence[str]) -> Iterator[_Row]:
    """The channels that share a run of one fault share its annotation; none stands for all."""
    bits = measures.quality.values.astype(np.int64)
    for fault in Quality:
        sharing = defaultdict(list)
        for name, column in zip(channels, bits.T, strict=True):
            for start, end in runs(measures.quality.time_s, column & fault > 0).tolist():
                sharing[start, end].append(name)
        for (start, end), names in sharing.items():
            own = tuple(names) if len(names) < len(channels) else ()
            yield start, end - start, f"BAD_{str(fault.name).lower()}", own
