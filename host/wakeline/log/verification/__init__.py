"""Recomputes a log's measures from its raw samples, and compares them with the headset's."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from wakeline.log.store import Store
from wakeline.log.verification.compare import Difference, FrameCheck
from wakeline.log.verification.events import read_history
from wakeline.log.verification.replay import replay
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress


@dataclass(frozen=True)
class Verdict:
    """`unchecked` holds the start and end, in seconds, of each stretch with frames that could not
    be recomputed. `absent_frames` were lost on the link or damaged on disk. If the logger
    `joined_late`, the headset was running before the log began, so the start cannot be checked."""

    checked_frames: int
    different_frames: int
    first_difference: Difference | None
    unchecked_frames: int
    unchecked: list[tuple[float, float]]
    absent_frames: int
    joined_late: bool = False


def verify(log: str | PathLike[str], progress: Progress | None = None) -> Verdict:
    """Check byte for byte that the metrics and flags in `log` follow from its raw samples."""
    store = Store(Path(log))
    if not store.stored_samples:
        raise InputError(
            f"{store.path.name} holds no raw samples, so nothing can be recomputed. "
            "Record with raw samples on."
        )
    comparison = FrameCheck(store.config.profile, store.end)
    absent = 0
    for segment in store.segments:
        history = read_history(store, segment)
        absent += history.absent
        comparison.begin(segment.origin, history.sent)
        for sample, frames in replay(store, segment, history.events):
            comparison.check(sample, frames)
            if progress is not None:
                progress("Verifying", (segment.origin + sample) / max(1, store.end))
        comparison.end()
    joined_late = store.segments[0].origin < 0
    if not comparison.checked:
        cause = "The logger joined late, and then" if joined_late else "After a loss,"
        raise InputError(
            f"Nothing in {store.path.name} could be checked. {cause} "
            "checking takes up to two minutes of unbroken raw samples."
        )
    return Verdict(
        comparison.checked,
        comparison.different,
        comparison.first_difference,
        comparison.unchecked_frames,
        comparison.unchecked,
        absent,
        joined_late,
    )
