"""A recording that runs in a thread of its own, read as an iterator of updates."""

import queue
import threading
import time
from collections.abc import Iterator
from typing import Self

from wakeline.live.session import Session
from wakeline.live.updates import LinkStatus, Reading, Update

_MOST_WAITING = 3600
_CHECK_S = 0.1


class Feed:
    """Made by `listen`; use it in a `with` block. However slowly it is read, the log loses nothing.

    A reader that is an hour behind a headset misses readings until it catches up, but never a flag
    change. A file or a simulation waits for its reader instead.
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
