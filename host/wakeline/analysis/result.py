"""What `analyze` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import polars as pl

from wakeline.analysis.annotations import mne_annotations
from wakeline.analysis.detail import Detail
from wakeline.core.baseline import Baseline
from wakeline.model.measures import FlagState, Measures
from wakeline.model.profile import Profile
from wakeline.support.display import Tabled
from wakeline.support.text import clock

if TYPE_CHECKING:
    from wakeline.figures.gallery import Figures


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
    _detail: Detail
    areas: pl.DataFrame = field(default_factory=pl.DataFrame)
    phases: pl.DataFrame = field(default_factory=pl.DataFrame)
    shifts: pl.DataFrame = field(default_factory=pl.DataFrame)

    def plot(self, *names: str) -> "Figures":
        """The report's figures, or those that are named: signal, traces, spectrogram, spectrum,
        scalp, flags, bands, hvp, tsallis, modes, heads and loop_series, where there is data."""
        from wakeline.analysis.pictures import analysis_figures
        from wakeline.figures.gallery import draw

        return draw(analysis_figures(self._detail), names)

    def to_annotations(self) -> Any:
        """MNE's Annotations, in seconds from the first sample: `anesthesia` and `drowsiness` where
        a flag is on, BAD_ and its fault for bad signal, and BAD_ACQ_SKIP for a gap."""
        return mne_annotations(self.measures, self.profile.channels, self.summary["gaps"])

    def _lines(self) -> list[str]:
        summary, quality, flags = self.summary, self.measures.quality.values, self.measures.flags
        states = [
            f"{name} on for {clock((own == FlagState.ON).sum())} of {clock(decided)} decided"
            for name, own in (("anesthesia", flags.anesthesia), ("drowsiness", flags.drowsiness))
            if (decided := (own >= FlagState.OFF).sum())
        ]
        good = f"{(quality == 0).mean():.1%}" if quality.size else "No"
        return [
            f"Analysis of {summary['input']}: {clock(summary['duration_s'])}, "
            f"{len(summary['channels'])} channel(s) at {summary['rate_hz']} Hz",
            f"{good} good signal, {len(summary['gaps'])} gap(s)",
            f"Flags: {'; '.join(states) or 'not decided'}",
        ]
