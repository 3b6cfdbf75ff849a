"""Records from a source: into a log, or to a program that listens."""

from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from wakeline.core.baseline import NO_BASELINE, Baseline
from wakeline.files.reading import ReadOptions
from wakeline.headsets.source import SourceOptions, open_source
from wakeline.live.feed import Feed
from wakeline.live.lsl_outlet import LslOutlet
from wakeline.live.session import Session
from wakeline.log.reader import Log
from wakeline.log.schema import is_sqlite
from wakeline.model.profile import Profile
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress


class RecordOptions(ReadOptions, total=False):
    """The options of `wakeline record`; docs/recording.md describes them."""

    duration: float | None
    baseline: Baseline | str | PathLike[str] | None
    raw: bool
    wait: bool
    overwrite: bool
    baud: int | None
    profile: Profile | str | PathLike[str] | None
    seed: int
    real_time: bool
    lsl: bool


def open_session(
    source: str, log: str | PathLike[str] | None, **options: Unpack[RecordOptions]
) -> Session:
    given: dict[str, Any] = dict(options)
    baseline = given.pop("baseline", None)
    baseline_device = None
    if baseline == NO_BASELINE:
        pass
    elif isinstance(baseline, str | PathLike):
        baseline, baseline_device = _load_baseline(Path(baseline))
    elif not isinstance(baseline, Baseline | None):
        raise InputError(
            f'baseline must be a Baseline, its file, a log or "none", not {baseline!r:.60}.'
        )
    switches = {name: given.pop(name) for name in ("raw", "overwrite") if name in given}
    outlet = LslOutlet(source) if given.pop("lsl", False) else None
    saved = baseline if isinstance(baseline, Baseline) else None
    opened = open_source(source, SourceOptions(**given, baseline=saved))
    with ExitStack() as unless_made:
        unless_made.callback(opened.release)
        session = Session(
            opened,
            None if log is None else Path(log),
            duration=given.get("duration"),
            baseline=baseline,
            baseline_device=baseline_device,
            wait=given.get("wait", False),
            **switches,
        )
        unless_made.pop_all()
    if outlet is not None:
        outlet.watch(session)
    return session


def _load_baseline(path: Path) -> tuple[Baseline, str | None]:
    """With the identity of the headset that learnt it, where that is known."""
    if not is_sqlite(path):
        return Baseline.load(path), None
    log = Log(path)
    saved = log.measures().saved_baseline
    if saved is None:
        raise InputError(f"{path} holds no baseline: none was learnt or accepted. Choose another.")
    return Baseline(log.config.profile, saved), log.device_id


def record(
    source: str,
    log: str | PathLike[str],
    *,
    progress: Progress | None = None,
    **options: Unpack[RecordOptions],
) -> None:
    """Record `source` into `log`, until it ends, `duration` seconds have passed, or Ctrl-C.

    `source` is "serial:PORT", "ble:NAME_OR_ADDRESS", "brainflow:BOARD", "lsl:NAME",
    "replay:FILE" or "sim".
    """
    session = open_session(source, log, **options)
    if progress is None:
        session.run()
    else:
        session.run(lambda: progress("Recording", session.share_done))


def listen(
    source: str, log: str | PathLike[str] | None = None, **options: Unpack[RecordOptions]
) -> Feed:
    """As `record`, but yields each Reading, FlagChange and LinkStatus as it happens.

    ```python
    with wakeline.listen("ble:Headset", "night.wakeline") as feed:
        for update in feed:
            print(update)
    ```
    """
    return Feed(open_session(source, log, **options))
