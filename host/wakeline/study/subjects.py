"""Each subject's stretches, laid on the windows of their recordings, and their means and loops."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from wakeline.analysis.loops import good_loop, usable_channels
from wakeline.model.marks import Stretch, marked_stretches
from wakeline.model.measures import Series, good_seconds
from wakeline.model.montage import Montage
from wakeline.model.profile import Profile
from wakeline.offline import PhaseLoop
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.study.cache import Stored
from wakeline.study.catalogue import OF_THE_HEAD
from wakeline.study.design import Entry, Spellings
from wakeline.study.extraction import Windowed, Windows
from wakeline.support.arrays import Complexes, Floats, Mask
from wakeline.support.errors import InputError
from wakeline.support.text import some

_LEAST_GOOD_SHARE = 0.5
_MOST_NAMED = 80


@dataclass(frozen=True, eq=False)
class Part:
    """A stretch of one recording. `rows` picks the subject's channels from the recording's.
    A segment has the start of the stretch that it was cut from in `stretch_s`."""

    file: str
    windows: Windows
    start_s: float
    end_s: float
    rows: Sequence[int]
    stretch_s: float | None = None

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def overlaps(self, other: "Part") -> bool:
        shared = min(self.end_s, other.end_s) - max(self.start_s, other.start_s)
        return self.windows is other.windows and shared > 0

    def series(self, measure: str) -> Series:
        """The windows that lie wholly inside."""
        if measure not in self.windows.measures:
            return Series(np.empty(0), np.empty((0, len(self.rows))))
        part, begun_s = self, self.start_s if self.stretch_s is None else self.stretch_s
        if measure in OF_THE_HEAD and begun_s > 0:  # at first they still hold what came before
            settled_s = begun_s + self.windows.profile.flags.smoothing_s
            part = replace(self, start_s=max(self.start_s, settled_s))
        return part.inside(self.windows.measures[measure])

    def inside(self, windows: Windowed) -> Series:
        inside = windows.within(self.start_s, self.end_s)
        return Series(inside.time_s, inside.values[:, self.rows])

    def good(self) -> Mask:
        """Whole seconds x channels."""
        first = math.ceil(self.start_s)
        seconds = max(0, math.floor(self.end_s) - first)
        return good_seconds(self.windows.quality, first, seconds)[:, self.rows]


def pooled(parts: Sequence[Part], measure: str) -> Floats:
    return np.vstack([part.series(measure).values for part in parts])


@dataclass(frozen=True, eq=False)
class Subject:
    """`channels` are those that are in all of the subject's recordings, and mostly good."""

    name: str
    channels: list[str]
    conditions: dict[str, list[Part]]
    baseline: list[Part]

    @property
    def parts(self) -> list[Part]:
        return [part for parts in self.conditions.values() for part in parts]

    @property
    def in_baseline(self) -> frozenset[str]:
        """The conditions that share signal with the baseline."""
        return frozenset(
            name
            for name, parts in self.conditions.items()
            if any(part.overlaps(base) for part in parts for base in self.baseline)
        )


@dataclass
class Cohort:
    """Gives the subjects one at a time, as only one need be in memory, and gathers warnings."""

    stored: Stored
    conditions: Sequence[str] | None
    baseline: str | None
    warnings: list[str] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._spelling = Spellings()
        self.conditions = self.conditions and list(map(self._spelling, self.conditions))
        self._seen: dict[str, None] = {}
        self.in_several_files: list[str] = []
        self._owners: dict[Path, list[tuple[str, Stretch]]] = defaultdict(list)

    def __len__(self) -> int:
        return len({entry.subject for entry in self.stored.files})

    def __iter__(self) -> Iterator[Subject]:
        by_subject: dict[str, list[Entry]] = defaultdict(list)
        for entry in self.stored.files:
            by_subject[entry.subject].append(entry)
        for name, entries in by_subject.items():
            if subject := self._subject(name, entries):
                yield subject
        if self.baseline is not None and by_subject:
            require_known("--baseline", [self.baseline], list(self._seen))
        if self.conditions and by_subject:
            require_known("--conditions", self.conditions, list(self._seen))

    def _subject(self, name: str, entries: list[Entry]) -> Subject | None:
        files = {self.stored.files[entry]: entry.path.name for entry in entries}
        windows = {file: Windows.load(file) for file in files}
        stretches: dict[Path, list[Stretch]] = {file: [] for file in files}
        for entry in entries:
            file = self.stored.files[entry]
            stretches[file] += self._stretches(entry, windows[file])
        used = [file for file in files if stretches[file]]
        conditions: dict[str, list[Part]] = defaultdict(list)
        baseline: list[Part] = []
        for file in used:
            if (windows[file].quality.values == 0).any():  # dead recordings are all alike
                self._require_unshared(file, name, files[file], stretches[file])
            self.profiles.append(windows[file].profile)
            self.warnings += [f"{files[file]}: {text}" for text in windows[file].warnings]
            whole = Part(files[file], windows[file], 0, 0, ())
            baseline += _joined(whole, [it for it in stretches[file] if it.baseline])
            for condition in dict.fromkeys(it.condition for it in stretches[file] if it.condition):
                own = [it for it in stretches[file] if it.condition == condition]
                conditions[condition] += _joined(whole, own)
        self.in_several_files += [name] * (len(used) > 1)
        if not conditions:
            self.warnings.append(f"{name} is left out, with no stretch in any condition.")
            return None
        return self._with_channels(Subject(name, [], dict(conditions), baseline))

    def _stretches(self, entry: Entry, windows: Windows) -> Iterator[Stretch]:
        for stretch in [entry.stretch] if entry.stretch else marked_stretches(windows.marks):
            name = self._spelling(stretch.condition)
            self._seen |= {name: None} if name else {}
            is_baseline = name.casefold() == (self.baseline or "baseline").strip().casefold()
            wanted = name in self.conditions if self.conditions else name.casefold() != "baseline"
            if not (wanted or is_baseline or stretch.baseline):
                continue
            if math.inf > stretch.end_s > windows.duration_s + 1 or (
                entry.stretch and stretch.start_s >= windows.duration_s
            ):
                self.warnings.append(
                    f"{entry.path.name} ends at {windows.duration_s:g} s, before the end of its "
                    f"{name or 'baseline'} stretch from {stretch.start_s:g} s."
                )
            if stretch.start_s < (end_s := min(stretch.end_s, windows.duration_s)):
                baseline = stretch.baseline or is_baseline
                yield Stretch(name if wanted else "", stretch.start_s, end_s, baseline)

    def _require_unshared(
        self, file: Path, subject: str, shown: str, stretches: list[Stretch]
    ) -> None:
        """One signal under two names would count twice, and cross the folds."""
        for other, taken in self._owners[file]:
            if any(it.start_s < taken.end_s and taken.start_s < it.end_s for it in stretches):
                raise InputError(
                    f"{other} and {subject} have the same signal, from {shown} or a copy of it. "
                    "Give each stretch to one subject."
                )
        self._owners[file] += [(subject, stretch) for stretch in stretches]

    def _with_channels(self, subject: Subject) -> Subject | None:
        """The same channels in every condition, or their means would differ for that alone."""
        each = [part.windows.profile.channels for part in (*subject.parts, *subject.baseline)]
        shared = [name for name in each[0] if all(name in names for names in each)]
        if not shared:
            self.warnings.append(f"{subject.name} is left out: no channel is in all their files.")
            return None
        if lacking := sorted({name for names in each for name in names} - set(shared)):
            self.warnings.append(
                f"{subject.name}: left out as not in all files: {some(lacking, _MOST_NAMED)}."
            )
        subject = _on_channels(subject, shared)
        goods = [np.vstack([p.good() for p in parts]) for parts in subject.conditions.values()]
        poor = [
            name
            for c, name in enumerate(shared)
            if any(good[:, c].sum() < _LEAST_GOOD_SHARE * len(good) for good in goods)
        ]
        if len(poor) == len(shared):
            self.warnings.append(
                f"{subject.name}: over half of a condition is bad on all channels."
            )
        elif poor:
            self.warnings.append(
                f"{subject.name}: left out as mostly bad: {some(poor, _MOST_NAMED)}."
            )
            subject = _on_channels(subject, [name for name in shared if name not in poor])
        for (a, first), (b, second) in combinations(subject.conditions.items(), 2):
            if any(one.overlaps(other) for one in first for other in second):
                self.warnings.append(f"{subject.name}: {a} and {b} overlap in time.")
        return subject


def require_known(option: str, wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    """`wanted` as `known` spells them."""
    spelt = {name.casefold(): name for name in known}
    if unknown := [name for name in wanted if name.strip().casefold() not in spelt]:
        raise InputError(
            f"{option}: there is no {unknown[0]!r}, only {some(known, _MOST_NAMED) or 'nothing'}."
        )
    return list(dict.fromkeys(spelt[name.strip().casefold()] for name in wanted))


def _joined(whole: Part, stretches: list[Stretch]) -> list[Part]:
    """Stretches that touch or overlap are one, so that no window is lost or counted twice."""
    parts: list[Part] = []
    for stretch in sorted(stretches, key=lambda it: it.start_s):
        if parts and stretch.start_s <= parts[-1].end_s + 1e-6:
            parts[-1] = replace(parts[-1], end_s=max(parts[-1].end_s, stretch.end_s))
        else:
            parts.append(replace(whole, start_s=stretch.start_s, end_s=stretch.end_s))
    return parts


def _on_channels(subject: Subject, channels: list[str]) -> Subject:
    def picked(parts: list[Part]) -> list[Part]:
        return [
            replace(part, rows=[part.windows.profile.channels.index(name) for name in channels])
            for part in parts
        ]

    conditions = {name: picked(parts) for name, parts in subject.conditions.items()}
    return Subject(subject.name, channels, conditions, picked(subject.baseline))


def finite_mean(values: Floats) -> Floats:
    """Over axis 0; NaN where there is nothing."""
    count = np.isfinite(values).sum(axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean


def window_means(parts: Sequence[Part]) -> dict[str, Floats]:
    names = dict.fromkeys(name for part in parts for name in part.windows.measures)
    return {name: finite_mean(pooled(parts, name)) for name in names}


class SubjectLoops:
    """A subject's loops all have the same channels, as length and crossings grow with them."""

    def __init__(self, subject: Subject, montage: Montage) -> None:
        self._montage = montage
        goods = [_epochs(parts)[1] for parts in subject.conditions.values()]
        names = subject.channels
        able = [g for g in goods if len(usable_channels(names, montage, g)) >= MIN_LOOP_CHANNELS]
        self._kept = usable_channels(names, montage, *able)
        self._names = [subject.channels[c] for c in self._kept]

    def of(self, parts: Sequence[Part], resamples: int = 0) -> tuple[PhaseLoop, int] | None:
        """The loop, and how many epochs made it."""
        spectra, good = _epochs(parts)
        settings = parts[0].windows.profile.loops
        return good_loop(
            spectra[:, self._kept],
            good[:, self._kept],
            self._names,
            settings,
            self._montage,
            resamples,
        )


def _epochs(parts: Sequence[Part]) -> tuple[Complexes, Mask]:
    spectra, good = [], []
    for part in parts:
        seconds, first = part.windows.seconds, np.ceil(part.start_s)
        inside = slice(*np.searchsorted(seconds, [first, part.end_s], side="right"))
        spectra.append(part.windows.spectra[inside][:, part.rows])
        good.append(part.good()[(seconds[inside] - first - 1).astype(int)])
    bins = min(it.shape[2] for it in spectra)
    return np.concatenate([it[..., :bins] for it in spectra]), np.vstack(good)
