"""Writes an analysis to a folder."""

import json
from os import PathLike
from pathlib import Path

import polars as pl

from wakeline.analysis.result import Analysis
from wakeline.errors import InputError
from wakeline.text import spreadsheet_safe


def write_table(table: pl.DataFrame, path: Path) -> None:
    """As CSV, with no cell that a spreadsheet would run."""
    for name in table.select(pl.col(pl.String)).columns:
        texts = table[name].drop_nulls().unique()
        if changed := {t: safe for t in texts if (safe := spreadsheet_safe(t)) != t}:
            table = table.with_columns(pl.col(name).replace(changed))
    with path.open("wb") as file:
        table.write_csv(file)


def make_folder(folder: str | PathLike[str]) -> Path:
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another -o."
        ) from None
    return path


def write_results(analysis: Analysis, folder: str | PathLike[str], *, report: bool = True) -> None:
    """Write the tables, summary.json and report.html. Results already there are replaced, and
    those of skipped steps removed, so that the folder never mixes two runs."""
    path = make_folder(folder)
    skipped = analysis.summary["skipped"]
    tables = {
        "metrics": analysis.metrics,
        "flags": analysis.flags,
        "hvp": analysis.hvp,
        "multiscale": None if "emd" in skipped else analysis.multiscale,
        "loops": None if "loops" in skipped else analysis.loops,
    }
    (path / "report.html").unlink(missing_ok=True)
    for name, table in tables.items():
        if table is None:
            (path / f"{name}.csv").unlink(missing_ok=True)
        else:
            write_table(table, path / f"{name}.csv")
    if analysis.baseline is None:
        (path / "baseline.json").unlink(missing_ok=True)
    else:
        analysis.baseline.save(path / "baseline.json")
    text = json.dumps(analysis.summary, indent=2, allow_nan=False)
    (path / "summary.json").write_text(text + "\n", encoding="utf-8")
    if report:
        from wakeline.report import render_report  # late, as matplotlib is slow to load

        (path / "report.html").write_text(render_report(analysis), encoding="utf-8")


def folder_names(inputs: list[Path]) -> list[str]:
    """A different name for each input's results, from the file's name."""
    names: list[str] = []
    for path in inputs:
        stem = Path(path.name.removesuffix(".gz")).stem.strip(".") or "input"
        taken = {name.casefold() for name in names}
        candidates = (stem, *(f"{stem}-{number}" for number in range(2, len(inputs) + 2)))
        names.append(next(name for name in candidates if name.casefold() not in taken))
    return names
