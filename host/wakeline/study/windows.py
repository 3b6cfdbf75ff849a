"""All that a study needs of one recording, window by window, and its form in the cache."""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from wakeline.model.measures import Series
from wakeline.model.profile import Profile
from wakeline.model.stream import Annotation
from wakeline.support.arrays import Complexes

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
