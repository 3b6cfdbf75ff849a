"""Penalised logistic regression of each flag on the changes from the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from wakeline.fitting.cases import Case
from wakeline.model.profile import FlagModel
from wakeline.support.arrays import Floats

# The score is fitted to rise evenly between these, so that it follows depth and not only the state.
_AWAKE_BIS, _DEEP_BIS = 92, 35
_SCALES = np.array([1.0] * 12 + [20.0] * 2)  # the TCBEs move about a twentieth as far as a share
_LEAST_SECONDS = 100  # fewer of a class give a recording less than a whole say


@dataclass(frozen=True)
class Recipe:
    """The share of the total weight for each kind of second, and the penalties."""

    present: float
    absent: float  # in recordings where the state also occurs
    never: float  # in recordings where it does not: other amplifiers, other awake people
    size_penalty: float
    step_penalty: float  # on the differences between neighbouring bands' weights
    theta_prior: float  # theta's weight is drawn toward this, and all others toward 0


# A rise in theta is the textbook sign of sleep onset. Starting from it, a model fitted on one
# amplifier and electrode site does far better on another.
RECIPES = {
    "anesthesia": Recipe(0.64, 0.21, 0.15, size_penalty=1e-4, step_penalty=5e-4, theta_prior=0),
    "drowsiness": Recipe(0.5, 0.25, 0.25, size_penalty=2e-3, step_penalty=0, theta_prior=4),
}


def _targets(case: Case, flag: str) -> tuple[Floats, np.ndarray]:
    """Each second's ideal score, NaN where unknown, and whether the state is present."""
    present = case.states == ("anesthetized" if flag == "anesthesia" else "drowsy")
    targets = np.select([present, case.states == "awake"], [1.0, 0.0], np.nan)
    if flag == "anesthesia":
        depth = np.clip((_AWAKE_BIS - case.bis) / (_AWAKE_BIS - _DEEP_BIS), 0, 1)
        targets, present = np.fmax(targets, depth), present | (case.bis < 70)
    return targets, present


def fit_model(cases: Sequence[Case], flag: str, start: FlagModel) -> FlagModel | None:
    """`start` with new weights and bias, or None unless the cases hold both classes."""
    recipe = RECIPES[flag]
    groups: dict[str, list[tuple[Floats, Floats]]] = {"present": [], "absent": [], "never": []}
    for case in cases:
        targets, present = _targets(case, flag)
        usable = np.isfinite(targets) & np.isfinite(case.changes[:, 0]) & case.counted
        for name, rows in (
            ("present", present),
            ("absent" if present.any() else "never", ~present),
        ):
            if (rows := rows & usable).any():
                groups[name].append((case.changes[rows] * _SCALES, targets[rows]))
    if not (groups["present"] and (groups["absent"] or groups["never"])):
        return None

    weights = []
    for name, parts in groups.items():
        if parts:
            each = np.concatenate(
                [np.full(len(y), 1 / max(len(y), _LEAST_SECONDS)) for _, y in parts]
            )
            weights.append(each * getattr(recipe, name) / each.sum())
    x, y = (
        np.concatenate([part[k] for parts in groups.values() for part in parts]) for k in (0, 1)
    )
    *fitted, bias = _solve(x, y, np.concatenate(weights), recipe)
    *shares, tcbe, tcbe_all = np.clip(np.round(fitted * _SCALES, 2) + 0.0, -256, 256).tolist()
    return FlagModel(
        shares=tuple(shares),
        tcbe=tcbe,
        tcbe_all=tcbe_all,
        bias=round(bias, 2),
        on=start.on,
        off=start.off,
    )


def _solve(x: Floats, y: Floats, weights: Floats, recipe: Recipe) -> list[float]:
    design = np.column_stack([x, np.ones(len(x))])
    weights = weights / weights.sum()
    identity = np.eye(design.shape[1])
    steps = np.diff(identity[:12], axis=0)
    penalty = (
        recipe.size_penalty * identity[:-1].T @ identity[:-1]
        + recipe.step_penalty * steps.T @ steps
    )

    prior = recipe.theta_prior * identity[1]

    def loss(beta: Floats) -> tuple[float, Floats]:
        z, pull = design @ beta, penalty @ (beta - prior)
        value = weights @ (np.logaddexp(0, z) - y * z) + (beta - prior) @ pull / 2
        return float(value), design.T @ (weights * (special.expit(z) - y)) + pull

    best = optimize.minimize(loss, prior, jac=True, method="L-BFGS-B", tol=1e-13)
    return [float(value) for value in best.x]
