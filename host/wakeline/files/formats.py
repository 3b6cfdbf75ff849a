"""Opens a recording in any supported file format as a stream of µV."""

import os
from collections.abc import Sequence
from pathlib import Path

from wakeline.files.edf.header import looks_like_edf
from wakeline.files.edf.reader import open_edf
from wakeline.files.mne_raw import open_with_mne
from wakeline.files.reading import Options, errors_naming
from wakeline.files.tables.reader import open_table
from wakeline.files.tables.text import detect_encoding, first_bytes, is_gzipped
from wakeline.files.xdf import XDF_MARK, open_xdf
from wakeline.model.stream import Stream, checked_rate, checked_unit
from wakeline.support.errors import InputError
from wakeline.support.names import listed

# Formats of MNE's that would pass for text, or are folders. Other binary files go to it anyway.
_MNE_SUFFIXES = (".vhdr", ".vmrk", ".ahdr", ".eeg", ".lay", ".cdt", ".dap", ".nedf", ".mff", ".ds")
_SPREADSHEETS = (".xls", ".xlsx", ".ods", ".numbers")


def open_file(
    path: str | os.PathLike[str],
    rate: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
) -> Stream:
    """Open a recording. Its format is told by its content where that is possible.

    `rate` (Hz) is for files that do not give theirs, and must agree with those that do.
    `channels` picks signals by name, in that order, even ones that do not look like EEG.
    `unit` is V, mV, uV, nV or the µV per count. `board` names the board of a BrainFlow file.
    """
    if (channels := listed(channels)) == []:
        raise InputError("--channels is empty. Name a channel, or leave the option out.")
    options = Options(
        rate=None if rate is None else checked_rate(rate),
        channels=None if channels is None else tuple(channels),
        uv_per_unit=None if unit is None else checked_unit(unit),
        board=None if board is None else str(board),
    )
    file = Path(path)
    with errors_naming(file.name or str(file)):
        return _open(file, options)


def _open(path: Path, options: Options) -> Stream:
    suffix = path.suffix.lower()
    if path.is_dir() and suffix in _MNE_SUFFIXES:
        return open_with_mne(path, options)
    if not path.is_file():
        cause = "it is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"{cause}. Check the path.")
    first = first_bytes(path)
    if not first:
        raise InputError("it is empty, with no samples. Export or copy it again.")
    encoding = detect_encoding(first)
    if first.startswith(XDF_MARK):
        reader = open_xdf
    elif looks_like_edf(first) or (
        suffix in (".edf", ".bdf") and (not encoding or len(first) < 256)
    ):
        reader = open_edf
    elif encoding and suffix not in _MNE_SUFFIXES:
        return open_table(path, encoding, options)
    elif suffix in _SPREADSHEETS or first.startswith(b"PK"):
        raise InputError("it is a spreadsheet or an archive. Save the table as CSV, or unpack it.")
    elif suffix in (".csv", ".tsv", ".txt"):
        raise InputError("it is named as a table, but is not text. Export it again as CSV.")
    else:
        reader = open_with_mne
    if is_gzipped(path):
        raise InputError("only tables are read gzipped. Unzip it first.")
    if options.board is not None:
        raise InputError("--board is only for BrainFlow's tables. Leave it out.")
    return reader(path, options)
