"""Thousands of studies of nothing, through the control of `classify` with cheap models."""

import numpy as np
import pytest
from scipy import stats

from support.tools import FULL
from wakeline.study import shuffling
from wakeline.study.statistics import LEVEL

STUDIES = 10_000 if FULL else 1000
# The segments of each condition, for each of twelve subjects.
DESIGNS = {
    "equal": [(2, 2)] * 12,
    "two to one": [(2, 1)] * 12,
    "six to two": [(6, 2)] * 12,
    "three conditions": [(3, 2, 1)] * 12,
    "separate groups": [(3, 0)] * 6 + [(0, 3)] * 6,
    "unequal groups": [(4, 0), (4, 0), (0, 2)] * 4,
}


def predictor(all_features, subjects):
    """The nearest neighbour and the nearest mean, with each subject left out in turn."""

    def predict(labels, rows, _stage):
        features, others = all_features[rows], subjects[rows, None] != subjects[rows]
        distances = ((features[:, None] - features) ** 2).sum(axis=2)
        nearest = np.where(others, distances, np.inf).argmin(axis=1)
        members = (labels[:, None] == np.arange(labels.max() + 1)[:, None]) * 1.0
        counts = np.maximum(members @ others, 1e-9)
        means = np.stack([members @ (others * x[:, None]) / counts for x in features.T], -1)
        # The share of each class counts too, as it does for trees.
        costs = ((means - features) ** 2).sum(axis=3) / 4 - np.log(counts)
        return np.array([labels[:, nearest], costs.argmin(axis=1)])

    return predict


def rate_of_findings(design, studies, effect=0.0):
    sizes = np.array(DESIGNS[design])
    stretches = np.repeat(np.arange(sizes.size), sizes.ravel())
    subjects, truth = np.divmod(stretches, sizes.shape[1])
    random, found = np.random.default_rng(list(DESIGNS).index(design)), 0
    for _ in range(studies):
        offsets = random.normal(size=(sizes.size, 2))[stretches] + effect * truth[:, None]
        offsets += random.normal(size=(len(sizes), 2))[subjects] / 2
        features = offsets + random.normal(size=offsets.shape) / 2
        seed = shuffling.seed_of([features])
        runs = shuffling.control(truth, subjects, predictor(features, subjects), 20, seed)
        found += shuffling.adjusted_p(runs.labels, runs.predicted).min() < LEVEL
    return found / studies


def test_at_most_one_study_of_nothing_in_twenty_has_a_finding():
    """Together they must keep to the level. Each alone may pass it only by chance."""
    rates = {design: rate_of_findings(design, STUDIES) for design in DESIGNS}
    assert np.mean(list(rates.values())) <= LEVEL, rates
    assert max(rates.values()) <= stats.binom.isf(0.01, STUDIES, 0.045) / STUDIES, rates


@pytest.mark.parametrize("design", ["equal", "two to one", "unequal groups"])
def test_a_large_effect_is_found(design):
    assert rate_of_findings(design, 40, effect=3) >= 0.8
