"""What carries the bytes: a serial port, a BLE connection or a headset in software."""

from dataclasses import dataclass
from typing import Protocol

from wakeline.support.errors import WakelineError


class LinkDown(WakelineError):
    """There is no connection now; there may be one later."""


class Transport(Protocol):
    """`connect`, `read` and `write` raise LinkDown. No call takes much longer than `timeout`."""

    @property
    def advice(self) -> str:
        """What to check when it connects but no headset answers."""

    def connect(self, timeout: float) -> bool:
        """False while the attempt goes on: call it again."""

    def read(self, timeout: float) -> bytes:
        """What has come, as soon as there is any. Raises EOFError when a finite source ends."""

    def write(self, data: bytes) -> None: ...

    def disconnect(self) -> None:
        """Safe at any time; `connect` may follow."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Found:
    """A result of a scan. `source` is what `record` takes."""

    source: str
    description: str
