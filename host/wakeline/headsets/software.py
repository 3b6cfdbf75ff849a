"""A headset in software: any source of samples, through the C core and its link layer."""

import queue
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from wakeline.core.config import CoreConfig
from wakeline.core.encoder import to_counts
from wakeline.core.link import Link
from wakeline.model.stream import Block

_ROWS_PER_READ = 2048
_BYTES_PER_COUNT = 8  # more than either lane takes for any signal
_SPARE_BYTES = 1 << 15
_LAST_BLOCK_S = 2.0


class SoftwareHeadset:
    """A Transport. It takes no sample until it is started, so that a baseline can come first.

    With `real_time`, `blocks` may take any time over each block: it runs in a thread. `previews`
    get each block as it is taken, up to a second before its raw frame is full.
    """

    advice = "Please report this."

    def __init__(self, blocks: Iterable[Block], config: CoreConfig, real_time: bool) -> None:
        self._profile = config.profile
        size = _ROWS_PER_READ * len(config.profile.channels) * _BYTES_PER_COUNT + _SPARE_BYTES
        self._link = Link(config, secrets.randbits(32), size, size)
        self._link.state.sending = False
        self._pieces = _pieces(blocks)
        self._waiting: queue.SimpleQueue[Block | Exception | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._fetch, daemon=True) if real_time else None
        self._closed = threading.Event()
        self._end = 0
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
            self._link.skip(block.start - self._end)
            self._link.feed(to_counts(block.data, self._profile))
            self._end = block.start + block.data.shape[1]
            for preview in self.previews:
                preview(block)
        else:
            self._link.flush()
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


def _pieces(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        for first in range(0, block.data.shape[1], _ROWS_PER_READ):
            yield Block(block.start + first, block.data[:, first : first + _ROWS_PER_READ])
