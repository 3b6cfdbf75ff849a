"""Cross-validation by subject, and the same with shuffled labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import polars as pl
import sklearn
from scipy import stats
from sklearn import metrics

from wakeline.study.cache import Work
from wakeline.study.examples import KEYS, Examples
from wakeline.study.models import MODELS, Training
from wakeline.study.shuffling import Control, adjusted_p, control, mcc, seed_of
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.support.errors import WakelineError
from wakeline.support.workers import run_each

_RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class ModelRuns:
    """`labels` has a row for the true labels, then one for each shuffle, and so has `folds`."""

    model: str
    features: Floats
    labels: Integers
    subjects: Integers
    folds: Integers


def deal_folds(labels: Integers, subjects: Integers, folds: int) -> Integers:
    """Each row's fold. Subjects with the same conditions are dealt out in turn."""
    order = np.random.default_rng(0).permutation(subjects.max() + 1).tolist()
    order.sort(key=lambda subject: np.unique(labels[subjects == subject]).tolist())
    dealt: Integers = (np.argsort(order) % folds)[subjects]
    return dealt


def predict(trial: ModelRuns) -> Integers:
    """For each row of labels, what models that never saw a subject say of their segments."""
    predicted = np.empty_like(trial.labels)
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        for labels, folds, result in zip(trial.labels, trial.folds, predicted, strict=True):
            for fold in np.unique(folds):
                test = folds == fold
                features = _filled(trial.features, ~test)
                subjects = np.unique(trial.subjects[~test], return_inverse=True)[1]
                classes, numbers = np.unique(labels[~test], return_inverse=True)
                training = Training(features[~test], numbers, subjects)
                model, lone = MODELS[trial.model], len(classes) == 1
                result[test] = classes[0 if lone else model(training, features[test], int(fold))]
    return predicted


def _filled(features: Floats, training: np.ndarray) -> Floats:
    """A missing value is drawn from the training rows'. A median would mark it as missing, and
    what is missing often goes with the condition."""
    random, filled = np.random.default_rng(0), features.copy()
    for column in filled.T:
        missing = ~np.isfinite(column)
        known = column[training & ~missing]
        column[missing] = random.choice(known if len(known) else [0.0], missing.sum())
    return filled


def class_scores(truth: Mask, said: Mask) -> dict[str, float]:
    """Of one class against the rest."""
    tn, fp, fn, tp = np.bincount(2 * truth + said, minlength=4).tolist()
    counts = {"true_positive": tp, "false_negative": fn, "false_positive": fp, "true_negative": tn}
    rates = {"sensitivity": tp / (tp + fn), "specificity": tn / (tn + fp)}
    return counts | rates | {"f1": 2 * tp / (2 * tp + fp + fn)}


def _scores_of_runs(labels: Integers, predicted: Integers) -> dict[str, Floats]:
    """F1 is the mean over the classes."""
    each = zip(labels, predicted, strict=True)
    return {
        "accuracy": (labels == predicted).mean(axis=1),
        "f1": np.array([metrics.f1_score(*it, average="macro", zero_division=0) for it in each]),
        "mcc": mcc(labels, predicted),
    }


def by_chance(labels: Integers, predicted: Integers) -> dict[str, float]:
    """Row 0 is the truth, and the rest are shuffles."""
    each = _scores_of_runs(labels, predicted)
    return {
        **{f"shuffled_{name}": float(values[1:].mean()) for name, values in each.items()},
        "p": float(np.mean(each["mcc"] >= each["mcc"][0] - 1e-12)),
    }


def scores(truth: Integers, said: Integers, subjects: Integers) -> dict[str, float]:
    each = _scores_of_runs(truth[None], said[None])
    right, rows = np.bincount(subjects, truth == said), np.bincount(subjects)
    low, high = stats.bootstrap(
        (right, rows),
        lambda right, rows, axis: right.sum(axis) / rows.sum(axis),
        paired=True,
        n_resamples=_RESAMPLES,
        method="percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    return {
        **{name: float(values[0]) for name, values in each.items()},
        "accuracy_low": float(low),
        "accuracy_high": float(high),
    }


# --- Each model on each family: with the true labels, with shuffled ones, and pair by pair ---


_RUNS_A_TASK = 11


@dataclass(frozen=True, eq=False)
class Scored:
    tables: dict[str, pl.DataFrame]
    shuffles: int
    least_p: float
    rows_in_control: int


class CrossValidation:
    def __init__(self, examples: Examples, models: Sequence[str], folds: int, work: Work) -> None:
        self._table, self._names = examples.table, examples.conditions
        self._features = {f: self._table[own].to_numpy() for f, own in examples.families.items()}
        self._tried = list(product(examples.families, models))
        self._folds, self._work = folds, work
        self._truth = np.array([self._names.index(name) for name in self._table["condition"]])
        self._subjects = np.unique(self._table["subject"].to_numpy(), return_inverse=True)[1]

    def run(self, shuffles: int) -> Scored:
        seed = seed_of([self._truth, self._subjects, *self._features.values()])
        runs = control(self._truth, self._subjects, self._predict, shuffles, seed)
        count, rows = runs.labels.shape
        said = runs.predicted[:, 0]
        if rows < len(self._truth):
            said = self._predict(self._truth[None], slice(None), "Classifying")[:, 0]
        return Scored(self._tables(said, runs), count - 1, runs.least_p, rows)

    def _predict(self, labels: Integers, rows: Any, stage: str) -> Integers:
        """tried x runs x rows. Each run deals its own folds, or the truth alone would have folds
        that are balanced for it, and so score higher."""
        subjects = np.unique(self._subjects[rows], return_inverse=True)[1]
        folds = np.array([deal_folds(own, subjects, self._folds) for own in labels])
        shares = np.array_split(np.arange(len(labels)), -(-len(labels) // _RUNS_A_TASK))
        places = list(product(enumerate(self._tried), shares))
        tasks = [
            ModelRuns(model, self._features[family][rows], labels[at], subjects, folds[at])
            for (_, (family, model)), at in places
        ]
        predicted, work = np.empty((len(self._tried), *labels.shape), np.int64), self._work
        work.progress(stage, 0)
        outcomes = run_each(predict, tasks, work.jobs, work.scheduler)
        for done, (index, outcome) in enumerate(outcomes, start=1):
            if isinstance(outcome, WakelineError):
                raise outcome
            (number, _), at = places[index]
            predicted[number, at] = outcome
            work.progress(stage, done / len(tasks))
        return predicted

    def _tables(self, said: Integers, runs: Control) -> dict[str, pl.DataFrame]:
        adjusted = adjusted_p(runs.labels, runs.predicted).tolist()
        fold = pl.Series(deal_folds(self._truth, self._subjects, self._folds) + 1)
        each: dict[str, list[pl.DataFrame]] = {
            "accuracy": [
                pl.DataFrame(
                    [
                        scores(self._truth, own, self._subjects)
                        | by_chance(runs.labels, in_runs)
                        | {"p_adjusted": p}
                    ]
                )
                for own, in_runs, p in zip(said, runs.predicted, adjusted, strict=True)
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
            {"condition": name, **class_scores(self._truth == c, said == c)}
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
                | class_scores(truth == j, own == j)
                for own in said
            ]
