"""Runs each model on each family: with the true labels, with shuffled ones, and pair by pair."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import polars as pl
from sklearn import metrics

from wakeline.study import validation
from wakeline.study.cache import Work
from wakeline.study.examples import KEYS, Examples
from wakeline.study.statistics import LEVEL
from wakeline.support.arrays import Integers
from wakeline.support.errors import WakelineError
from wakeline.support.workers import run_each

ENOUGH_SHUFFLES = 100
_MORE_AT_ONCE = 20
_RUNS_A_TASK = 11


@dataclass(frozen=True, eq=False)
class Scored:
    tables: dict[str, pl.DataFrame]
    shuffles: int
    least_p: float


class Trials:
    def __init__(self, examples: Examples, models: Sequence[str], folds: int, work: Work) -> None:
        self._table, self._names = examples.table, examples.conditions
        self._features = {f: self._table[own].to_numpy() for f, own in examples.families.items()}
        self._tried = list(product(examples.families, models))
        self._folds, self._work = folds, work
        self._truth = np.array([self._names.index(name) for name in self._table["condition"]])
        self._subjects = np.unique(self._table["subject"].to_numpy(), return_inverse=True)[1]

    def run(self, shuffles: int) -> Scored:
        """Goes on to `ENOUGH_SHUFFLES` for as long as the best model could be a finding.

        Stopping a hopeless run changes no verdict, and saves most of the time.
        """
        least_p = validation.least_p(self._truth, self._subjects)
        can_find = max(least_p, 1 / (shuffles + 1)) < LEVEL
        most = max(shuffles, ENOUGH_SHUFFLES) if can_find else shuffles
        labels = np.vstack([self._truth, self._shuffled(0, shuffles)])
        predicted = self._predict(labels, slice(None), "Classifying")
        while (done := len(labels) - 1) < most:
            as_high = validation.adjusted_p(labels, predicted).min() * len(labels)
            if as_high / (most + 1) >= LEVEL:
                break
            more = self._shuffled(done, min(most, done + _MORE_AT_ONCE))
            stage = f"Shuffles {done + 1} to {done + len(more)} of at most {most}"
            predicted = np.hstack([predicted, self._predict(more, slice(None), stage)])
            labels = np.vstack([labels, more])
        return Scored(self._tables(labels, predicted), done, max(least_p, 1 / (most + 1)))

    def _shuffled(self, first: int, end: int) -> Integers:
        each = (validation.shuffled(self._truth, self._subjects, k) for k in range(first, end))
        return np.array(list(each))

    def _predict(self, labels: Integers, rows: Any, stage: str) -> Integers:
        """tried x runs x rows. Each run deals its own folds, or the truth alone would have folds
        that are balanced for it, and so score higher."""
        subjects = np.unique(self._subjects[rows], return_inverse=True)[1]
        folds = np.array([validation.deal_folds(own, subjects, self._folds) for own in labels])
        shares = np.array_split(np.arange(len(labels)), -(-len(labels) // _RUNS_A_TASK))
        places = list(product(enumerate(self._tried), shares))
        tasks = [
            validation.Trial(model, self._features[family][rows], labels[at], subjects, folds[at])
            for (_, (family, model)), at in places
        ]
        predicted, work = np.empty((len(self._tried), *labels.shape), np.int64), self._work
        work.progress(stage, 0)
        outcomes = run_each(validation.predict, tasks, work.jobs, work.scheduler)
        for done, (index, outcome) in enumerate(outcomes, start=1):
            if isinstance(outcome, WakelineError):
                raise outcome
            (number, _), at = places[index]
            predicted[number, at] = outcome
            work.progress(stage, done / len(tasks))
        return predicted

    def _tables(self, labels: Integers, predicted: Integers) -> dict[str, pl.DataFrame]:
        adjusted, said = validation.adjusted_p(labels, predicted), predicted[:, 0]
        fold = pl.Series(validation.deal_folds(self._truth, self._subjects, self._folds) + 1)
        each: dict[str, list[pl.DataFrame]] = {
            "accuracy": [
                pl.DataFrame([validation.scores(labels, own, self._subjects) | {"p_adjusted": p}])
                for own, p in zip(predicted, adjusted.tolist(), strict=True)
            ],
            "predictions": [
                self._table.select(*KEYS, fold=fold, predicted=pl.Series(self._names).gather(own))
                for own in said
            ],
            "classes": [pl.DataFrame(self._classes(own)) for own in said],
            "confusion": [pl.DataFrame(self._confusion(own)) for own in said],
            "pairs": [pl.DataFrame(list(rows)) for rows in zip(*self._pairs(said), strict=True)],
        }
        return {
            name: pl.concat(
                table.select(pl.lit(family).alias("family"), pl.lit(model).alias("model"), pl.all())
                for (family, model), table in zip(self._tried, tables, strict=True)
            )
            for name, tables in each.items()
        }

    def _classes(self, said: Integers) -> list[dict[str, Any]]:
        return [
            {"condition": name, **validation.class_scores(self._truth == c, said == c)}
            for c, name in enumerate(self._names)
        ]

    def _confusion(self, said: Integers) -> list[dict[str, Any]]:
        counts = metrics.confusion_matrix(self._truth, said, labels=range(len(self._names)))
        cells = zip(product(self._names, repeat=2), counts.ravel().tolist(), strict=True)
        return [{"condition": a, "predicted": b, "count": count} for (a, b), count in cells]

    def _pairs(self, said: Integers) -> Iterator[list[dict[str, Any]]]:
        """As in the HVP paper, each pair of conditions has models of its own."""
        for (i, a), (j, b) in combinations(enumerate(self._names), 2):
            rows = np.isin(self._truth, (i, j))
            truth = self._truth[rows]
            if len(self._names) > 2:
                said = self._predict(truth[None], rows, f"{a} against {b}")[:, 0]
            yield [
                {"condition_a": a, "condition_b": b, "accuracy": float(np.mean(own == truth))}
                | validation.class_scores(truth == j, own == j)
                for own in said
            ]
