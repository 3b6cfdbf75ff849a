"""The seconds that each model is fitted on, and the weight of each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wakeline.fitting.cases import Case
from wakeline.model.flag_models import INPUTS
from wakeline.support.arrays import Floats, Mask

# Inputs are centred and scaled for the fit, so that one penalty suits them all.
CENTRES = np.array([-4.0] * 12 + [0.35, 0.22, -2.5, 0.85, 0.95])
SCALES = np.array([1.0] * 12 + [20, 20, 1, 10, 10])

# A score is fitted to rise evenly as BIS falls from the first of these to the second.
_BIS_RAMPS = {"screen": (92, 35), "anesthesia": (80, 55)}
_MIDDLE_BIS, _AWAKE_DEPTH = 70, 0.95
# The weight of seconds with the state; without it, in sets that have it; and in sets that do not.
_SHARES = {
    "screen": (0.5, 0.2, 0.3),
    "anesthesia": (0.5, 0.2, 0.3),
    "drowsiness": (0.42, 0.21, 0.37),
    "depth": (0.87, 0.0, 0.13),
}
_PRESENT, _ABSENT, _NEVER = range(3)
_LEAST_SECONDS = 100  # fewer of a kind give a recording less than its whole weight
_LEAST_FAMILIAR_PEOPLE, _LEAST_VARIANCE = 10, 1e-3
_FAMILIAR_DISTANCE = 9  # far enough for an amplifier that the fit never saw
_FULL_SET = 3  # so do fewer subjects a set


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """`x` is the scaled inputs and then, for a flag, their changes. `row_weights` sums to 1.
    `present` and `absent` mark the rows whose state is sure."""

    x: Floats
    y: Floats
    row_weights: Floats
    present: Mask
    absent: Mask


def _targets(case: Case, model: str) -> tuple[Floats, Mask]:
    """Each second's ideal output, NaN where unknown, and whether the state counts as present."""
    awake = case.states == "awake"
    if model == "depth":
        return np.where(awake, _AWAKE_DEPTH, case.bis / 100), np.isfinite(case.bis)
    present = case.states == ("drowsy" if model == "drowsiness" else "anesthetized")
    targets = np.select([present, awake], [1.0, 0.0], np.nan)
    if model == "drowsiness":
        return targets, present
    high, low = _BIS_RAMPS[model]
    ramp = np.clip((high - case.bis) / (high - low), 0, 1)
    return np.fmax(targets, ramp), present | (case.bis < _MIDDLE_BIS)


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced seconds of one case, all with the state or all without."""

    case: Case
    is_present: bool
    examples: TrainingSet


def samples_of(case: Case, model: str) -> list[Sample]:
    targets, present = _targets(case, model)
    x = (case.inputs - CENTRES) * SCALES
    if model in ("anesthesia", "drowsiness"):
        x = np.hstack([x, case.changes * SCALES])
    usable = np.isfinite(targets) & np.isfinite(x).all(axis=1) & case.counted
    sure = case.classes("drowsiness" if model == "drowsiness" else "anesthesia")
    samples = []
    for is_present in (True, False):
        if len(rows := np.flatnonzero(usable & (present == is_present))):
            most = (400 if is_present else 60) if model == "depth" else 200
            whole_weight = min(1, len(rows) / _LEAST_SECONDS)
            rows = rows[:: max(5, len(rows) // most)]
            row_weights = np.full(len(rows), whole_weight / len(rows))
            examples = TrainingSet(
                x[rows], targets[rows], row_weights, sure[0][rows], sure[1][rows]
            )
            samples.append(Sample(case, is_present, examples))
    return samples


def pooled(samples: Sequence[Sample], model: str) -> TrainingSet | None:
    """Each kind of second has its share, in that each set the same weight, and in that each
    recording. None unless there is enough to fit on."""
    with_state = {sample.case.labelled.set for sample in samples if sample.is_present}
    groups: dict[tuple[int, str], list[Sample]] = defaultdict(list)
    for sample in samples:
        name = sample.case.labelled.set
        is_beside = name in with_state and model != "depth"
        groups[_PRESENT if sample.is_present else _ABSENT if is_beside else _NEVER, name] += [
            sample
        ]
    if not with_state or (model != "depth" and all(sample.is_present for sample in samples)):
        return None

    sizes = {
        key: min(_FULL_SET, len({sample.case.labelled.subject for sample in members}))
        for key, members in groups.items()
    }
    kind_sizes = Counter(kind for (kind, _), size in sizes.items() for _ in range(size))
    parts, row_weights_by_group = [], []
    for key, members in groups.items():
        parts += [sample.examples for sample in members]
        own = np.concatenate([sample.examples.row_weights for sample in members])
        row_weights_by_group.append(
            own / own.sum() * _SHARES[model][key[0]] * sizes[key] / kind_sizes[key[0]]
        )
    x, y, present, absent = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("x", "y", "present", "absent")
    )
    row_weights = np.concatenate(row_weights_by_group)
    return TrainingSet(x, y, row_weights / row_weights.sum(), present, absent)


def familiar_rows(samples: Sequence[Sample]) -> list[list[float]] | None:
    """A depth model's `familiar`: the Mahalanobis distance from the samples' inputs, in which each
    set has the same weight. None if they come from too few people to tell what is usual."""
    if len({sample.case.labelled.subject for sample in samples}) < _LEAST_FAMILIAR_PEOPLE:
        return None
    totals = Counter[str]()
    for sample in samples:
        totals[sample.case.labelled.set] += sample.examples.row_weights.sum()
    x = np.vstack([sample.examples.x[:, :INPUTS] for sample in samples])
    row_weights = np.concatenate(
        [it.examples.row_weights / totals[it.case.labelled.set] for it in samples]
    )
    covariance = np.cov(x.T, aweights=row_weights) + _LEAST_VARIANCE * np.eye(INPUTS)
    rows = (np.linalg.inv(np.linalg.cholesky(covariance)) * SCALES / _FAMILIAR_DISTANCE).round(3)
    biases = -rows @ (np.average(x, axis=0, weights=row_weights) / SCALES + CENTRES)
    return [
        (np.append(row[: k + 1], biases[k].round(3)) + 0.0).tolist() for k, row in enumerate(rows)
    ]
