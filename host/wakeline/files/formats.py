"""Opens a recording in any supported file format as a stream of µV."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wakeline.files.arrays import MAT_MARK, NPY_MARK, open_arrays
from wakeline.files.edf.header import looks_like_edf
from wakeline.files.edf.reader import open_edf
from wakeline.files.mne_raw import open_with_mne
from wakeline.files.reading import Options, errors_naming
from wakeline.files.sd_card import looks_like_sd_card, open_sd_card
from wakeline.files.tables.reader import open_table
from wakeline.files.tables.text import first_bytes, is_gzipped
from wakeline.files.unreadable import refuse_folder, refuse_unreadable
from wakeline.files.xdf import XDF_MARK, open_xdf
from wakeline.model.stream import Stream
from wakeline.support.encodings import detect_encoding
from wakeline.support.errors import InputError

# Formats of MNE's that would pass for text, or are folders. Other binary files go to it anyway.
_MNE_SUFFIXES = (".vhdr", ".vmrk", ".ahdr", ".eeg", ".lay", ".cdt", ".dap", ".nedf", ".mff", ".ds")

Reader = Callable[[Path, Options], Stream]


def open_file(path: str | os.PathLike[str], rate: float | None = None, **options: Any) -> Stream:
    """Open a recording, with the options of `read`. Its content tells its format where it can."""
    checked, file = Options.checked(rate=rate, **options), Path(path)
    with errors_naming(file.name or str(file)):
        reader = _reader(file)
        if reader is not open_table:
            if file.is_file() and is_gzipped(file):
                raise InputError("only tables are read gzipped. Unzip it first.")
            if checked.board is not None:
                raise InputError("--board is only for BrainFlow's tables. Leave it out.")
            if checked.time_column or checked.counter_column:
                raise InputError("it is no table. Leave out --time-column and --counter-column.")
            if checked.stream and reader not in (open_xdf, open_arrays):
                raise InputError("it holds one stream. Leave out --stream.")
        return reader(file, checked)


def _reader(path: Path) -> Reader:
    suffix = path.suffix.lower()
    if path.is_dir():
        if suffix in _MNE_SUFFIXES:
            return open_with_mne
        raise refuse_folder(path)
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
    refuse_unreadable(first, suffix, is_text)
    if is_text and suffix not in _MNE_SUFFIXES:
        return open_table
    return open_arrays if suffix in (".mat", ".npy", ".npz") else open_with_mne
