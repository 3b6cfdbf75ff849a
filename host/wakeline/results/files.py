"""Writes the tables, summary and report of an analysis, a comparison or a classification."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from wakeline.analysis.result import Analysis
from wakeline.errors import InputError
from wakeline.folders import make_folder, write_whole
from wakeline.study.classification import Classification
from wakeline.study.comparison import Comparison
from wakeline.text import spreadsheet_safe

_COMMANDS = {Analysis: "analyze", Comparison: "compare", Classification: "classify"}


def write_results(
    results: Analysis | Comparison | Classification,
    folder: str | PathLike[str],
    *,
    report: bool = True,
) -> None:
    """Write the tables, summary.json and report.html. Earlier results of the same kind are
    replaced, and those of skipped steps removed, so that a folder never mixes two runs."""
    command = _COMMANDS.get(type(results))
    if command is None:
        raise InputError(
            f"write_results takes what analyze, compare or classify gave, not {type(results)}."
        )
    require_free(folder, command)
    path = make_folder(folder)
    # The summary goes first and comes last, so that it stands for a whole set of files.
    for name in ("summary.json", "report.html"):
        (path / name).unlink(missing_ok=True)
    files = []
    for name, table in _tables(results).items():
        (path / f"{name}.csv").unlink(missing_ok=True)
        if table is not None:
            _write_table(table, path / f"{name}.csv")
            files.append(f"{name}.csv")
    if isinstance(results, Analysis):
        (path / "baseline.json").unlink(missing_ok=True)
        if results.baseline is not None:
            results.baseline.save(path / "baseline.json")
            files.append("baseline.json")
    if report:
        from wakeline.report import render_report  # late, as matplotlib is slow to load

        (path / "report.html").write_text(render_report(results), encoding="utf-8")
        files.append("report.html")
    summary = {"command": command, **results.summary, "files": files}
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    write_whole(path / "summary.json", text.encode())


def read_summary(folder: Path) -> dict[str, Any]:
    """Empty unless the folder holds whole results."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        whole = all((folder / name).is_file() for name in summary["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return summary if whole else {}


def require_free(folder: str | PathLike[str], command: str) -> None:
    """Refuses a folder with another command's results, which have files of the same names."""
    if (other := read_summary(Path(folder)).get("command", command)) != command:
        raise InputError(f"{folder} holds the results of {other}. Choose another -o.")


def _tables(results: Any) -> Mapping[str, pl.DataFrame | None]:
    """None for a table of a step that did not run."""
    tables = {name: it for name, it in vars(results).items() if isinstance(it, pl.DataFrame)}
    if isinstance(results, Analysis):
        skipped = {"multiscale" if step == "emd" else step for step in results.summary["skipped"]}
    else:
        skipped = {name for name, table in tables.items() if table.is_empty()}
    return {name: None if name in skipped else table for name, table in tables.items()}


def _write_table(table: pl.DataFrame, path: Path) -> None:
    """As CSV, with no cell that a spreadsheet would run."""
    for name in table.select(pl.col(pl.String)).columns:
        texts = table[name].drop_nulls().unique()
        if changed := {t: safe for t in texts if (safe := spreadsheet_safe(t)) != t}:
            table = table.with_columns(pl.col(name).replace(changed))
    with path.open("wb") as file:
        table.write_csv(file)
