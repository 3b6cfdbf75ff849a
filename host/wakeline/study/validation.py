"""Cross-validation by subject, and the same with shuffled labels."""

from dataclasses import dataclass

import numpy as np
import sklearn
from sklearn import metrics

from wakeline.study.models import MODELS, Training
from wakeline.support.arrays import Floats, Integers

_RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Trial:
    """`labels` has a row for the true labels, then one for each shuffle."""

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


def shuffled(labels: Integers, subjects: Integers, seed: int) -> Integers:
    """A condition's segments stay together, as they are alike whatever their label. Each subject's
    conditions swap names; subjects who have only one swap with each other."""
    random, result = np.random.default_rng(seed), labels.copy()
    alone = []
    for subject in range(subjects.max() + 1):
        rows = subjects == subject
        own, places = np.unique(labels[rows], return_inverse=True)
        result[rows] = random.permutation(own)[places]
        if len(own) == 1:
            alone.append((rows, own[0]))
    for (rows, _), label in zip(alone, random.permutation([it for _, it in alone]), strict=True):
        result[rows] = label
    return result


def predict(trial: Trial) -> Integers:
    """For each row of labels, what models that never saw a subject say of their segments."""
    predicted = np.empty_like(trial.labels)
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        for fold in np.unique(trial.folds):
            test = trial.folds == fold
            features = _filled(trial.features, ~test)
            subjects = np.unique(trial.subjects[~test], return_inverse=True)[1]
            for labels, result in zip(trial.labels, predicted, strict=True):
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


def scores(labels: Integers, predicted: Integers, subjects: Integers) -> dict[str, float]:
    """Row 0 is the truth and the rest are shuffles. F1 is the mean over the classes."""
    each = {
        "accuracy": (labels == predicted).mean(axis=1),
        "f1": np.array(
            [
                metrics.f1_score(true, said, average="macro", zero_division=0)
                for true, said in zip(labels, predicted, strict=True)
            ]
        ),
        "mcc": np.array(list(map(metrics.matthews_corrcoef, labels, predicted))),
    }
    right, rows = np.bincount(subjects, labels[0] == predicted[0]), np.bincount(subjects)
    draws = np.random.default_rng(0).integers(len(rows), size=(_RESAMPLES, len(rows)))
    low, high = np.quantile(right[draws].sum(axis=1) / rows[draws].sum(axis=1), [0.025, 0.975])
    return {
        **{name: float(values[0]) for name, values in each.items()},
        "accuracy_low": float(low),
        "accuracy_high": float(high),
        **{f"shuffled_{name}": float(values[1:].mean()) for name, values in each.items()},
        "p": float(np.mean(each["mcc"] >= each["mcc"][0] - 1e-12)),
    }
