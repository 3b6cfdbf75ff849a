"""Measures each recording of a study once, and keeps the result for the next run."""

import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from wakeline.analysis.fingerprint import fingerprint
from wakeline.model.montage import TEN_TEN
from wakeline.options import Options
from wakeline.study.design import Entry
from wakeline.study.extraction import Extraction, extract
from wakeline.support.errors import WakelineError
from wakeline.support.progress import Progress
from wakeline.support.safe_files import make_folder, write_whole
from wakeline.support.workers import run_each


@dataclass
class Stored:
    """`files` has the cache file of each entry that could be measured; `failed` says why not."""

    files: dict[Entry, Path] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    measured: int = 0
    reused: int = 0


@dataclass(frozen=True)
class Work:
    """Where and how the recordings are measured. With no `cache`, nothing is kept."""

    options: Options
    cache: str | PathLike[str] | None
    jobs: int | None
    scheduler: str | None
    progress: Progress


@contextmanager
def stored_windows(
    entries: Sequence[Entry], work: Work, steps: Collection[str]
) -> Iterator[Stored]:
    """`steps` are those of `Extraction`."""
    if work.cache is None or not entries:
        with TemporaryDirectory(prefix="wakeline-") as temporary:
            yield _store(entries, work, Path(temporary), frozenset(steps))
    else:
        yield _store(entries, work, make_folder(work.cache), frozenset(steps))


def _store(entries: Sequence[Entry], work: Work, folder: Path, steps: frozenset[str]) -> Stored:
    options, progress = work.options, work.progress
    stored = Stored()
    by_task: dict[tuple[Path, float | None], list[Entry]] = {}
    for entry in entries:
        by_task.setdefault((entry.path.resolve(), entry.rate or options.rate), []).append(entry)
    tasks: dict[Path, Extraction] = {}
    for done, ((path, rate), own) in enumerate(by_task.items()):
        progress("Checking", done / len(by_task))
        task = Extraction(path, replace(options, rate=rate, montage=TEN_TEN), steps)
        try:
            path.stat()
            file, is_there = _cache_file(task, folder)
        except OSError as error:
            stored.failed[str(own[0].path)] = f"{own[0].path}: {error.strerror}. Check the path."
            continue
        stored.files |= dict.fromkeys(own, file)
        if not is_there:
            tasks[file] = task
    stored.reused = len(set(stored.files.values())) - len(tasks)

    files = list(tasks)
    outcomes = run_each(extract, list(tasks.values()), work.jobs, work.scheduler)
    progress("Measuring", 0)
    for done, (index, outcome) in enumerate(outcomes, start=1):
        if isinstance(outcome, WakelineError):
            for entry in [entry for entry, file in stored.files.items() if file == files[index]]:
                del stored.files[entry]
                stored.failed[str(entry.path)] = outcome.about(entry.path.name)
        else:
            write_whole(files[index], outcome)
            stored.measured += 1
        progress("Measuring", done / len(files))
    return stored


def _cache_file(task: Extraction, folder: Path) -> tuple[Path, bool]:
    """And whether it is there already. One with more steps serves a task with fewer too."""
    key = fingerprint(task.path, task.options)
    for file in sorted(folder.glob(f"{key}*.npz")):
        if task.steps <= set(file.stem.split("-")) and _is_whole(file):
            return file, True
    return folder / f"{'-'.join([key, *sorted(task.steps)])}.npz", False


def _is_whole(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except (OSError, zipfile.BadZipFile):
        return False
