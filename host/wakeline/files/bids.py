"""What a BIDS folder says of its recordings."""

import re
from collections.abc import Sequence
from pathlib import Path

from wakeline.files.channels import of_other_types
from wakeline.support.errors import InputError
from wakeline.support.sheets import read_sheet
from wakeline.support.text import some

_RECORDING = re.compile(r"(sub-.*)_i?eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_LEVELS = ("", "*eeg/", "ses-*/*eeg/", "sub-*/*eeg/", "sub-*/ses-*/*eeg/")


def channels_table(recording: Path) -> Path | None:
    """The nearest of those that apply: a table may name fewer entities, in a folder above."""
    if not (named := _RECORDING.fullmatch(recording.name)):
        return None
    entities = set(named[1].split("_"))
    for folder in recording.absolute().parents[:4]:
        tables = sorted(folder.glob("*_channels.tsv"), key=lambda it: -len(it.name))
        if found := [it for it in tables if set(it.name.split("_")[:-1]) <= entities]:
            return found[0]
    return None


def ruled_out(recording: Path, labels: Sequence[str]) -> dict[int, str]:
    """The channels that its table marks as bad or gives another type."""
    if (table := channels_table(recording)) is None:
        return {}
    rows = {row["name"]: row for row in read_sheet(table, ["name"], "point").rows}
    said = [rows[label].cells if label in rows else {} for label in labels]
    reasons = of_other_types([it.get("type", "").replace("n/a", "") for it in said])
    bad = [i for i, it in enumerate(said) if it.get("status", "").lower() == "bad"]
    return reasons | dict.fromkeys(bad, f"marked bad in {table.name}")


def refuse_bids_folder(folder: Path) -> None:
    inside = (path for level in _LEVELS for path in sorted(folder.glob(f"{level}sub-*")))
    if recordings := [str(path) for path in inside if _RECORDING.fullmatch(path.name)]:
        raise InputError(
            f"it is a BIDS folder with {len(recordings)} EEG recording(s). Pass the files "
            f"themselves: {some(recordings, 3)}."
        )
    if (folder / "dataset_description.json").exists():
        raise InputError(
            "it is a BIDS folder, but holds no sub-*/eeg/*_eeg file in EDF, BDF, BrainVision or "
            "EEGLAB format. Fetch its recordings, and pass those files."
        )
