"""The control of a classification: how often shuffled labels do as well as the true ones."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from wakeline.study.statistics import LEVEL
from wakeline.support.arrays import Floats, Integers

ENOUGH_SHUFFLES = 199
_MORE_AT_ONCE = 20
# From runs x rows of labels, which rows those are and the stage's name, to models x runs x rows.
Predictor = Callable[[Integers, Integers, str], Integers]


def seed_of(arrays: Iterable[np.ndarray]) -> int:
    """Each study has shuffles of its own, and the same ones each time. With one set for all, that
    set's luck would be every study's. The last bits differ between machines, and are left out."""
    digest = hashlib.sha256()
    for values in arrays:
        mantissas, exponents = np.frexp(np.nan_to_num(np.asarray(values, np.float64)))
        digest.update(np.ldexp(mantissas.round(3), exponents).astype("<f8").tobytes())
    return int.from_bytes(digest.digest()[:8], "little")


def shuffled(
    labels: Integers, subjects: Integers, count: int, random: np.random.Generator
) -> Integers:
    """count x rows. A stretch's segments are alike whatever their label, so they stay together:
    each subject's conditions swap names. Subjects who have only one swap with each other."""
    names, pools, of_row = _parts(labels, subjects)
    result = np.empty((count, len(names)), np.int64)
    result[:, pools.argsort()] = names[(pools + random.random(result.shape)).argsort(axis=1)]
    return result[:, of_row]


def even_rows(labels: Integers, subjects: Integers) -> Integers:
    """As many rows of each condition as of those that it swaps with, spread evenly over it.

    A score by chance depends on the sizes. Were the longer stretch always called A, the true labels
    would differ from every shuffle in that alone.
    """
    _, pools, of_row = _parts(labels, subjects)
    sizes, kept = np.bincount(of_row), []
    for part, pool in enumerate(pools):
        count = sizes[pools == pool].min()
        kept += [
            np.flatnonzero(of_row == part)[(np.arange(count) * 2 + 1) * sizes[part] // (2 * count)]
        ]
    return np.sort(np.concatenate(kept))


def _parts(labels: Integers, subjects: Integers) -> tuple[Integers, Integers, Integers]:
    """A part is one condition of one subject. Gives their labels and pools, and each row's part."""
    classes = labels.max() + 1
    parts, of_row = np.unique(subjects * classes + labels, return_inverse=True)
    owners, names = np.divmod(parts, classes)
    return names, np.where(np.bincount(owners)[owners] > 1, owners, -1), of_row


def least_p(labels: Integers, subjects: Integers) -> float:
    """The chance that `shuffled` parts the rows as the truth does, whatever it calls the parts."""
    owns = [frozenset(labels[subjects == subject].tolist()) for subject in np.unique(subjects)]
    alone = Counter(own for own in owns if len(own) == 1)
    ways = math.factorial(alone.total()) // math.prod(map(math.factorial, alone.values()))
    ways *= math.prod(math.factorial(len(own)) for own in owns)
    # Two conditions can trade names if the same subjects have both, and as many have only them.
    kinds = Counter(
        (tuple(c in own for own in owns if len(own) > 1), alone[frozenset([c])])
        for c in np.unique(labels).tolist()
    )
    return math.prod(map(math.factorial, kinds.values())) / ways


def mcc(labels: Integers, predicted: Integers) -> Floats:
    """Matthews' correlation along the last axis, as in scikit-learn but for all runs at once."""
    classes, count = np.arange(labels.max() + 1), float(labels.shape[-1])
    true, said = ((x[..., None] == classes).sum(axis=-2) for x in (labels, predicted))
    above = (labels == predicted).sum(axis=-1) * count - (true * said).sum(axis=-1)
    scale = np.sqrt((count**2 - (true**2).sum(axis=-1)) * (count**2 - (said**2).sum(axis=-1)))
    found: Floats = above / np.where(scale > 0, scale, np.inf)
    return found


def adjusted_p(labels: Integers, predicted: Integers) -> Floats:
    """For each model of models x runs x rows, the share of the runs in which the best of all
    models did as well (Westfall and Young). That holds the chance of any false finding."""
    scores = mcc(labels, predicted)
    p: Floats = np.mean(scores.max(axis=0) >= scores[:, :1] - 1e-12, axis=1)
    return p


@dataclass(frozen=True, eq=False)
class Control:
    """Of the `even_rows`. The first run has the true labels. `least_p` is the smallest possible."""

    labels: Integers
    predicted: Integers
    least_p: float


def control(
    truth: Integers, subjects: Integers, predict: Predictor, shuffles: int, seed: int
) -> Control:
    """Goes on to `ENOUGH_SHUFFLES` for as long as the best model could be a finding.

    Stopping a hopeless run changes no verdict, and saves most of the time.
    """
    rows = even_rows(truth, subjects)
    truth, subjects = truth[rows], subjects[rows]
    smallest = least_p(truth, subjects)
    can_find = max(smallest, 1 / (shuffles + 1)) < LEVEL
    most = max(shuffles, ENOUGH_SHUFFLES) if can_find else shuffles
    every = np.vstack([truth, shuffled(truth, subjects, most, np.random.default_rng(seed))])
    predicted = predict(every[: shuffles + 1], rows, "Classifying")
    while (runs := predicted.shape[1]) <= most:
        as_high = round(adjusted_p(every[:runs], predicted).min() * runs)
        if as_high / (most + 1) >= LEVEL:
            break
        more = every[runs : runs + _MORE_AT_ONCE]
        stage = f"Shuffles {runs} to {runs + len(more) - 1} of at most {most}"
        predicted = np.hstack([predicted, predict(more, rows, stage)])
    return Control(every[:runs], predicted, max(smallest, 1 / (most + 1)))
