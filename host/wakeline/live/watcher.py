"""Keeps whatever only watches a recording from stopping, slowing or ending it."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")
MOST_WAITING = 3600
_logger = logging.getLogger(__name__)


class Watcher(Generic[Item]):
    """Calling it never waits and never fails: `handle` gets the item in a thread of its own.

    Beyond `most_waiting` items the oldest are dropped. Only the first failure is reported.
    """

    def __init__(
        self,
        handle: Callable[[Item], None],
        on_failure: Callable[[Exception], None] = lambda _: None,
        most_waiting: int | None = MOST_WAITING,
    ) -> None:
        self._handle, self._on_failure = handle, on_failure
        self._waiting: deque[Item] = deque(maxlen=most_waiting)
        self._changed = threading.Condition()
        self._busy = self._closed = self._failed = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __call__(self, item: Item) -> None:
        with self._changed:
            if self._thread.ident is None:
                self._thread.start()
            self._waiting.append(item)
            self._changed.notify_all()

    def drain(self, timeout: float | None = None) -> bool:
        """Waits until all that it was given is handled. False if the time ran out first."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._waiting or self._busy), timeout)

    def close(self) -> None:
        """The thread ends once it has handled what is waiting."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._busy = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if not self._waiting:
                    return
                item, self._busy = self._waiting.popleft(), True
            try:
                self._handle(item)
            except Exception as error:
                if not self._failed:
                    self._failed = True
                    _logger.info("A watcher failed", exc_info=True)
                    self._on_failure(error)
