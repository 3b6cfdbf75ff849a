"""Writes the tables, summary and report of an analysis or of a study."""

import json
from collections.abc import Iterable
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from wakeline.analysis.result import Analysis
from wakeline.study.classification import Classification
from wakeline.study.comparison import Comparison
from wakeline.study.sweeping import Sweep
from wakeline.support.errors import InputError
from wakeline.support.safe_files import make_folder, replacing, replacing_together, write_whole
from wakeline.support.text import spreadsheet_safe

Results = Analysis | Comparison | Classification | Sweep
_KINDS: dict[str, type[Results]] = {
    "analyze": Analysis,
    "compare": Comparison,
    "classify": Classification,
    "sweep": Sweep,
}
_OF_STEP = {"emd": ["multiscale"], "loops": ["loops", "phases", "shifts"]}


def write_results(results: Results, folder: str | PathLike[str], *, report: bool = True) -> None:
    """Write the tables, summary.json and report.html. Earlier results of the same kind are
    replaced, and those of skipped steps removed, so that a folder never mixes two runs.
    If any of that fails, the earlier results stay whole."""
    command = next((name for name, kind in _KINDS.items() if isinstance(results, kind)), None)
    if command is None:
        raise InputError(
            "write_results takes what analyze, compare, classify or sweep gave, "
            f"not {type(results)}."
        )
    require_free(folder, command)
    names, report_html = _file_names(command), None
    if report:
        from wakeline.output.report import render_report  # late, as matplotlib is slow to load

        report_html = render_report(results)
    unfinished = _json({"command": command, "unfinished": True, "files": names})
    with replacing_together(make_folder(folder), names, "summary.json", unfinished) as draft:
        for name, table in _tables(results).items():
            write_table(table, draft / f"{name}.csv")
        if isinstance(results, Analysis) and results.baseline is not None:
            results.baseline.save(draft / "baseline.json")
        if report_html is not None:
            write_whole(draft / "report.html", report_html)
        files = [name for name in names if (draft / name).exists()]
        summary = {"command": command, **results.summary, "files": files}
        write_whole(draft / "summary.json", _json(summary))


def finished_summary(folder: Path) -> dict[str, Any]:
    """Empty unless the folder holds whole results."""
    summary = _read_summary(folder)
    whole = all((folder / name).is_file() for name in summary.get("files", ()))
    return summary if whole and "unfinished" not in summary else {}


def require_free(folder: str | PathLike[str], command: str, inputs: Iterable[Path] = ()) -> None:
    """Refuses a folder in which `command` would replace an input, or a file that it never wrote."""
    path = Path(folder)
    earlier, read = _read_summary(path), {file.resolve() for file in inputs}
    if earlier.get("command", command) != command:
        raise InputError(f"{path} holds the results of {earlier['command']}. Choose another -o.")
    own = ["summary.json", *earlier["files"]] if earlier else []
    for name in ("summary.json", *_file_names(command)):
        if (path / name).exists() and (name not in own or (path / name).resolve() in read):
            raise InputError(f"The results would replace your {path / name}. Choose another -o.")


def _file_names(command: str) -> list[str]:
    tables = [f"{it.name}.csv" for it in fields(_KINDS[command]) if it.type is pl.DataFrame]
    return [*tables, *(["baseline.json"] if command == "analyze" else []), "report.html"]


def _read_summary(folder: Path) -> dict[str, Any]:
    """Empty unless wakeline wrote it."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        return summary if summary["command"] in _KINDS and summary["files"] else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def _tables(results: Results) -> dict[str, pl.DataFrame]:
    """Those of the steps that ran."""
    tables = {name: it for name, it in vars(results).items() if isinstance(it, pl.DataFrame)}
    if isinstance(results, Analysis):
        skipped = {name for step in results.summary["skipped"] for name in _OF_STEP[step]}
    else:
        skipped = {name for name, table in tables.items() if table.is_empty()}
    return {name: table for name, table in tables.items() if name not in skipped}


def write_table(table: pl.DataFrame, path: Path) -> None:
    """As CSV, with no cell that a spreadsheet would run."""
    for name in table.select(pl.col(pl.String)).columns:
        texts = table[name].drop_nulls().unique()
        if changed := {t: safe for t in texts if (safe := spreadsheet_safe(t)) != t}:
            table = table.with_columns(pl.col(name).replace(changed))
    with replacing(path) as file:
        table.write_csv(file)
