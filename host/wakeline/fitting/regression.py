"""The two solvers: a penalised logistic regression, and a network with one layer of units."""

import numpy as np
from scipy import optimize, special

from wakeline.model.flag_models import DEPTH_UNITS
from wakeline.support.arrays import Floats

_SOFT_ERROR = 0.1  # the network's loss is quadratic below this, and linear above


def fit_logistic(x: Floats, y: Floats, say: Floats, penalties: Floats, prior: Floats) -> Floats:
    """Weights and then the bias, by Newton's method. Each weight is drawn toward its prior."""
    design = np.column_stack([x, np.ones(len(x))])
    penalties, prior = np.append(penalties, 1e-6), np.append(prior, 0)
    weights = np.zeros(len(prior))
    for _ in range(30):
        p = special.expit(design @ weights)
        curvature = (design.T * (say * p * (1 - p))) @ design + np.diag(penalties)
        step = np.linalg.solve(
            curvature, design.T @ (say * (p - y)) + penalties * (weights - prior)
        )
        weights -= step / max(1, np.abs(step).max() / 4)
        if np.abs(step).max() < 1e-5:
            break
    return weights


def fit_network(
    x: Floats, y: Floats, say: Floats, penalty: float
) -> tuple[Floats, Floats, Floats, float]:
    """The units' weights (inputs x units) and biases, then the output's weights and bias.

    It is solved on whitened inputs, which is quicker; the penalty is on the plain weights.
    """
    inputs, mean = x.shape[1], say @ x
    variances, axes = np.linalg.eigh(((x - mean).T * say) @ (x - mean))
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
        slope = say * error / soft
        active = (units > 0) * slope[:, None]
        gradient = [
            (z.T @ active * second + penalty * sizes[:, None] * first).ravel(),
            active.sum(axis=0) * second,
            slope @ units + penalty * second,
            [slope.sum()],
        ]
        size = (sizes @ first**2).sum() + second @ second
        return float(say @ soft + penalty / 2 * size), np.concatenate(gradient)

    # A fixed start, with no two units alike, makes the fit repeatable.
    unit = np.arange(DEPTH_UNITS)
    waves = 0.2 * np.cos(2.4 * np.outer(np.arange(inputs) + 0.5, unit + 1))
    first = np.linalg.solve(whiten, waves).ravel()
    start = np.concatenate([first, np.full(DEPTH_UNITS, 0.1), 0.1 * (-1.0) ** unit, [say @ y]])
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
    weights, biases, second, bias = parts(best.x)
    return whiten @ weights, biases - mean @ whiten @ weights, second, bias
