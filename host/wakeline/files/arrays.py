"""Recordings saved as arrays: NumPy's .npy and .npz, and MATLAB's .mat."""

import pickle
import struct
import subprocess
import sys
import warnings as python_warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any
from zipfile import ZIP_STORED, ZipFile

import numpy as np

from wakeline.files.channels import select
from wakeline.files.reading import (
    ABSURD,
    FileStream,
    check_amplitude,
    check_fits,
    pick_stream,
    unit_scales,
)
from wakeline.files.side_signals import SideSignals
from wakeline.files.tables.values import other_sensors, plainly_no_eeg
from wakeline.model.marks import Annotation, slowed
from wakeline.model.stream import BLOCK_VALUES, MAX_FILE_CHANNELS, Block, BlockCutter, Header
from wakeline.options import Options
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.timing.timebase import settle_rate

# --- What could be a recording: EEGLAB's and FieldTrip's structures, and plain matrices ---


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
    loaded = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if b"MemoryError" in loaded.stderr:
        raise MemoryError
    loaded.check_returncode()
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


# --- Opening the file ---


NPY_MARK, MAT_MARK = b"\x93NUMPY", b"MATLAB"
_MAX_BYTES, _MAX_UNPACKED_BYTES = 4 << 30, 1 << 30
_MAT_COMPRESSED = 15
_JUDGED_ON = 2000  # samples


def open_arrays(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    kind, found = _load(path)
    if not found:
        raise InputError("it holds no array of real numbers. Save the EEG as channels x samples.")
    largest = max(range(len(found)), key=lambda i: _likelihood(found[i]))
    chosen = found[pick_stream([it.name for it in found], options.stream, largest, warnings)]
    stretches, count = chosen.stretches, len(chosen.stretches[0])
    if any(it.ndim != 2 or len(it) != count for it in stretches) or count > MAX_FILE_CHANNELS:
        raise InputError(
            f"{chosen.name!r} has the shape {stretches[0].shape}. Save one stretch of EEG as "
            f"channels x samples, with at most {MAX_FILE_CHANNELS} channels."
        )
    rate = settle_rate(None, chosen.rate, options.rate, warnings)
    labels, unfit = chosen.labels or [], {}
    if len(labels) != count:
        labels = [f"ch{i + 1}" for i in range(count)]
        start = stretches[0][:, :_JUDGED_ON].astype(np.float64)
        unfit = other_sensors(dict(enumerate(start))) if count > 1 else {}
    selection = select(labels, options.channels, warnings, unfit)
    sides, taken = SideSignals.among(labels, selection.indices), len(selection.indices)
    scale = np.ones((taken + len(sides.indices), 1))
    scale[:taken] = unit_scales([chosen.uv_per_unit], options.uv_per_unit, warnings)
    if len(stretches) > 1:
        warnings.append(
            f"It holds {len(stretches)} stretches. How much is missing between them is unknown, "
            "so each seam is marked by a gap of one sample."
        )
    step = BLOCK_VALUES // count + 1

    def piece(stretch: int, first: int) -> Floats:
        stored = stretches[stretch][[*selection.indices, *sides.indices], first : first + step]
        with np.errstate(all="ignore"):
            data: Floats = np.asarray(stored, np.float64) * scale
        data[taken:] = np.nan_to_num(data[taken:])
        return np.where(abs(data) < ABSURD, data, np.nan)

    def read(_: list[str]) -> Iterator[Block]:
        origin, cutter = 0, BlockCutter()
        for number, stretch in enumerate(stretches):
            for first in range(0, stretch.shape[1], step):
                data = piece(number, first)
                places = origin + first + np.arange(data.shape[1])
                yield from cutter.cut(places, data, [origin] if number else [])
            origin += stretch.shape[1] + 1

    check_amplitude(piece(0, 0)[:taken], bool(options.uv_per_unit or chosen.uv_per_unit), warnings)
    header = Header(
        name=path.name,
        format=chosen.kind or kind,
        rate=rate,
        warnings=tuple(warnings),
        annotations=slowed(chosen.annotations, (chosen.rate or rate) / rate),
        **selection.header_fields,
    )
    return FileStream(header, sum(it.shape[1] for it in stretches), read, sides)


def _likelihood(variable: Variable) -> tuple[bool, bool, int]:
    """A toolbox's structure, or else the largest array that is not a time axis."""
    first = variable.stretches[0]
    is_axis = first.shape[:-1] == (1,) and plainly_no_eeg(first[0, :_JUDGED_ON].astype(float))
    return variable.kind is not None, not is_axis, sum(it.size for it in variable.stretches)


def _load(path: Path) -> tuple[str, list[Variable]]:
    """No loader may unpickle, as that would run the file's code."""
    with path.open("rb") as file:
        first = file.read(20)
    kind = "NumPy" if first.startswith((NPY_MARK, b"PK")) else "MATLAB"
    if first.startswith(b"MATLAB 7.3"):
        raise InputError(
            "it is a MATLAB 7.3 file, which is HDF5. Save it with save(..., '-v7'), or as EDF."
        )
    if not first.startswith(NPY_MARK):
        check_fits(path, _MAX_BYTES, kind)
    try:
        if not first.startswith(NPY_MARK):
            _check_unpacked(_packed_in_zip(path) if kind == "NumPy" else _packed_in_mat(path))
        with python_warnings.catch_warnings(action="ignore"):
            if first.startswith(NPY_MARK):
                return kind, list(variables({path.stem: np.load(path, mmap_mode="r")}))
            if kind == "NumPy":
                with np.load(path) as archive:
                    return kind, list(variables(dict(archive)))
            return kind, list(variables(load_mat(path)))
    except (InputError, MemoryError):
        raise
    except Exception:  # of any class, on a damaged file
        raise InputError(
            f"it is a damaged {kind} file, or holds objects and not plain arrays. Copy it again, "
            "or save the EEG as an array of channels x samples."
        ) from None


def _check_unpacked(sizes: Iterable[int]) -> None:
    if (total := sum(sizes)) > _MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to {total / 2**30:.1f} GiB, and the limit for a compressed file is "
            f"{_MAX_UNPACKED_BYTES >> 30} GiB. Save it as .npy or EDF, which are read in pieces."
        )


def _packed_in_zip(path: Path) -> list[int]:
    with ZipFile(path) as archive:
        return [it.file_size for it in archive.infolist() if it.compress_type != ZIP_STORED]


def _packed_in_mat(path: Path) -> Iterator[int]:
    """Each variable has a type and a size, and a compressed one starts with its content's."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            (kind, size), at = struct.unpack(f"{order}II", tag), file.tell()
            if kind == _MAT_COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(1024), 8)
                yield struct.unpack(f"{order}II", inner)[1]
            file.seek(at + size)
