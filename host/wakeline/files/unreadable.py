"""What to pass in place of things that hold a recording but are not read as they are."""

import re
from pathlib import Path

from wakeline.support.errors import InputError
from wakeline.support.text import some

_BIDS_RECORDING = re.compile(r"sub-.*_i?eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_BIDS_LEVELS = ("", "*eeg/", "ses-*/*eeg/", "sub-*/*eeg/", "sub-*/ses-*/*eeg/")
_SPREADSHEETS = (".xls", ".xlsx", ".ods", ".numbers")


def refuse_folder(folder: Path) -> InputError:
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


def refuse_unreadable(first: bytes, suffix: str, is_text: bool) -> None:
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
