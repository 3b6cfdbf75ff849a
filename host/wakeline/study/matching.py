"""Keeps a baseline's own level, and unequal lengths, from passing as an effect."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from wakeline.study.curves import Curve, channel_means
from wakeline.support.arrays import Floats
from wakeline.support.text import some

LEFT_OUT = "left out"
_UNEQUAL_LENGTHS = 1.05
_BLIND_TO_LENGTH = ("hvp_share",)
_SCHEMA: Any = {
    **dict.fromkeys(("measure", "condition_a", "condition_b", "subject"), pl.String),
    **dict.fromkeys(("value_a", "value_b"), pl.Float64),
}
_Contrast = tuple[str, frozenset[str]]


class Matching:
    """The values to test in place of the measured ones, by measure and set of conditions."""

    def __init__(self) -> None:
        self._values: dict[_Contrast, dict[str, dict[str, float]]] = defaultdict(dict)
        self._changes: dict[_Contrast, set[str]] = defaultdict(set)
        self._facts: dict[tuple[str, str], list[tuple[float, bool]]] = defaultdict(list)

    def add(self, subject: str, curve: Curve) -> None:
        if np.isnan(curve.level).all():
            return
        names = tuple(curve.conditions)
        for measure in curve.held(names[0]):
            for name in names:
                self._facts[measure, name].append(
                    (curve.lengths_s[name], name in curve.in_baseline)
                )
        for group in dict.fromkeys([*combinations(names, 2), names]):
            found, changes = curve.matched(group)
            if len(group) < 2 or not changes:
                continue
            means = channel_means(found)
            for measure in means[group[0]]:
                key = measure, frozenset(group)
                self._values[key][subject] = {name: means[name][measure] for name in group}
                self._changes[key] |= changes

    def values(
        self, measure: str, names: Sequence[str], subjects: Sequence[str], measured: Floats
    ) -> Floats:
        """`measured`, which is subjects x `names`, with the matched values in it."""
        own = self._values.get((measure, frozenset(names)), {})
        rows = zip(subjects, measured.tolist(), strict=True)
        return np.array([[own[s][name] for name in names] if s in own else row for s, row in rows])

    def note(self, measure: str, names: Sequence[str], paired: bool) -> str | None:
        """What was matched. Separate groups cannot be, so their biased tests are left out."""
        if paired:
            return "+".join(sorted(self._changes.get((measure, frozenset(names)), ()))) or None
        facts = [own for name in names if (own := self._facts.get((measure, name)))]
        if len(facts) < 2:
            return None
        lengths_s, in_baseline = np.array([np.median(own, axis=0) for own in facts]).T
        unequal = lengths_s.max() > _UNEQUAL_LENGTHS * lengths_s.min()
        biased = np.ptp(in_baseline) > 0 or (unequal and measure not in _BLIND_TO_LENGTH)
        return LEFT_OUT if biased else None

    def table(self, conditions: Sequence[str], measures: Collection[str]) -> pl.DataFrame:
        rows = [
            (measure, a, b, subject, values[a], values[b])
            for measure in measures
            for a, b in combinations(conditions, 2)
            for subject, values in self._values.get((measure, frozenset((a, b))), {}).items()
        ]
        return pl.DataFrame(rows, schema=_SCHEMA, orient="row").fill_nan(None)


def matching_caveats(tests: pl.DataFrame) -> Iterator[str]:
    def measures(note: str) -> str:
        noted = tests.filter(pl.col("matched").str.contains(note))
        return some(noted["measure"].unique(maintain_order=True).to_list(), 3)

    if names := measures("level"):
        yield (
            "The baseline is also a compared condition, and any condition differs from the others "
            f"against its own threshold or median. So its tests of {names} take that level from "
            "both conditions together. measures.csv keeps the baseline's level, as the papers do."
        )
    if names := measures("length"):
        yield (
            "Some subjects have more windows or stretches in one condition, which alone changes "
            f"{names}. Those tests use as much of each as of the shorter."
        )
    if names := measures(LEFT_OUT):
        yield (
            f"Some tests of {names} are left out: the groups differ in length, or one is its own "
            "baseline, which alone would give an effect. Use stretches of one length, and a "
            "baseline that is in no condition."
        )
