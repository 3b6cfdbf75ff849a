"""Writes a log's raw samples in formats that other programs read."""

from os import PathLike
from pathlib import Path

from wakeline.log.export.edf import write_edf
from wakeline.log.export.table import write_csv
from wakeline.log.reader import Log
from wakeline.support.errors import InputError
from wakeline.support.safe_files import make_folder, replacing


def export_log(
    log: str | PathLike[str], out: str | PathLike[str], *, overwrite: bool = False
) -> list[str]:
    """Write a log's samples to `out`, a .edf, .bdf or .csv file. Returns any warnings."""
    out = Path(out)
    suffix = out.suffix.lower()
    if suffix not in (".edf", ".bdf", ".csv"):
        raise InputError(f"The output must end in .edf, .bdf or .csv, and {out.name} does not.")
    opened = Log(log)
    if out.exists() and (not overwrite or out.samefile(log) or out.is_dir()):
        raise InputError(f"{out} exists. Choose another name, or give --overwrite.")
    if not opened.account.stored_samples:
        raise InputError(
            f"{opened.header.name} holds no raw samples to export. "
            "`wakeline analyze` writes its metrics and flags as CSV."
        )
    make_folder(out.parent)
    with replacing(out) as file:
        bdf = suffix == ".bdf"
        notes = write_csv(opened, file) if suffix == ".csv" else write_edf(opened, file, bdf)
    return [*opened.warnings, *notes]
