"""Keeps a headset connected: notices when it is gone or silent, and tries again for ever."""

import logging
from contextlib import suppress

from wakeline.core.frames import PROTOCOL_VERSION
from wakeline.link.client import Client
from wakeline.link.segment import Event
from wakeline.link.transport import LinkDown, Transport
from wakeline.support.errors import InputError
from wakeline.timing.clocks import HostClock

POLL_S = 0.1
SILENT_S = 3.0
FIRST_ANSWER_S = 8.0
HANDSHAKE_S = 60.0
_RETRY_S = 0.5
_SHOWN_BYTES = 32
_logger = logging.getLogger(__name__)


class Connection:
    """Until a headset has answered once, a failure is taken for a mistake and raised, unless told
    to `wait`. `failure` says why the link is down."""

    def __init__(self, transport: Transport, client: Client, clock: HostClock, wait: bool) -> None:
        self._transport, self._client, self._clock, self._wait = transport, client, clock, wait
        self._opened_at: float | None = None
        self._retry_at = 0.0
        self._bytes = 0
        self.failure = ""

    def poll(self) -> list[Event]:
        """Takes up to about POLL_S."""
        try:
            return self._exchange(self._opened_at) if self._opened_at is not None else self._open()
        except LinkDown as error:
            _logger.info("The link is down after %d bytes: %s", self._bytes, error)
            self._bytes = 0
            self._transport.disconnect()
            self._client.reconnected()
            self._opened_at, self._retry_at = None, self._clock.now() + _RETRY_S
            if self._client.segment is None and not self._wait:
                raise InputError(str(error)) from None
            self.failure = str(error)
            return []

    def close(self) -> None:
        try:
            if self._opened_at is not None:
                with suppress(LinkDown):
                    self._transport.write(self._client.stop_command())
        finally:
            self._transport.close()

    def _open(self) -> list[Event]:
        if self._clock.now() < self._retry_at:
            self._clock.sleep(POLL_S)
        elif self._transport.connect(POLL_S):
            self._opened_at, self._bytes = self._clock.now(), 0
        return []

    def _exchange(self, opened_at: float) -> list[Event]:
        client = self._client
        if commands := client.commands(self._clock.now()):
            self._transport.write(commands)
        data = self._transport.read(POLL_S)
        now = self._clock.now()
        if data and not self._bytes:
            _logger.info("The first bytes are %s", data[:_SHOWN_BYTES].hex(" "))
        self._bytes += len(data)
        events = client.receive(data, now)
        if client.is_ready:
            self.failure = ""
        if events:
            return events
        if client.decoder.other_versions and client.heard_at < opened_at:
            raise InputError(
                f"The headset speaks protocol version {max(client.decoder.other_versions)}, and "
                f"this wakeline speaks {PROTOCOL_VERSION}. Upgrade the older of the two."
            )
        timeout_s = FIRST_ANSWER_S if client.segment is None else SILENT_S
        if now - max(client.heard_at, opened_at) >= timeout_s:
            raise LinkDown(self._why_silent(opened_at))
        if client.segment is None and now - opened_at >= self._handshake_s():
            raise LinkDown(f"The headset sends but does not obey. {self._transport.advice}")
        return []

    def _handshake_s(self) -> float:
        return HANDSHAKE_S if self._client.takes_commands else FIRST_ANSWER_S

    def _why_silent(self, opened_at: float) -> str:
        if self._client.heard_at >= opened_at:
            return "The headset went silent."
        heard = f"{self._bytes} bytes came, but no frame" if self._bytes else "Nothing answered"
        return f"{heard}. {self._transport.advice}"
