"""The two papers' classifiers. Each takes a training fold, and labels a test fold."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.tree import DecisionTreeRegressor

from wakeline.support.arrays import Floats, Integers, Mask

_LEARNING_RATE = 0.3  # xgboost's default, as the HVP paper gives none
_CANDIDATES, _VOTERS = 32, 16
_FEATURES_EACH = 3
_TREES = 12
_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Training:
    """`labels` and `subjects` count from 0, with none left out."""

    features: Floats
    labels: Integers
    subjects: Integers


def boosted_trees(training: Training, test: Floats, seed: int) -> Integers:
    """Parameshwaran and Thiagarajan (2023): depth 3 and 50 rounds."""
    model = GradientBoostingClassifier(
        max_depth=3, n_estimators=50, learning_rate=_LEARNING_RATE, random_state=seed
    )
    labels: Integers = model.fit(training.features, training.labels).predict(test)
    return labels


def bagged_vote(training: Training, test: Floats, seed: int) -> Integers:
    """Ribeiro Rodrigues et al. (2025): the best of many small forests vote, each of which sees a
    few features and tells one grouping of the classes from the rest."""
    random = np.random.default_rng(seed)
    classes, width = int(training.labels.max()) + 1, training.features.shape[1]
    groups = groupings(classes)
    forests = []
    for number in range(max(_CANDIDATES if width > _FEATURES_EACH else _VOTERS, 2 * len(groups))):
        group = groups[number % len(groups)]
        columns = random.permutation(width)[:_FEATURES_EACH]
        inside = np.isin(training.labels, group)
        doubt, chance = _forest(
            training.features[:, columns], inside, training.subjects, test[:, columns], random
        )
        forests.append((doubt, group, chance))
    forests.sort(key=lambda forest: forest[0])
    # Each class's own best forest always votes, or a hard class would never be named.
    best = {group: k for k, (_, group, _) in [*enumerate(forests)][::-1] if len(group) == 1}
    chosen = list(dict.fromkeys([*best.values(), *range(len(forests))]))[: max(_VOTERS, len(best))]
    votes = np.zeros((len(test), classes))
    for _, group, chance in (forests[k] for k in chosen):
        votes += np.where(np.isin(range(classes), group), chance[:, None], 1 - chance[:, None])
    winners: Integers = votes.argmax(axis=1)
    return winners


def groupings(classes: int) -> list[tuple[int, ...]]:
    """Each class, and each pair, against the rest: up to five classes, that is every split."""
    found: list[tuple[int, ...]] = []
    for group in (*combinations(range(classes), 1), *combinations(range(classes), 2)):
        rest = tuple(c for c in range(classes) if c not in group)
        if rest and rest not in found:
            found.append(group)
    return found


def _forest(
    features: Floats, inside: Mask, subjects: Integers, test: Floats, random: np.random.Generator
) -> tuple[float, Floats]:
    """Its balanced Brier score on subjects out of the bag, and each test row's chance of `inside`.

    Whole subjects are drawn, which scikit-learn's forests cannot do; with rows, a subject's other
    segments would vouch for each one.
    """
    made, parents = smote(features, inside, random)
    rows = np.vstack([features, made]).astype(np.float32)
    labels = np.concatenate([inside, inside[parents[:, 0]]]).astype(float)
    asked = np.vstack([features, test]).astype(np.float32, order="C")
    known, count = len(features), int(subjects.max()) + 1
    first, second = subjects[parents].T
    total, counts = np.zeros((2, len(asked)))
    state = np.random.RandomState(random.integers(2**31))
    for _ in range(_TREES):
        drawn = np.bincount(random.integers(count, size=count), minlength=count)
        # A made-up row is in the bag only with both of its parents.
        both = drawn[first] * np.where(first == second, 1, drawn[second])
        bag = np.repeat(np.arange(len(rows)), np.concatenate([drawn[subjects], both]))
        # On 0 and 1, squared error splits as Gini's index does, with far fewer checks a tree.
        tree = DecisionTreeRegressor(max_features="sqrt", random_state=state)
        tree.fit(rows[bag], labels[bag], check_input=False)
        unseen = np.concatenate([drawn[subjects] == 0, np.ones(len(test), bool)])
        total += unseen * tree.tree_.predict(asked).ravel()
        counts += unseen
    chance = np.where(counts > 0, total / np.maximum(counts, 1), 0.5)
    errors = (chance[:known] - inside) ** 2
    return float(errors[inside].mean() + errors[~inside].mean()), chance[known:]


def smote(features: Floats, inside: Mask, random: np.random.Generator) -> tuple[Floats, Integers]:
    """Rows that even out the two sides, each between a row of the smaller side and one of its
    nearest neighbours there (Chawla et al. 2002), and those two parents."""
    few = np.flatnonzero(inside == (2 * inside.sum() < len(inside)))
    count = len(inside) - 2 * len(few)
    scaled = features[few] / np.where(np.ptp(features, axis=0) > 0, features.std(axis=0), 1)
    places = range(min(2, len(few)), min(_NEIGHBOURS + 1, len(few)) + 1)
    _, neighbours = KDTree(scaled).query(scaled, k=list(places))
    first = random.integers(len(few), size=count)
    second = neighbours[first, random.integers(len(places), size=count)]
    parents = np.column_stack([few[first], few[second]])
    start, end = features[parents.T]
    return start + random.random((count, 1)) * (end - start), parents


MODELS = {"boosted": boosted_trees, "vote": bagged_vote}
