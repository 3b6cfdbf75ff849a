"""A BLE peripheral with the Nordic UART Service, for one host at a time."""

import bluetooth
from transport import Transport

from micropython import const

_CONNECT = const(1)
_DISCONNECT = const(2)
_WRITTEN = const(3)
_MTU_EXCHANGED = const(21)
_WRITE = const(0x0C)  # with or without a response
_NOTIFY = const(0x10)
_LEAST_MTU = const(23)
_WANTED_MTU = const(247)
_NAME_BYTES = const(29)

_SERVICE = bluetooth.UUID("6E400001-B5A3-F393-E0A9-E50E24DCCA9E")
_FROM_HOST = bluetooth.UUID("6E400002-B5A3-F393-E0A9-E50E24DCCA9E")
_TO_HOST = bluetooth.UUID("6E400003-B5A3-F393-E0A9-E50E24DCCA9E")


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value


class NordicUart(Transport):
    def __init__(self, name: str) -> None:
        self._name = name.encode()
        if len(self._name) > _NAME_BYTES:
            raise ValueError("a BLE name has at most 29 bytes")
        self._connection: int | None = None
        self._mtu = _LEAST_MTU
        self._advertise = True
        self._written = False
        self._ble = ble = bluetooth.BLE()
        ble.active(True)
        ble.config(gap_name=name)
        try:
            ble.config(mtu=_WANTED_MTU)
        except (OSError, ValueError):
            print("This BLE stack keeps its own MTU.")
        service = (_SERVICE, ((_TO_HOST, _NOTIFY), (_FROM_HOST, _WRITE)))
        ((self._to_host, self._from_host),) = ble.gatts_register_services((service,))
        ble.gatts_set_buffer(self._from_host, 512, True)  # writes add up until they are read
        ble.irq(self._on_event)  # type: ignore[arg-type]  # the stubs have no ints in `data`

    def _on_event(self, event: int, data: tuple[int, ...]) -> None:
        """Only takes notes, as it can run between any two lines of the loop."""
        if event == _CONNECT:
            self._connection = data[0]
        elif event == _DISCONNECT:
            self._connection, self._mtu, self._advertise = None, _LEAST_MTU, True
        elif event == _MTU_EXCHANGED:
            self._mtu = data[1]
        elif event == _WRITTEN:
            self._written = True

    def read(self) -> bytes | None:
        if self._advertise:
            self._advertise = False
            # The flags and the service fill the advertisement, so the name goes in the response.
            service = bytes(_SERVICE)  # type: ignore[call-overload]  # a UUID is a buffer
            advertised = _field(0x01, b"\x06") + _field(0x07, service)
            self._ble.gap_advertise(100_000, advertised, resp_data=_field(0x09, self._name))
        if not self._written:
            return None
        self._written = False
        return self._ble.gatts_read(self._from_host)

    def write(self, data: memoryview) -> int:
        connection, packet = self._connection, data[: self._mtu - 3]
        if connection is None:
            return 0
        try:
            # The stubs leave out the first argument.
            self._ble.gatts_notify(connection, self._to_host, packet)  # type: ignore[call-arg, arg-type]
        except (OSError, MemoryError):  # the queue is full, or the host has just gone
            return 0
        return len(packet)
