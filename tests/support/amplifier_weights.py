"""Fits the weights that are shipped for each amplifier: amplifier_weights DATA FOLDER

It writes amplifiers.json, fitted on everyone, and a file like it without each fold of the people.
"""

import json
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from support.public_labels import write_labels
from wakeline.fitting.cases import Case
from wakeline.fitting.labels import read_labels
from wakeline.fitting.run import Fitter
from wakeline.fitting.selection import fold_of_subjects
from wakeline.model.amplifier import Amplifier
from wakeline.model.flag_models import Weights

FOLDS = 4
STEEP = 30
# The low-pass's edge and order, the noise, and the high-pass's edge.
AMPLIFIERS = {
    "wide": (200, 2, 0, 0),
    **{
        f"lowpass_{edge}_order_{order}": (edge, order, 0, 0)
        for edge, order in (
            *((48, 2), (39, 2), (34, 2), (30, 2), (30, 1)),
            *((42, 6), (37, 5), (33, 4), (30, 4), (33, 8), (30, 7)),
        )
    },
    **{f"steep_{edge}": (edge, STEEP, 0, 0) for edge in (37, 32)},
    **{f"noise_{noise}": (200, 2, noise, 0) for noise in (0.8, 1.3, 1.7)},
    **{f"lowpass_34_noise_{noise}": (34, 2, noise, 0) for noise in (0.9, 1.7)},
    **{f"lowpass_30_noise_{noise}": (30, 5, noise, 0) for noise in (0.4, 0.9, 1.6)},
    "highpass_2": (200, 2, 0, 2),
    "highpass_2_lowpass_34": (34, 2, 0, 2),
}


def nominal(name):
    edge, order, noise, low = AMPLIFIERS[name]
    edges = range(edge - 3, edge + 3) if order == STEEP else [edge]
    return [Amplifier(band_hz=(low, it), order=order, noise_uv=noise) for it in edges]


def one_like(name, labelled):
    """Each recording gets an amplifier of its own near the nominal one, as a user's will be."""
    edge, order, noise, low = AMPLIFIERS[name]
    random = np.random.default_rng(zlib.crc32(f"{name}{labelled.path.name}".encode()))
    if order == STEEP:
        edge, order = edge + random.uniform(-3, 2.5), random.choice([16, 30, 60])
    low = random.uniform(1.5, 2.5) if low else random.choice([0, 0.7, 1])
    return Amplifier(band_hz=(low, edge), order=int(order), noise_uv=noise)


def with_fewer_alarms(name, weights):
    """Behind a low-pass, a resting brain is nearer to a patient's than inner folds allow for."""
    edge, _, noise, _ = AMPLIFIERS[name]
    if edge < 40 and not noise and weights["screen"]["on"] < 0.55:
        weights["screen"] |= {"on": 0.55, "off": 0.45}
    return weights


def fit(labels, name):
    """Without each fold, and then with everyone."""
    cases = [Case(it, None, one_like(name, it)) for it in read_labels(labels) if it.fit]
    fitter, fold_of = Fitter(cases, None), fold_of_subjects(cases, FOLDS)

    def without(fold):
        weights = Weights(**fitter.without(lambda it: fold_of[it.subject] == fold))
        return {
            "amplifiers": [it.model_dump(exclude_defaults=True) for it in nominal(name)],
            "weights": with_fewer_alarms(name, weights.model_dump(exclude_none=True)),
        }

    return [without(fold) for fold in range(FOLDS + 1)], fold_of


def text_of(sets):
    """A line for each model, so that a change can be read."""

    def member(name, value):
        return f"{json.dumps(name)}: {json.dumps(value, separators=(',', ':'))}"

    def entry(name, fields):
        models = ",\n    ".join(member(*model) for model in fields["weights"].items())
        head = f'"{name}": {{\n  {member("amplifiers", fields["amplifiers"])},\n'
        return head + f'  "weights": {{\n    {models}\n  }}\n}}'

    return "{\n" + ",\n".join(entry(*each) for each in sets.items()) + "\n}\n"


def main(data, folder):
    folder.mkdir(parents=True, exist_ok=True)
    labels = write_labels(data, folder / "labels.csv")
    with ProcessPoolExecutor() as pool:
        fits, folds = zip(*pool.map(partial(fit, labels), AMPLIFIERS), strict=True)
    (folder / "folds.json").write_text(json.dumps(folds[0]))
    for fold, name in enumerate([*(f"without_{k}" for k in range(FOLDS)), "amplifiers"]):
        sets = {amplifier: each[fold] for amplifier, each in zip(AMPLIFIERS, fits, strict=True)}
        (folder / f"{name}.json").write_text(text_of(sets))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
