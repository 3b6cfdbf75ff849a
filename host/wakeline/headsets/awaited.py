"""Another maker's headset that is not there yet, for --wait."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress

from wakeline.headsets.software import SoftwareHeadset
from wakeline.link.transport import LinkDown
from wakeline.model.stream import Block
from wakeline.support.errors import InputError


class Absent(InputError):
    """The device is not there now, and may be later."""


class AwaitedHeadset:
    """A Transport. `find` can take many seconds, so it runs in a thread; it may raise Absent."""

    advice = SoftwareHeadset.advice

    def __init__(self, find: Callable[[], SoftwareHeadset]) -> None:
        self._find = find
        self._outcomes: queue.SimpleQueue[SoftwareHeadset | Exception] = queue.SimpleQueue()
        self._is_looking = False
        self._found: SoftwareHeadset | None = None
        self.previews: list[Callable[[Block], None]] = []

    def connect(self, timeout: float) -> bool:
        if self._found is not None:
            return True
        if not self._is_looking:
            self._is_looking = True
            threading.Thread(target=self._look, daemon=True).start()
        with suppress(queue.Empty):
            outcome = self._outcomes.get(timeout=timeout)
            self._is_looking = False
            if isinstance(outcome, Exception):
                raise LinkDown(str(outcome)) if isinstance(outcome, Absent) else outcome
            self._found, outcome.previews = outcome, self.previews
        return self._found is not None

    def read(self, timeout: float) -> bytes:
        assert self._found is not None
        return self._found.read(timeout)

    def write(self, data: bytes) -> None:
        assert self._found is not None
        self._found.write(data)

    def disconnect(self) -> None:
        pass

    def close(self) -> None:
        if self._found is not None:
            self._found.close()

    def _look(self) -> None:
        try:
            self._outcomes.put(self._find())
        except Exception as error:  # raised again in the recorder's thread
            self._outcomes.put(error)
