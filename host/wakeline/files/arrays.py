"""Recordings saved as arrays: NumPy's .npy and .npz, and MATLAB's .mat."""

import warnings as python_warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wakeline.files.channels import select
from wakeline.files.matlab import Variable, load_mat, variables
from wakeline.files.reading import (
    ABSURD,
    FileStream,
    Options,
    check_amplitude,
    check_fits,
    unit_scales,
)
from wakeline.files.streams import pick_stream
from wakeline.files.tables.values import is_no_signal
from wakeline.model.stream import BLOCK_VALUES, MAX_CHANNELS, Block, Header, split_at_gaps
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.timing.rate import settle_rate

NPY_MARK, MAT_MARK = b"\x93NUMPY", b"MATLAB"
_MAX_BYTES = 4 << 30
_JUDGED_ON = 2000  # samples


def open_arrays(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    kind, found = _load(path)
    if not found:
        raise InputError("it holds no array of real numbers. Save the EEG as channels x samples.")
    largest = max(range(len(found)), key=lambda i: _likelihood(found[i]))
    chosen = found[pick_stream([it.name for it in found], options.stream, largest, warnings)]
    stretches, count = chosen.stretches, len(chosen.stretches[0])
    if any(it.ndim != 2 or len(it) != count for it in stretches) or count > MAX_CHANNELS:
        raise InputError(
            f"{chosen.name!r} has the shape {stretches[0].shape}. Save one stretch of EEG as "
            f"channels x samples, with at most {MAX_CHANNELS} channels."
        )
    rate = settle_rate(None, chosen.rate, options.rate, warnings)
    labels, unfit = chosen.labels or [], set()
    if len(labels) != count:
        labels = [f"ch{i + 1}" for i in range(count)]
        start = stretches[0][:, :_JUDGED_ON].astype(np.float64)
        unfit = {i for i in range(count) if count > 1 and is_no_signal(start[i])}
    selection = select(labels, options.channels, warnings, unfit)
    scale = unit_scales([chosen.uv_per_unit], options.uv_per_unit, warnings)[0]
    if len(stretches) > 1:
        warnings.append(
            f"It holds {len(stretches)} stretches. How much is missing between them is unknown, "
            "so each seam is marked by a gap of one sample."
        )
    step = BLOCK_VALUES // count + 1

    def piece(stretch: int, first: int) -> Floats:
        stored = stretches[stretch][selection.indices, first : first + step]
        with np.errstate(all="ignore"):
            data: Floats = np.asarray(stored, np.float64) * scale
        return np.where(abs(data) < ABSURD, data, np.nan)

    def read(_: list[str]) -> Iterator[Block]:
        origin = 0
        for number, stretch in enumerate(stretches):
            for first in range(0, stretch.shape[1], step):
                data = piece(number, first)
                places = origin + first + np.arange(data.shape[1])
                yield from split_at_gaps(places, data, [origin] if number else [])
            origin += stretch.shape[1] + 1

    check_amplitude(piece(0, 0), bool(options.uv_per_unit or chosen.uv_per_unit), warnings)
    header = Header(
        name=path.name,
        format=chosen.kind or kind,
        rate=rate,
        channels=selection.names,
        left_out=selection.left_out,
        warnings=tuple(warnings),
        annotations=tuple(chosen.annotations),
    )
    return FileStream(header, sum(it.shape[1] for it in stretches), read)


def _likelihood(variable: Variable) -> tuple[bool, bool, int]:
    """A toolbox's structure, or else the largest array that is not a time axis."""
    first = variable.stretches[0]
    is_axis = first.shape[:-1] == (1,) and is_no_signal(first[0, :_JUDGED_ON].astype(np.float64))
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
