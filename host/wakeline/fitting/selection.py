"""Fits one model. Its inputs, penalty and threshold are chosen on inner folds of the subjects that
it is given, so that those left out for the test have no part in any choice.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from wakeline.fitting.cases import Case
from wakeline.fitting.examples import CENTRES, SCALES, Sample, TrainingSet, pooled
from wakeline.model.flag_models import DEPTH_UNITS, INPUTS, DepthModel, FlagModel, Screen, Section
from wakeline.support.arrays import Floats

_INNER_FOLDS = 3
_BANK_INPUTS = 14
_THRESHOLDS, _HYSTERESIS = np.array([0.5, 0.55, 0.45, 0.6, 0.4]), 0.1
# What a false alarm costs beside a miss: the ratio of the mean rates that the goals allow.
_FALSE_ALARM_COST = {"screen": 10 / 3, "anesthesia": 7 / 5, "drowsiness": 22.5 / 8.7}
# A rise in theta is the textbook sign of sleep onset. Starting from it, a model fitted on one
# amplifier and electrode site does far better on another.
_THETA_PRIOR = 2.0


@dataclass(frozen=True)
class Candidate:
    """The penalties on the inputs' levels and on their changes; None leaves those out."""

    inputs: int
    levels: float | None
    changes: float | None = None

    @property
    def penalties(self) -> Floats:
        """For each column of the examples; NaN for one that is not used."""
        used = np.where(np.arange(INPUTS) < self.inputs, 1.0, np.nan)
        sizes = [self.levels] if self.changes is None else [self.levels, self.changes]
        return np.concatenate([used * (size or np.nan) for size in sizes])


_BOTH = (INPUTS, _BANK_INPUTS)
CANDIDATES = {
    "anesthesia": [Candidate(n, None, size) for n in _BOTH for size in (1e-3, 1e-2)],
    "drowsiness": [
        Candidate(n, levels, size)
        for n in _BOTH
        for levels in (2e-2, None)
        for size in (2e-3, 2e-2)
    ],
    "screen": [Candidate(n, size) for n in _BOTH for size in (3e-4, 3e-3)],
    "depth": [Candidate(n, 3e-3) for n in _BOTH],
}


def fold_of_subjects(cases: Iterable[Case], folds: int) -> dict[str, int]:
    """Subjects are dealt out set by set, so that each fold gets its share of each set."""
    ordered = sorted(
        (c.labelled for c in cases if c.labelled.fit), key=lambda it: (it.set, it.subject)
    )
    return {
        subject: k % folds for k, subject in enumerate(dict.fromkeys(it.subject for it in ordered))
    }


class _Fit:
    """`first` and `biases` are a first layer of one unit, or of depth's eight."""

    def __init__(self, model: str, candidate: Candidate, examples: TrainingSet) -> None:
        self._model, penalties = model, candidate.penalties
        used = np.isfinite(penalties)
        data = examples.x[:, used], examples.y, examples.row_weights
        if model == "depth":
            weights, self._biases, self._second, self._bias = fit_network(*data, penalties[0])
        else:
            prior = _THETA_PRIOR * (np.arange(len(used)) == INPUTS + 1) * (model == "drowsiness")
            found = fit_logistic(*data, penalties[used], prior[used])
            weights, self._biases = found[:-1, None], found[-1:]
        self._first = np.zeros((len(used), len(self._biases)))
        self._first[used] = weights

    def outputs(self, examples: TrainingSet) -> Floats:
        sums = examples.x @ self._first + self._biases
        outputs: Floats = (
            np.maximum(sums, 0) @ self._second + self._bias
            if self._model == "depth"
            else special.expit(sums[:, 0])
        )
        return outputs

    def loss(self, examples: TrainingSet) -> float:
        outputs, y = self.outputs(examples), examples.y
        if self._model == "depth":
            return float(examples.row_weights @ np.abs(outputs - y))
        p = outputs.clip(1e-6, 1 - 1e-6)
        return float(-examples.row_weights @ (y * np.log(p) + (1 - y) * np.log(1 - p)))

    def table(self, on: float, off: float) -> Section:
        """With weights on the plain inputs, to three places."""
        plain = np.array(_rounded(self._first.T * np.resize(SCALES, len(self._first))))
        biases = _rounded(self._biases - plain[:, :INPUTS] @ CENTRES)
        if self._model == "depth":
            output = {"weights": _rounded(self._second), "bias": _rounded(self._bias)}
            return DepthModel(units=plain.tolist(), unit_biases=biases, **output)
        levels, changes = plain[0, :INPUTS].tolist(), plain[0, INPUTS:].tolist()
        if self._model == "screen":
            return Screen(weights=levels, bias=biases[0], on=on, off=off)
        *shares, tcbe, tcbe_all = changes[:_BANK_INPUTS]
        return FlagModel(
            shares=tuple(shares),
            tcbe=tcbe,
            tcbe_all=tcbe_all,
            waveform=changes[_BANK_INPUTS:],
            levels=levels if any(levels) else None,
            bias=biases[0],
            on=on,
            off=off,
        )


def _rounded(values: Floats | float) -> Any:
    return (np.clip(np.round(values, 3), -256, 256) + 0.0).tolist()


def inner_splits(samples: Sequence[Sample], model: str) -> list[tuple[TrainingSet, TrainingSet]]:
    fold_of = fold_of_subjects((sample.case for sample in samples), _INNER_FOLDS)
    splits = []
    for fold in range(_INNER_FOLDS):
        train, test = (
            pooled(
                [s for s in samples if (fold_of[s.case.labelled.subject] == fold) == side], model
            )
            for side in (False, True)
        )
        if train is not None and test is not None:
            splits.append((train, test))
    return splits


def _best_threshold(model: str, trials: list[tuple[_Fit, TrainingSet]]) -> float:
    """A flag turns about halfway between its two thresholds."""
    costs = np.zeros(len(_THRESHOLDS))
    for fit, test in trials:
        raised = fit.outputs(test) >= (_THRESHOLDS - _HYSTERESIS / 2)[:, None]
        for wrong, rows, cost in (
            (~raised, test.present, 1.0),
            (raised, test.absent, _FALSE_ALARM_COST[model]),
        ):
            costs += (
                cost
                * wrong[:, rows]
                @ test.row_weights[rows]
                / max(test.row_weights[rows].sum(), 1e-12)
            )
    return float(_THRESHOLDS[np.argmin(costs)])


def fit_model(
    samples: Sequence[Sample], model: str, thresholds: tuple[float, float] | None
) -> Section | None:
    """None if the samples cannot fit it. `thresholds` are on and off, if they are not to be chosen.
    With too few subjects for inner folds, the first choice of each is taken."""
    if (everyone := pooled(samples, model)) is None:
        return None
    splits = inner_splits(samples, model)
    trials = {
        candidate: [(_Fit(model, candidate, train), test) for train, test in splits]
        for candidate in CANDIDATES[model]
    }
    best = min(trials, key=lambda it: sum(fit.loss(test) for fit, test in trials[it]))
    if thresholds is None:
        on = _THRESHOLDS[0] if model == "depth" else _best_threshold(model, trials[best])
        thresholds = on, round(on - _HYSTERESIS, 2)
    return _Fit(model, best, everyone).table(*thresholds)


# --- The two solvers: a penalised logistic regression, and a network of one layer ---


_SOFT_ERROR = 0.1  # the network's loss is quadratic below this, and linear above


def fit_logistic(
    x: Floats, y: Floats, row_weights: Floats, penalties: Floats, prior: Floats
) -> Floats:
    """Weights and then the bias, by Newton's method. Each weight is drawn toward its prior."""
    design = np.column_stack([x, np.ones(len(x))])
    penalties, prior = np.append(penalties, 1e-6), np.append(prior, 0)
    weights = np.zeros(len(prior))
    for _ in range(30):
        p = special.expit(design @ weights)
        curvature = (design.T * (row_weights * p * (1 - p))) @ design + np.diag(penalties)
        step = np.linalg.solve(
            curvature, design.T @ (row_weights * (p - y)) + penalties * (weights - prior)
        )
        weights -= step / max(1, np.abs(step).max() / 4)
        if np.abs(step).max() < 1e-5:
            break
    return weights


def fit_network(
    x: Floats, y: Floats, row_weights: Floats, penalty: float
) -> tuple[Floats, Floats, Floats, float]:
    """The units' weights (inputs x units) and biases, then the output's weights and bias.

    It is solved on whitened inputs, which is quicker; the penalty is on the plain weights.
    """
    inputs, mean = x.shape[1], row_weights @ x
    variances, axes = np.linalg.eigh(((x - mean).T * row_weights) @ (x - mean))
    whiten, sizes = axes / np.sqrt(variances + 0.02), 1 / (variances + 0.02)
    z = (x - mean) @ whiten

    def parts(flat: Floats) -> tuple[Floats, Floats, Floats, float]:
        first, biases, second = np.split(flat[:-1], [-2 * DEPTH_UNITS, -DEPTH_UNITS])
        return first.reshape(inputs, DEPTH_UNITS), biases, second, flat[-1]

    def loss(flat: Floats) -> tuple[float, Floats]:
        first, biases, second, bias = parts(flat)
        units = np.maximum(z @ first + biases, 0)
        error = units @ second + bias - y
        soft = np.hypot(error, _SOFT_ERROR)
        slope = row_weights * error / soft
        active = (units > 0) * slope[:, None]
        gradient = [
            (z.T @ active * second + penalty * sizes[:, None] * first).ravel(),
            active.sum(axis=0) * second,
            slope @ units + penalty * second,
            [slope.sum()],
        ]
        size = (sizes @ first**2).sum() + second @ second
        return float(row_weights @ soft + penalty / 2 * size), np.concatenate(gradient)

    # A fixed start, with no two units alike, makes the fit repeatable.
    unit = np.arange(DEPTH_UNITS)
    waves = 0.2 * np.cos(2.4 * np.outer(np.arange(inputs) + 0.5, unit + 1))
    first = np.linalg.solve(whiten, waves).ravel()
    start = np.concatenate(
        [first, np.full(DEPTH_UNITS, 0.1), 0.1 * (-1.0) ** unit, [row_weights @ y]]
    )
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
    weights, biases, second, bias = parts(best.x)
    return whiten @ weights, biases - mean @ whiten @ weights, second, bias
