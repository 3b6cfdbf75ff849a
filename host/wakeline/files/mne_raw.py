"""To and from MNE-Python's Raw, and through it every format that MNE reads."""

import re
import warnings as python_warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.files.bids import ruled_out
from wakeline.files.channels import Reasons, of_other_types, select
from wakeline.files.reading import FileStream, check_amplitude, unit_scales
from wakeline.files.side_signals import SideSignals
from wakeline.model.marks import Annotation, slowed
from wakeline.model.stream import (
    BLOCK_VALUES,
    Block,
    BlockCutter,
    Gap,
    Header,
    MarkedGaps,
    check_duration,
    marks_of_gaps,
    own_rate,
)
from wakeline.options import Options
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra

_JOINS = ("boundary", "EDGE boundary", "New Segment/")  # where stretches were joined


def open_with_mne(path: Path, options: Options) -> FileStream:
    mne = import_extra("mne", "mne", "it is no table, EDF, BDF or XDF file; any other format")
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    with _mne_failures(), python_warnings.catch_warnings(record=True) as caught:
        python_warnings.simplefilter("always", RuntimeWarning)
        raw = mne.io.read_raw(path, verbose="warning")
    # Advice on how MNE likes files to be named says nothing of the data.
    said = [str(w.message) for w in caught if w.category is RuntimeWarning]
    warnings = [f"MNE: {text}" for text in said if "naming conventions" not in text]
    kind = type(raw).__name__.removeprefix("Raw") or "FIF"
    return stream_raw(
        raw, options, path.name, f"{kind} (MNE)", warnings, ruled_out(path, raw.ch_names)
    )


def stream_raw(
    raw: Any, options: Options, name: str, kind: str, warnings: list[str], unfit: Reasons
) -> FileStream:
    rate = float(raw.info["sfreq"])
    used_rate = own_rate(rate, options.rate, warnings)
    length = int(raw.n_times)
    check_duration(length / rate)
    if not length:
        raise InputError("it has no samples. Export it again.")
    bad = {raw.ch_names.index(name): "marked bad" for name in raw.info["bads"]}
    unfit = {**of_other_types(raw.get_channel_types()), **bad, **unfit}
    selection = select(raw.ch_names, options.channels, warnings, unfit)
    sides = SideSignals.among(raw.ch_names, selection.indices, with_markers=False)
    rows, count = [*selection.indices, *sides.indices], len(selection.indices)
    # MNE gives volts. --unit is for files that it wrongly took to be in µV.
    scales = 1e6 * unit_scales([1.0], options.uv_per_unit, warnings)
    marks = [
        Annotation(float(onset - raw.first_time), float(duration), str(text))
        for onset, duration, text in zip(
            raw.annotations.onset,
            raw.annotations.duration,
            raw.annotations.description,
            strict=True,
        )
    ]
    gaps = MarkedGaps(marks, rate)
    joins = {round(mark.start_s * rate) for mark in marks if mark.text in _JOINS}
    marked_joins = {at for at in joins if gaps.cover(np.array([at - 1]))[0]}  # these have a gap
    seams = sorted(at for at in joins - marked_joins if 0 < at < length)

    def placed(stored: Any) -> Any:
        """Each seam moves all that follows it on by one sample."""
        return stored + np.searchsorted(seams, stored, "right")

    def moved(mark: Annotation) -> Annotation:
        first, end = (round(it * rate) for it in (mark.start_s, mark.start_s + mark.duration_s))
        before, upto_end = (int(placed(at)) - at for at in (first, max(first, end - 1)))
        start_s, longer_s = mark.start_s + before / rate, (upto_end - before) / rate
        return Annotation(start_s, mark.duration_s + longer_s, mark.text)

    after_seams = placed(np.array([*seams, *marked_joins, *gaps.seams], np.int64)).tolist()
    if seams:
        warnings.append(
            f"It was joined from {len(seams) + 1} stretches. How much is missing between them is "
            "unknown, so each seam is marked by a gap of one sample."
        )
    step = BLOCK_VALUES // len(raw.ch_names) + 1

    def piece(first: int) -> Floats:
        with _mne_failures():
            volts = raw.get_data(rows, first, min(first + step, length), verbose=False)
        data: Floats = np.asarray(volts, dtype=np.float64) * scales
        data[count:] = _as_flags(volts[count:])
        return gaps.emptied(first + np.arange(data.shape[1]), data)

    def read(_: list[str]) -> Iterator[Block]:
        cutter = BlockCutter()
        for first in range(0, length, step):
            stored = np.arange(first, min(first + step, length), dtype=np.int64)
            yield from cutter.cut(placed(stored), piece(first), after_seams)

    check_amplitude(piece(0)[:count], True, warnings)
    header = Header(
        name=name,
        format=kind,
        rate=used_rate,
        warnings=tuple(warnings),
        annotations=slowed(map(moved, gaps.others), rate / used_rate),
        start=raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time),
        **selection.header_fields,
    )
    return FileStream(header, length, read, sides)


def _as_flags(values: Floats) -> Floats:
    """MNE makes volts of a flag only where the file calls it µV."""
    return np.where(abs(values) < 1e-3, 1e6 * values, values)


def stream_of_raw(raw: Any) -> FileStream:
    mne = import_extra("mne", "mne", "Recording.from_mne")
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"raw must be an MNE Raw, not {type(raw).__name__}.")
    return stream_raw(raw, Options(), "Raw", "MNE Raw", [], {})


def to_raw(header: Header, data: Floats, gaps: list[Gap]) -> Any:
    mne = import_extra("mne", "mne", "Recording.to_mne")
    missing = [round(gap.duration_s * header.rate) for gap in gaps]
    repeats = np.ones(data.shape[1], dtype=np.int64)
    # Holding the last value spares MNE's filters the step that zeros would make.
    np.add.at(repeats, [max(0, gap.sample - 1) for gap in gaps], missing)
    info = mne.create_info(list(header.channels), header.rate, "eeg")
    raw = mne.io.RawArray(np.repeat(data, repeats, axis=1) * 1e-6, info, verbose=False)
    if header.start:
        raw.set_meas_date(header.start.replace(tzinfo=header.start.tzinfo or UTC).astimezone(UTC))
    every = (*header.annotations, *marks_of_gaps(gaps))
    marks = [(mark.start_s, mark.duration_s, mark.text) for mark in every]
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), emit_warning=False)
    return raw


@contextmanager
def _mne_failures() -> Iterator[None]:
    """MNE's readers raise errors of any class on a damaged file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(_cause(error)) from None


def _cause(error: Exception) -> str:
    """In our own words, as MNE's speak of its functions and their arguments."""
    said = str(error)
    if isinstance(error, FileNotFoundError):
        name = Path(error.filename).name if error.filename else None
        lacking = f"the file {name!r}" if name else "another file of the recording"
        return f"it needs {lacking}, which is not beside it. Copy all of the recording's files."
    if library := re.search(r"\b(pymatreader|h5py|defusedxml|curryreader|antio|neo|mffpy)\b", said):
        return f"this format needs {library[1]} as well as MNE. Run: pip install {library[1]}"
    if "Unsupported file type" in said:
        return (
            "its format is not known by its content or its name. wakeline reads EDF, BDF, XDF, "
            "tables, NumPy and MATLAB arrays, and MNE's formats. Export it as EDF or CSV."
        )
    if "number of trials" in said:
        return "it is cut into epochs. Export the continuous recording."
    return (
        "MNE cannot read it: it is damaged, or not of the format that its name suggests. "
        "Check that it is whole, or export it as EDF or CSV."
    )
