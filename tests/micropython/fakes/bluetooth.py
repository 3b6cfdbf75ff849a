"""A stack and a central in one. The central leaves twice, and comes back with another MTU."""

import binascii
import errno

import wire

_MTUS = (247, 23, 100)
_BYTES_PER_VISIT = 40_000
_NORDIC = "6E40000%d-B5A3-F393-E0A9-E50E24DCCA9E"
_stacks = []


def UUID(text):
    return bytes(reversed(binascii.unhexlify(text.replace("-", ""))))


def tick():
    for stack in _stacks:
        stack.tick()


class BLE:
    def __init__(self):
        self._visits = self._queued = self._sent = self._advertised = 0
        self._connection, self._written, self._settings = None, b"", {"mtu": 23}
        _stacks.append(self)

    def active(self, on):
        self._active = on

    def config(self, **settings):
        assert self._active
        self._settings.update(settings)

    def irq(self, handler):
        self._handler = handler

    def gatts_register_services(self, services):
        ((service, characteristics),) = services
        assert service == UUID(_NORDIC % 1)
        handles = {(UUID(_NORDIC % 2), 0x0C): 2, (UUID(_NORDIC % 3), 0x10): 3}
        return ([handles[characteristic] for characteristic in characteristics],)

    def gatts_set_buffer(self, handle, size, append):
        assert (handle, append) == (2, True)
        self._room = size

    def gap_advertise(self, interval_us, adv_data, *, resp_data):
        assert adv_data == b"\x02\x01\x06\x11\x07" + UUID(_NORDIC % 1)
        assert resp_data == b"\x09\x09wakeline"
        self._advertised = 1

    def gatts_read(self, handle):
        assert handle == 2
        data, self._written = self._written, b""
        return data

    def gatts_notify(self, connection, handle, data):
        assert (connection, handle) == (self._connection, 3)
        assert len(data) <= self._mtu - 3
        if self._sent > _BYTES_PER_VISIT and self._visits < len(_MTUS):
            self._connection = None
            self._handler(2, (connection, 0, b"host"))
            raise OSError(errno.ENOTCONN)
        if self._queued >= 4:
            wire.note("full")
            raise OSError(errno.ENOMEM)
        self._queued += 1
        self._sent += len(data)
        if len(data) == self._mtu - 3:
            wire.note("filled", self._mtu)
        if self._sent <= _BYTES_PER_VISIT or self._visits == len(_MTUS):
            wire.send(data)  # else it was still queued when the central left

    def tick(self):
        self._queued = max(0, self._queued - 0.5)
        if self._advertised:
            self._advertised += 1
            if self._advertised > 20:
                self._connect()
        elif self._connection is not None and (data := wire.receive()):
            self._written = (self._written + data)[: self._room]
            self._handler(3, (self._connection, 2))

    def _connect(self):
        self._connection, self._mtu = self._visits, min(_MTUS[self._visits], self._settings["mtu"])
        self._visits += 1
        self._advertised = self._sent = 0
        self._handler(1, (self._connection, 0, b"host"))
        if self._mtu != 23:
            self._handler(21, (self._connection, self._mtu))
