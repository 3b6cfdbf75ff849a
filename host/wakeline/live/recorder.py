"""Records from a source: into a log, or to a program that listens."""

import queue
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack

from wakeline.core.baseline import Baseline, GivenBaseline
from wakeline.headsets.source import SourceOptions, open_source
from wakeline.live.lsl_outlet import LslOutlet
from wakeline.live.session import Session
from wakeline.live.state import Alarm, LinkStatus, Reading, Update
from wakeline.log.reader import Log
from wakeline.log.schema import is_sqlite
from wakeline.model.profile import Profile
from wakeline.options import AmplifierKeywords, BaselineOption, ReadKeywords, UseKeywords
from wakeline.road.baselines import logged_baseline
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress

_MOST_WAITING = 3600
_CHECK_S = 0.1


class Feed:
    """Made by `listen`; use it in a `with` block. However slowly it is read, the log loses nothing.

    A reader that is an hour behind a headset misses readings until it catches up, but never a flag
    change or an alarm. A file or a simulation waits for its reader instead.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self._updates: queue.SimpleQueue[Update] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._closing = False
        self._failure: BaseException | None = None
        self._state = ""
        session.state.listeners.append(self._put)

    def __enter__(self) -> Self:
        if self._thread.ident is None:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Update]:
        """Ends when the recording does, and raises what ended it, if that was an error."""
        self.__enter__()
        while self._thread.is_alive() or not self._updates.empty():
            try:
                yield self._updates.get(timeout=_CHECK_S)
            except queue.Empty:
                continue
        self._raise_failure()

    def mark(self, text: str) -> None:
        """Notes an event in the log, at this moment."""
        self.session.mark(text)

    def acknowledge(self, alarm: Alarm) -> None:
        """Notes in the log that it was seen, and silences it on the page."""
        self.session.acknowledge([alarm.number])

    def calibrate(self) -> None:
        """Has the headset learn a new baseline, starting now. The wearer should be awake."""
        self.session.calibrate()

    def close(self) -> None:
        self._closing = True
        self.session.stop()
        if self._thread.ident is not None:
            self._thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def _run(self) -> None:
        try:
            self.session.run()
        except BaseException as error:  # raised again in the reader's thread
            self._failure = error

    def _put(self, update: Update) -> None:
        routine = isinstance(update, Reading)
        if isinstance(update, LinkStatus):
            routine, self._state = update.state == self._state, update.state
        while routine and self._updates.qsize() >= _MOST_WAITING:
            if self.session.source.real_time or self._closing:
                return
            time.sleep(_CHECK_S)
        self._updates.put(update)


class RecordKeywords(ReadKeywords, AmplifierKeywords, UseKeywords, total=False):
    """The options of `wakeline record`; docs/recording.md describes them."""

    duration: float | None
    baseline: Baseline | str | PathLike[str] | None
    raw: bool
    wait: bool
    overwrite: bool
    baud: int | None
    characteristics: str | Sequence[str] | None
    profile: Profile | str | PathLike[str] | None
    seed: int
    real_time: bool
    lsl: bool


def open_session(
    source: str, log: str | PathLike[str] | None, **keywords: Unpack[RecordKeywords]
) -> Session:
    given: dict[str, Any] = dict(keywords)
    switches = {name: given.pop(name) for name in ("raw", "overwrite") if name in given}
    outlet = LslOutlet(source) if given.pop("lsl", False) else None
    options = SourceOptions.of(**given)
    baseline, baseline_device = _load_baseline(options.baseline)
    opened = open_source(source, replace(options, baseline=baseline))
    with ExitStack() as unless_made:
        unless_made.callback(opened.release)
        session = Session(
            opened,
            None if log is None else Path(log),
            duration=options.duration,
            baseline=opened.baseline or baseline,
            baseline_device=baseline_device,
            wait=options.wait,
            with_use=options.with_use,
            **switches,
        )
        unless_made.pop_all()
    if outlet is not None:
        outlet.watch(session)
    return session


def _load_baseline(given: BaselineOption) -> tuple[GivenBaseline, str | None]:
    """With the identity of the headset that learnt it, where that is known."""
    if given is None or isinstance(given, Baseline | str):
        return given, None
    if not isinstance(given, Path):
        raise InputError(
            "A recording takes as its baseline a Baseline, its file, a log or none, and not a span "
            "or another recording. `analyze` writes one from those, as baseline.json."
        )
    if not is_sqlite(given):
        return Baseline.load(given), None
    log = Log(given)
    if (baseline := logged_baseline(log)) is None:
        raise InputError(f"{given} holds no baseline: none was learnt or accepted. Choose another.")
    return baseline, log.device_id


def record(
    source: str,
    log: str | PathLike[str],
    *,
    progress: Progress | None = None,
    **keywords: Unpack[RecordKeywords],
) -> None:
    """Record `source` into `log`, until it ends, `duration` seconds have passed, or Ctrl-C.

    `source` is "serial:PORT", "ble:NAME_OR_ADDRESS", "brainflow:BOARD", "lsl:NAME",
    "replay:FILE" or "sim".
    """
    session = open_session(source, log, **keywords)
    if progress is None:
        session.run()
    else:
        session.run(lambda: progress("Recording", session.share_done))


def listen(
    source: str, log: str | PathLike[str] | None = None, **keywords: Unpack[RecordKeywords]
) -> Feed:
    """As `record`, but yields each Reading, FlagChange, Alarm and LinkStatus as it happens.

    ```python
    with wakeline.listen("ble:Headset", "night.wakeline") as feed:
        for update in feed:
            print(update)
    ```
    """
    return Feed(open_session(source, log, **keywords))
