"""Runs a function on many tasks: here, on this machine's cores, or on a Dask cluster."""

import logging
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress
from numbers import Integral
from typing import Any, TypeVar

import loky

from wakeline.support.errors import InputError, WakelineError, system_failure
from wakeline.support.extras import import_extra
from wakeline.support.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")
_CONNECT_S = 10
_LOOK_S = 2
_logger = logging.getLogger(__name__)
# Each worker has a core of its own, so its libraries should not start a thread for every core.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
_NO_WORKERS = (
    "The Dask scheduler at %s has no workers, so the tasks wait. Start one with `dask worker %s`, "
    "or leave out --scheduler."
)
_DIED = "The worker died, perhaps for lack of memory. Try fewer --jobs or --channels."


def checked_jobs(jobs: int | None) -> int:
    """None is every core that this process may use."""
    if jobs is None:
        return int(loky.cpu_count())
    if not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"--jobs must be a whole number from 1 up, not {jobs!r}.")
    return int(jobs)


def threads_each(tasks: int, jobs: int | None, scheduler: str | None) -> int:
    """The threads that a task may use, so that a few long tasks still fill the cores."""
    return 1 if scheduler else max(1, checked_jobs(jobs) // max(1, tasks))


def run_each(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result | WakelineError]]:
    """Each task's index and its result or failure, as it ends. No failure stops the others."""
    workers = min(checked_jobs(jobs), len(tasks))
    if scheduler and tasks:
        yield from _on_cluster(work, tasks, scheduler)
    elif workers > 1:
        died = []
        for index, outcome in _in_processes(work, dict(enumerate(tasks)), workers):
            if isinstance(outcome, BrokenExecutor):
                died.append(index)
            else:
                yield index, outcome
        # A dead worker takes the whole pool with it, so find out alone whose fault it was.
        for index in sorted(died):
            [(_, outcome)] = _in_processes(work, {index: tasks[index]}, 1)
            yield index, WakelineError(_DIED) if isinstance(outcome, BrokenExecutor) else outcome
    else:
        yield from enumerate(_attempt(work, task, __version__) for task in tasks)


def _attempt(work: Callable[[Task], Result], task: Task, version: str) -> Result | WakelineError:
    if version != __version__:
        return WakelineError(
            f"The worker has wakeline {__version__}, not {version}. Install that on it."
        )
    try:
        return work(task)
    except WakelineError as error:
        return error
    except OSError as error:
        return WakelineError(system_failure(error))
    except MemoryError:
        return WakelineError("Out of memory. Try fewer --jobs or --channels.")
    except Exception as error:
        return WakelineError(f"A fault in wakeline, which is worth reporting: {error!r}.")


def _in_processes(
    work: Callable[[Task], Result], tasks: dict[int, Task], workers: int
) -> Iterator[tuple[int, Result | WakelineError | BrokenExecutor]]:
    # Unlike the standard pool, loky's neither forks nor runs the caller's script again.
    pool = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD)
    try:
        futures = {}
        for index, task in tasks.items():
            try:
                futures[pool.submit(_attempt, work, task, __version__)] = index
            except BrokenExecutor as error:
                yield index, error
        for future in as_completed(futures):
            index = futures.pop(future)
            try:
                yield index, future.result()
            except BrokenExecutor as error:
                yield index, error
    finally:
        pool.shutdown(kill_workers=True)


def _on_cluster(
    work: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str
) -> Iterator[tuple[int, Result | WakelineError]]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Give its address as tcp://HOST:PORT."
        ) from None
    with client:
        futures: dict[Any, int] = {
            client.submit(_attempt, work, task, __version__, pure=False): index
            for index, task in enumerate(tasks)
        }
        for future in _as_done(client, list(futures), scheduler):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = WakelineError(_DIED)
            except Exception as error:
                outcome = WakelineError(
                    f"The cluster could not run it ({error!r:.200}). Check that the scheduler is "
                    "up, and that it and its workers have wakeline."
                )
            yield futures.pop(future), outcome


def _as_done(client: Any, futures: list[Any], scheduler: str) -> Iterator[Any]:
    """A cluster may start its workers only once there are tasks, so having none is no error."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left, had_workers = len(futures), True
    del futures[:]  # or every result would stay in the cluster's memory to the end
    while left:
        try:
            yield done.get(timeout=_LOOK_S)
            left -= 1
        except queue.Empty:
            with suppress(OSError):  # a scheduler that has gone fails the tasks by itself
                has_workers = client.status != "running" or bool(client.nthreads())
                if had_workers and not has_workers:
                    _logger.warning(_NO_WORKERS, scheduler, scheduler)
                had_workers = has_workers
