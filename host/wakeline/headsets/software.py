"""A headset in software: any source of samples, through the C core and its link layer."""

import queue
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from wakeline.core.config import CoreConfig
from wakeline.core.driver import Driver
from wakeline.core.encoder import Link, to_counts
from wakeline.link.transport import LinkDown
from wakeline.model.stream import Block
from wakeline.road.prepare import Prepared
from wakeline.support.errors import InputError

_ROWS_PER_READ = 2048
_BYTES_PER_COUNT = 8  # more than either lane takes for any signal
_SPARE_BYTES = 1 << 15
_LAST_BLOCK_S = 2.0
_REAL_TIME_PIECES_PER_S = 8


class SoftwareHeadset:
    """A Transport. It takes no sample until it is started, so that a baseline can come first.

    With `real_time`, the stream may take any time over each block: it runs in a thread. `previews`
    get each block as it is taken, up to a second before its raw frame is full.
    """

    advice = "Please report this."

    def __init__(self, prepared: Prepared, real_time: bool) -> None:
        profile = prepared.profile
        size = _ROWS_PER_READ * len(profile.channels) * _BYTES_PER_COUNT + _SPARE_BYTES
        self._link = Link(CoreConfig.design(profile), secrets.randbits(32), size, size)
        self._link.state.sending = False
        self._driver = Driver(self._link, profile)
        self._pieces = _pieces(prepared.blocks(), _ROWS_PER_READ)
        self._waiting: queue.SimpleQueue[Block | Exception | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._fetch, daemon=True) if real_time else None
        self._closed = threading.Event()
        self._ended = False
        self._failure: Exception | None = None
        self.previews: list[Callable[[Block], None]] = []

    def connect(self, timeout: float) -> bool:
        return True

    def read(self, timeout: float) -> bytes:
        if data := self._link.pull():
            return data
        if self._ended:
            raise self._failure or EOFError
        if self._link.state.sending:
            with suppress(queue.Empty):
                self._take(self._next(timeout))
        return self._link.pull()

    def write(self, data: bytes) -> None:
        self._link.receive(data)

    def disconnect(self) -> None:
        pass

    def close(self) -> None:
        self._closed.set()
        if self._thread is not None and self._thread.is_alive():
            self._thread.join(_LAST_BLOCK_S)

    def _next(self, timeout: float) -> Block | Exception | None:
        if self._thread is None:
            return next(self._pieces, None)
        if self._thread.ident is None:
            self._thread.start()
        return self._waiting.get(timeout=timeout)

    def _take(self, block: Block | Exception | None) -> None:
        if isinstance(block, Block):
            counts = to_counts(block.data, self._driver.profile)
            self._driver.feed(block.start, counts, block.faults)
            for preview in self.previews:
                preview(block)
        else:
            self._driver.finish()
            self._link.state.status_due = True
            self._ended, self._failure = True, block

    def _fetch(self) -> None:
        try:
            for piece in self._pieces:
                if self._closed.is_set():
                    break
                self._waiting.put(piece)
            self._waiting.put(None)
        except Exception as error:  # raised again in the recorder's thread
            self._waiting.put(error)


def _pieces(blocks: Iterable[Block], size: int) -> Iterator[Block]:
    for block in blocks:
        for first in range(block.start, block.end, size):
            yield block.between(first, first + size)


def in_real_time(prepared: Prepared) -> Prepared:
    """Slowed to the pace of a headset."""
    rate = prepared.profile.rate_hz

    def blocks() -> Iterator[Block]:
        started = time.monotonic()
        for piece in _pieces(prepared.blocks(), round(rate / _REAL_TIME_PIECES_PER_S)):
            time.sleep(max(0.0, started + piece.end / rate - time.monotonic()))
            yield piece

    return replace(prepared, blocks=blocks)


class Absent(InputError):
    """The device is not there now, and may be later."""


class AwaitedHeadset:
    """Another maker's headset that is not there yet, for --wait, as a Transport.

    `find` can take many seconds, so it runs in a thread; it may raise Absent.
    """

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
