"""Analyses many inputs, each into a folder of its own."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

from wakeline.analysis.fingerprint import fingerprint
from wakeline.analysis.run import BaselineSource, analyze_with, checked_skip
from wakeline.files.inputs import distinct_names
from wakeline.options import AnalyzeKeywords, Options
from wakeline.output.folder import finished_summary, require_free, write_results
from wakeline.support.errors import WakelineError
from wakeline.support.progress import no_progress
from wakeline.support.safe_files import make_folder
from wakeline.support.workers import run_each, threads_each


@dataclass(frozen=True)
class Outcome:
    """Of one input. `reused` if its folder was up to date; `error` if it could not be analysed."""

    input: Path
    folder: Path
    reused: bool = False
    warnings: tuple[str, ...] = ()
    error: WakelineError | None = None


@dataclass(frozen=True)
class _Task:
    path: Path
    folder: Path
    options: Options
    skip: set[str]
    threads: int


def analyze_each(
    inputs: Sequence[str | PathLike[str]],
    folder: str | PathLike[str],
    *,
    baseline: BaselineSource = None,
    skip: Collection[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    **keywords: Unpack[AnalyzeKeywords],
) -> Iterator[Outcome]:
    """Analyse each input into a subfolder named for it, and yield each outcome as it comes.

    An input that fails does not stop the rest, and one whose results are up to date is skipped.
    `scheduler` is the address of a Dask cluster that sees the same paths. `keywords` are those of
    `analyze`. A lone input goes into `folder` itself.
    """
    if isinstance(baseline, str | PathLike) and Path(baseline).exists():
        baseline = Path(baseline).resolve()
    options, steps = Options.of(baseline=baseline, **keywords), checked_skip(skip)
    paths = [Path(inputs)] if isinstance(inputs, str | PathLike) else [Path(p) for p in inputs]
    root, threads = make_folder(folder), threads_each(len(paths), jobs, scheduler)
    folders = [root / name for name in distinct_names(paths)] if len(paths) > 1 else [root]
    tasks = [
        _Task(path.absolute(), own.absolute(), options, steps, threads)
        for path, own in zip(paths, folders, strict=False)
    ]
    for index, result in run_each(_analyze, tasks, jobs, scheduler):
        path, own = paths[index], folders[index]
        if isinstance(result, WakelineError):
            yield Outcome(path, own, error=type(result)(result.about(path.name)))
        elif summary := finished_summary(own):
            yield Outcome(path, own, result, tuple(summary["warnings"]))
        else:
            cause = f"The worker's {own} is not this machine's. Give an -o that all of them share."
            yield Outcome(path, own, error=WakelineError(cause))


def _analyze(task: _Task) -> bool:
    """Whether there was nothing to do."""
    key = fingerprint(task.path, task.options, task.path.name, *sorted(task.skip))
    if finished_summary(task.folder).get("fingerprint") == key:
        return True
    require_free(task.folder, "analyze", [task.path])
    analysis = analyze_with(task.path, task.options, task.skip, task.threads, no_progress)
    analysis.summary["fingerprint"] = key
    write_results(analysis, task.folder, report="report" not in task.skip)
    return False
