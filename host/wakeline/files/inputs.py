"""Opens whatever holds a recording, as one kind of stream: a file, a log, an array or MNE's Raw."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from wakeline.files.arrays import MAT_MARK, NPY_MARK, open_arrays
from wakeline.files.edf import looks_like_edf, open_edf
from wakeline.files.mne_raw import open_with_mne
from wakeline.files.recording import Recording
from wakeline.files.sd_card import looks_like_sd_card, open_sd_card
from wakeline.files.tables.reader import open_table
from wakeline.files.xdf import XDF_MARK, open_xdf
from wakeline.log.reader import Log
from wakeline.log.schema import is_sqlite
from wakeline.model.stream import Extent, Stream
from wakeline.options import Options, ReadKeywords
from wakeline.support.delimited import first_bytes, is_gzipped
from wakeline.support.encodings import detect_encoding
from wakeline.support.errors import InputError, errors_naming
from wakeline.support.extras import MneObject, is_mne
from wakeline.support.text import some

Input = Recording | MneObject | str | PathLike[str]


def open_input(recording: object, options: Options) -> Stream:
    """`recording` is an `Input`. A profile gives the rate of a file that does not state its own."""
    if is_mne(recording, "BaseRaw"):
        recording = Recording.from_mne(recording)
    if isinstance(recording, Recording):
        _refuse_file_options(options, recording.rate, "A Recording knows its rate and unit")
        return recording
    if not isinstance(recording, str | PathLike):
        raise InputError(
            f"The input must be a path, a Recording or an MNE Raw, not {type(recording).__name__}. "
            "Use Recording.from_array for an array, and measure_epochs for Epochs."
        )
    if is_sqlite(path := Path(recording)):
        log = Log(path, options.channels)
        cause = f"{log.header.name} is a log at {log.header.rate:g} Hz that knows its own unit"
        _refuse_file_options(replace(options, decimal=None), log.header.rate, cause)
        return log
    try:
        return _open_file(path, options)
    except InputError:
        if options.rate is not None or options.profile is None:
            raise
        return _open_file(path, replace(options, rate=float(options.profile.rate_hz)))


def _refuse_file_options(options: Options, rate: float, cause: str) -> None:
    """For what is already a recording at this rate, of which only channels can be picked."""
    given = replace(options, channels=None, rate=None if options.rate == rate else options.rate)
    if names := [name for name in ReadKeywords.__annotations__ if getattr(given, name) is not None]:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in names)
        raise InputError(f"{cause}. Leave out {flags}.")


def read(
    path: str | PathLike[str],
    rate: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    time_column: str | int | None = None,
    counter_column: str | int | None = None,
    stream: str | int | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read a recording or a log into memory, at its own rate and with its gaps not filled.

    `rate` (Hz) is for files that do not give theirs. `channels` picks signals by name. `unit` is
    V, mV, uV, nV or the µV per count. `board` names the board of a BrainFlow file.
    `time_column` and `counter_column` give a table's columns by name or number from 1, or are
    "none". `stream` picks one of several in the file, by name or number from 1. `decimal` is
    "point" or "comma", for a table whose numbers leave that open.
    """
    options = Options.of(
        rate=rate,
        channels=channels,
        unit=unit,
        board=board,
        time_column=time_column,
        counter_column=counter_column,
        stream=stream,
        decimal=decimal,
    )
    return Recording.from_stream(open_input(Path(path), options))


def describe(stream: Stream) -> dict[str, Any]:
    """What `wakeline info` prints. It reads the whole stream, in pieces."""
    header = stream.header
    extent = Extent(header.rate)
    for block in stream.blocks():
        extent.add(block)
    facts = {
        "name": header.name,
        "format": header.format,
        "simulated": header.simulated,
        "rate_hz": int(header.rate) if header.rate.is_integer() else header.rate,
        "channels": list(header.channels),
        "left_out": list(header.left_out),
        "samples": extent.samples,
        "duration_s": extent.end / header.rate,
        "gaps": [vars(gap) for gap in extent.gaps],
        "annotations": [vars(annotation) for annotation in header.annotations],
        "warnings": list(stream.warnings),
        "time_column": header.time_column,
        "counter_column": header.counter_column,
    }
    if isinstance(stream, Log):
        facts |= {"duration_s": stream.account.duration_s, "link": vars(stream.account)}
        if (amplifier := stream.profile.amplifier) is not None:
            facts["amplifier"] = f"{amplifier.text} ({amplifier.source or 'the profile'})"
    return facts


def distinct_names(inputs: Sequence[Path]) -> list[str]:
    """A different name for each input, from the file's name."""
    names: dict[str, str] = {}
    for path in inputs:
        stem = Path(path.name.removesuffix(".gz")).stem.strip(".") or "input"
        candidates = (stem, *(f"{stem}-{number}" for number in range(2, len(names) + 2)))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


# --- Which reader a file needs ---


# Formats of MNE's that would pass for text, or are folders. Other binary files go to it anyway.
_MNE_SUFFIXES = (".vhdr", ".vmrk", ".ahdr", ".eeg", ".lay", ".cdt", ".dap", ".nedf", ".mff", ".ds")

Reader = Callable[[Path, Options], Stream]


def _open_file(path: Path, options: Options) -> Stream:
    """Its content tells its format where it can."""
    with errors_naming(path.name or str(path)):
        reader = _reader(path)
        if reader is not open_table:
            if path.is_file() and is_gzipped(path):
                raise InputError("only tables are read gzipped. Unzip it first.")
            if options.board is not None:
                raise InputError("--board is only for BrainFlow's tables. Leave it out.")
            if options.time_column or options.counter_column:
                raise InputError("it is no table. Leave out --time-column and --counter-column.")
            if options.stream and reader not in (open_xdf, open_arrays):
                raise InputError("it holds one stream. Leave out --stream.")
        return reader(path, options)


def _reader(path: Path) -> Reader:
    suffix = path.suffix.lower()
    if path.is_dir():
        if suffix in _MNE_SUFFIXES:
            return open_with_mne
        raise _folder_refusal(path)
    if not path.is_file():
        cause = "it is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"{cause}. Check the path.")
    first = first_bytes(path)
    if not first:
        raise InputError("it is empty, with no samples. Export or copy it again.")
    is_text = detect_encoding(first) is not None
    if first.startswith(XDF_MARK):
        return open_xdf
    if looks_like_edf(first) or (suffix in (".edf", ".bdf") and (not is_text or len(first) < 256)):
        return open_edf
    if looks_like_sd_card(first):
        return open_sd_card
    is_matlab = first.startswith(MAT_MARK) and first[126:128] in (b"IM", b"MI") and suffix != ".set"
    if is_matlab or first.startswith(NPY_MARK):
        return open_arrays
    _refuse_unreadable(first, suffix, is_text)
    if is_text and suffix not in _MNE_SUFFIXES:
        return open_table
    return open_arrays if suffix in (".mat", ".npy", ".npz") else open_with_mne


# --- What to pass in place of things that hold a recording but are not read as they are ---


_BIDS_RECORDING = re.compile(r"sub-.*_i?eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_BIDS_LEVELS = ("", "*eeg/", "ses-*/*eeg/", "sub-*/*eeg/", "sub-*/ses-*/*eeg/")
_SPREADSHEETS = (".xls", ".xlsx", ".ods", ".numbers")


def _folder_refusal(folder: Path) -> InputError:
    inside = (path for level in _BIDS_LEVELS for path in sorted(folder.glob(f"{level}sub-*")))
    recordings = [str(path) for path in inside if _BIDS_RECORDING.fullmatch(path.name)]
    if recordings:
        return InputError(
            f"it is a BIDS folder with {len(recordings)} EEG recording(s). Pass the files "
            f"themselves: {some(recordings, 3)}."
        )
    if (folder / "dataset_description.json").exists():
        return InputError(
            "it is a BIDS folder, but holds no sub-*/eeg/*_eeg file in EDF, BDF, BrainVision or "
            "EEGLAB format. Fetch its recordings, and pass those files."
        )
    return InputError("it is a folder, not a regular file. Pass the recordings in it.")


def _refuse_unreadable(first: bytes, suffix: str, is_text: bool) -> None:
    """`first` is the file's start, unzipped."""
    if first.startswith(b"VITA") and not is_text:
        raise InputError(
            "it is a VitalDB file. Export its EEG with the vitaldb package, and pass the CSV: "
            "vitaldb.VitalFile(PATH).to_csv('eeg.csv', ['BIS/EEG1_WAV', 'BIS/EEG2_WAV'], 1 / 128, "
            "return_timestamp=True)."
        )
    if is_text:
        return
    if suffix in _SPREADSHEETS or (first.startswith(b"PK") and suffix != ".npz"):
        raise InputError("it is a spreadsheet or an archive. Save the table as CSV, or unpack it.")
    if suffix in (".csv", ".tsv", ".txt"):
        raise InputError("it is named as a table, but is not text. Export it again as CSV.")
