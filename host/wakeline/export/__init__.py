"""Writes a log's raw samples in formats that other programs read."""

import secrets
from os import PathLike
from pathlib import Path

from wakeline.errors import InputError
from wakeline.export.edf import write_edf
from wakeline.export.table import write_csv
from wakeline.log.reader import Log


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
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".wakeline-{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            if suffix == ".csv":
                notes = write_csv(opened, file)
            else:
                notes = write_edf(opened, file, bdf=suffix == ".bdf")
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)
    return [*opened.warnings, *notes]
