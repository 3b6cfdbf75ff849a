"""In place of `bluetooth`, as BTstack behaves on a Pico W. A notification is never refused: what
the radio has no room for is queued on the heap, and a disconnect does not free it."""

import bluetooth

UUID = bluetooth.UUID
stacks = []
_RADIO_PACKETS = 3
_QUEUED_OVERHEAD = 32


class BLE(bluetooth.BLE):
    def __init__(self):
        super().__init__()
        self._radio, self._queue, self.leaked = [], [], []
        stacks.append(self)

    def gatts_notify(self, connection, handle, data):
        assert len(data) <= self._mtu - 3
        try:
            if len(self._radio) < _RADIO_PACKETS:
                self._radio.append(bytes(data))
            else:
                self._queue.append((bytes(data), bytearray(_QUEUED_OVERHEAD)))
        except MemoryError:
            self._queue.clear()
            raise RuntimeError("crash") from None

    def interval(self, mtu, from_host):
        """One connection interval. An `mtu` of 0 is a fade, and -1 a disconnect."""
        if mtu < 0 and self._connection is not None:
            self.leaked += self._queue
            self._radio, self._queue, self._connection = [], [], None
            self._handler(2, (1, 0, b"host"))
        if mtu <= 0 or (self._connection is None and not self._advertised):
            return b""
        if self._connection is None:
            self._connection, self._mtu, self._advertised = 1, mtu, 0
            self._handler(1, (1, 0, b"host"))
            self._handler(21, (1, mtu))
        if from_host:
            self._written = (self._written + from_host)[: self._room]
            self._handler(3, (1, 2))
        sent = []
        while self._radio and len(sent) < 6:
            sent.append(self._radio.pop(0))
            if self._queue:
                self._radio.append(self._queue.pop(0)[0])
        return b"".join(sent)
