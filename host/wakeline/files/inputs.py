"""Opens whatever holds a recording, as one kind of stream: a file, a log, an array or MNE's Raw."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from wakeline.files import bis, sedline
from wakeline.files.arrays import MAT_MARK, NPY_MARK, open_arrays
from wakeline.files.bids import refuse_bids_folder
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
from wakeline.support.delimited import first_bytes, is_packed
from wakeline.support.encodings import detect_encoding
from wakeline.support.errors import InputError, UnknownRate, errors_naming
from wakeline.support.extras import MneObject, is_mne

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
    except UnknownRate:
        if options.profile is None:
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

    `rate` (Hz) outranks what the file says or shows. `channels` picks signals by name. `unit` is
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
    extent = Extent(stream.header.rate)
    for block in stream.blocks():
        extent.add(block)
    header = stream.header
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
        "left_out_reasons": list(header.left_out_reasons),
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
            if path.is_file() and reader is not bis.open_bis and is_packed(path):
                raise InputError("only tables are read zipped. Unzip it first.")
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
        return _folder_reader(path)
    if not path.is_file():
        cause = "it is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"{cause}. Check the path.")
    first = first_bytes(path)
    if not first:
        raise InputError("it is empty, with no samples. Export or copy it again.")
    is_text = detect_encoding(first) is not None
    if suffix in bis.RAW_SUFFIXES or bis.is_processed(first):
        return bis.open_bis
    if first.startswith(XDF_MARK):
        return open_xdf
    if looks_like_edf(first) or (suffix in (".edf", ".bdf") and (not is_text or len(first) < 256)):
        return _open_one_edf
    if looks_like_sd_card(first):
        return open_sd_card
    is_matlab = first.startswith(MAT_MARK) and first[126:128] in (b"IM", b"MI") and suffix != ".set"
    if is_matlab or first.startswith(NPY_MARK):
        return open_arrays
    _refuse_unreadable(first, suffix, is_text)
    if is_text and suffix not in _MNE_SUFFIXES:
        return open_table
    return open_arrays if suffix in (".mat", ".npy", ".npz") else open_with_mne


def _folder_reader(folder: Path) -> Reader:
    refuse_bids_folder(folder)
    if sedline.case_files(folder):
        return sedline.open_case
    exports = [it for it in folder.iterdir() if it.suffix.lower() in bis.RAW_SUFFIXES]
    if len(exports) == 1:
        return lambda _, options: bis.open_bis(exports[0], options)
    raise InputError("it is a folder, not a regular file. Pass the recordings in it.")


def _open_one_edf(path: Path, options: Options) -> Stream:
    return open_edf(path, options, list(sedline.part_of_a_case(path)))


# --- What to pass in place of things that hold a recording but are not read as they are ---


_SPREADSHEETS = (".xls", ".xlsx", ".ods", ".numbers")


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
