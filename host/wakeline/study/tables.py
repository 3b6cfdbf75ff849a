"""Gathers the measures of a comparison, subject by subject."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from wakeline.analysis.loop_tables import LATER_COLUMNS, phases_table, shifts_table, tie_caveats
from wakeline.model.layout import Layout
from wakeline.model.profile import Profile
from wakeline.offline import PhaseLoop, loop_channels
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.study import caveats
from wakeline.study.catalogue import FAMILIES, TITLES
from wakeline.study.curves import ByChannel, Curve, channel_means, curves_of
from wakeline.study.features import Loops, window_means
from wakeline.study.matching import Matching
from wakeline.study.subjects import Part, Subject, pooled
from wakeline.support.text import some

Values = dict[tuple[str, str, str], float | None]
RESAMPLES = 200
FEW_WINDOWS = 8
_NAMES = dict.fromkeys(("subject", "condition"), pl.String)
_LOOPS = {
    **_NAMES,
    "peak_hz": pl.Float64,
    "order": pl.String,
    **dict.fromkeys(FAMILIES["loops"], pl.Float64),
    "crossings": pl.Int64,
    "alpha_peak": pl.Boolean,
    "epochs": pl.Int64,
    **dict.fromkeys(("same_arrows", "same_circular", "length_low", "length_high"), pl.Float64),
    **dict.fromkeys(("crossings_low", "crossings_high"), pl.Float64),
    **LATER_COLUMNS,
}


@dataclass(frozen=True)
class ConditionLoop:
    subject: str
    condition: str
    loop: PhaseLoop
    epochs: int


def tidy(values: Mapping[tuple[str, str, str], float | None]) -> pl.DataFrame:
    schema: Any = {**_NAMES, "measure": pl.String, "value": pl.Float64}
    rows = [(*key, value) for key, value in values.items()]
    return pl.DataFrame(rows, schema=schema, orient="row").fill_nan(None)


class StudyTables:
    """`values` has the mean over channels, by subject, condition and measure."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.values: Values = {}
        self.matching = Matching()
        self.loops: list[ConditionLoop] = []
        self.channels: dict[str, list[str]] = {}
        self._by_channel: list[tuple[str, str, str, str, float]] = []
        self._thresholds: list[tuple[str, str, float, int]] = []
        self._bad_shares: dict[str, list[float]] = defaultdict(list)
        self._without: dict[str, list[str]] = defaultdict(list)

    def add(self, subject: Subject) -> None:
        name, curves, loops = subject.name, curves_of(subject), Loops(subject, self._layout)
        self.channels[name] = subject.channels
        counts = np.zeros(len(subject.channels), int)
        if subject.baseline:
            counts = np.isfinite(pooled(subject.baseline, "sd_uv")).sum(axis=0)
        for row in zip(subject.channels, curves["sd_uv"].level, counts.tolist(), strict=True):
            self._thresholds.append((name, *row))
        profile = subject.parts[0].windows.profile
        if profile.hvp.enabled and counts.max() < FEW_WINDOWS:
            self._without["threshold" if counts.any() else "baseline"].append(name)
        for curve in curves.values():
            self.matching.add(name, curve)
        found = {
            condition: _channel_values(parts, condition, curves.values())
            for condition, parts in subject.conditions.items()
        }
        for condition, means in channel_means(found).items():
            parts = subject.conditions[condition]
            if (sd := pooled(parts, "sd_uv")).size:
                self._bad_shares[condition].append(float(np.isnan(sd).mean()))
            for measure in (measure for measure in TITLES if measure in means):
                values = found[condition][measure].tolist()
                for channel, value in zip(subject.channels, values, strict=True):
                    self._by_channel.append((name, condition, channel, measure, value))
            if any(enabled and np.isnan(means[m]) for m, enabled in _basic(profile).items()):
                self._without["windows"].append(f"{name} ({condition})")
            if loop := loops.of(parts, RESAMPLES):
                self.loops.append(ConditionLoop(name, condition, *loop))
                means |= vars(loop[0].complexity)
            elif len(loop_channels(subject.channels, self._layout)) >= MIN_LOOP_CHANNELS:
                self._without["loop"].append(f"{name} ({condition})")
            self.values |= {(name, condition, measure): means.get(measure) for measure in TITLES}

    def by_channel(self) -> pl.DataFrame:
        schema: Any = {**_NAMES, "channel": pl.String, "measure": pl.String, "value": pl.Float64}
        return pl.DataFrame(self._by_channel, schema=schema, orient="row").fill_nan(None)

    def thresholds(self) -> pl.DataFrame:
        names = dict.fromkeys(("subject", "channel"), pl.String)
        schema: Any = {**names, "threshold_uv": pl.Float64, "windows": pl.Int64}
        return pl.DataFrame(self._thresholds, schema=schema, orient="row").fill_nan(None)

    def loops_table(self) -> pl.DataFrame:
        schema: Any = _LOOPS
        return pl.DataFrame(list(map(_loop_row, self.loops)), schema=schema).fill_nan(None)

    def phases(self) -> pl.DataFrame:
        return phases_table(_NAMES, [((it.subject, it.condition), it.loop) for it in self.loops])

    def shifts(self) -> pl.DataFrame:
        return shifts_table(_NAMES, [((it.subject, it.condition), it.loop) for it in self.loops])

    def warnings(self) -> Iterator[str]:
        if names := self._without["baseline"]:
            yield (
                f"No HVPs or Tsallis area for {some(names)}, who have no baseline with good "
                "signal. Mark a stretch in the baseline column, or name a condition with "
                "--baseline."
            )
        if names := self._without["threshold"]:
            yield (
                f"The HVP threshold of {some(names)} rests on under {FEW_WINDOWS} good "
                "windows, and is noisy. The paper's baseline is 180 s."
            )
        if names := self._without["windows"]:
            yield f"Some measures have no whole window of good signal in {some(names)}."
        if names := self._without["loop"]:
            yield f"Too little good signal for a loop in {some(names)}."
        if flat := sum(not it.loop.has_peak for it in self.loops):
            yield (
                f"{flat} of {len(self.loops)} loops have no real alpha peak, so their order is "
                "mostly noise. They are in the tests; loops.csv marks them."
            )
        yield from tie_caveats([it.loop for it in self.loops])
        yield from caveats.unequal_quality(self._bad_shares)


def _basic(profile: Profile) -> dict[str, bool]:
    """A measure of each kind of window, and whether it is turned on."""
    return {
        "sd_uv": profile.hvp.enabled,
        "si_1": profile.bands.enabled,
        "tsallis": profile.tsallis.enabled,
    }


def _channel_values(parts: list[Part], condition: str, curves: Iterable[Curve]) -> ByChannel:
    found = window_means(parts)
    for curve in curves:
        found |= curve.held(condition)
    return found


def _loop_row(found: ConditionLoop) -> dict[str, Any]:
    loop, stability = found.loop, found.loop.stability
    assert stability is not None
    return {
        "subject": found.subject,
        "condition": found.condition,
        "peak_hz": loop.peak_hz,
        "order": " ".join(loop.order),
        **vars(loop.complexity),
        "alpha_peak": loop.has_peak,
        "epochs": found.epochs,
        "same_arrows": float(np.mean(stability.arrows)),
        "same_circular": stability.same_circular,
        **dict(zip(("length_low", "length_high"), stability.length, strict=True)),
        **dict(zip(("crossings_low", "crossings_high"), stability.crossings, strict=True)),
    }
