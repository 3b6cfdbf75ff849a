"""The recordings in a MATLAB file: EEGLAB's and FieldTrip's structures, and plain matrices."""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.model.stream import Annotation
from wakeline.support.errors import InputError

_RATE_NAMES = ("fs", "srate", "sfreq", "fsample", "rate", "samplerate", "samplingrate", "sr")
_DEPTH = 3
_LOADER = (
    "import pickle, sys, scipy.io; "
    "pickle.dump(scipy.io.loadmat(sys.argv[1], simplify_cells=True), sys.stdout.buffer)"
)


@dataclass(frozen=True)
class Variable:
    name: str
    stretches: list[Any]  # each channels x samples; how far apart they lie is unknown
    rate: float | None = None
    labels: list[str] | None = None
    kind: str | None = None
    uv_per_unit: float | None = None
    annotations: list[Annotation] = field(default_factory=list)


def load_mat(path: Path) -> Mapping[str, Any]:
    """In a process of its own, as one wrong byte can crash SciPy's reader."""
    command = [sys.executable, "-P", "-c", _LOADER, str(path)]
    loaded = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    held: Mapping[str, Any] = pickle.loads(loaded.stdout)  # written by the loader, not by the file
    return held


def variables(held: Mapping[str, Any], within: str = "") -> Iterator[Variable]:
    """What could be a recording among named values, and in the structures among them."""
    if {"data", "srate", "nbchan"} <= held.keys():
        yield _eeglab(within.rstrip(".") or "EEG", held)
        return
    if {"trial", "label"} <= held.keys():
        yield _fieldtrip(within.rstrip(".") or "data", held)
        return
    rate = next(
        (
            float(np.ravel(value)[0])
            for name, value in held.items()
            if name.lower().replace("_", "") in _RATE_NAMES and _numbers(value) == 1
        ),
        None,
    )
    for name, value in held.items():
        if isinstance(value, dict) and within.count(".") < _DEPTH:
            yield from variables(value, f"{within}{name}.")
        elif _numbers(value) > 1:
            matrix = np.atleast_2d(value.squeeze())
            is_tall = matrix.ndim == 2 and matrix.shape[0] > matrix.shape[1]
            yield Variable(within + name, [matrix.T if is_tall else matrix], rate)


def _numbers(value: Any) -> int:
    """How many real numbers a value holds."""
    is_numeric = isinstance(value, int | float | np.ndarray | np.generic)
    return int(np.size(value)) if is_numeric and np.asarray(value).dtype.kind in "fiu" else 0


def _listed(value: Any) -> list[Any]:
    """A cell or a structure array, which comes bare if it has one element."""
    is_many = isinstance(value, list) or (isinstance(value, np.ndarray) and not _numbers(value))
    return list(value) if is_many else [value]


def _eeglab(name: str, eeg: Mapping[str, Any]) -> Variable:
    if isinstance(eeg["data"], str):
        raise InputError(
            f"its samples are in {eeg['data'][:80]!r}. Pass the .set file beside that."
        )
    rate, count = float(eeg["srate"]), int(eeg["nbchan"])
    epochs = np.reshape(eeg["data"], (count, -1, int(eeg.get("trials", 1))), order="F")
    places = [it for it in _listed(eeg.get("chanlocs", [])) if "labels" in it]
    events = [
        (float(event["latency"]) - 1, str(event["type"]))
        for event in _listed(eeg.get("event", []))
        if "type" in event and _numbers(event.get("latency")) == 1
    ]
    stretches, cuts = (
        list(np.moveaxis(epochs, 2, 0)),
        np.arange(1, epochs.shape[2]) * len(epochs[0]),
    )
    if len(stretches) == 1:
        seams = {int(np.ceil(at)) for at, text in events if text == "boundary"}
        cuts = np.array(sorted(at for at in seams if 0 < at < epochs.shape[1]), int)
        stretches = [stretches[0][:, a:b] for a, b in pairwise([0, *cuts, None])]
    marks = [
        Annotation(float(at + np.searchsorted(cuts, at, "right")) / rate, 0.0, text)
        for at, text in events
        if text != "boundary"
    ]
    labels = [str(it["labels"]) for it in places] if len(places) == count else None
    return Variable(name, stretches, rate, labels, "EEGLAB", 1.0, marks)


def _fieldtrip(name: str, data: Mapping[str, Any]) -> Variable:
    labels = [str(label) for label in _listed(data["label"])]
    trials = [np.atleast_2d(trial) for trial in _listed(data["trial"])]
    if "fsample" in data:
        rate = float(data["fsample"])
    else:
        rate = round(1 / float(np.median(np.diff(_listed(data["time"])[0]))), 6)
    return Variable(name, trials, rate, labels, "FieldTrip")
