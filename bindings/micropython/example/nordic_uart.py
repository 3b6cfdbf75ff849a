"""A BLE peripheral with the Nordic UART Service, for one host at a time."""

import gc

import bluetooth
import machine
from transport import PACKET_BYTES, Transport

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
# BTstack, on a Pico W, hands the radio three packets. It queues any more on the heap, where they
# stay for good if the host then disconnects. So the host must confirm each three.
_RADIO_PACKETS = const(3)
_LEAST_BURST_BYTES = const(240)  # or small packets could not even carry the measures
_LEAST_HEAP = const(12_000)

_SERVICE = bluetooth.UUID("6E400001-B5A3-F393-E0A9-E50E24DCCA9E")
_FROM_HOST = bluetooth.UUID("6E400002-B5A3-F393-E0A9-E50E24DCCA9E")
_TO_HOST = bluetooth.UUID("6E400003-B5A3-F393-E0A9-E50E24DCCA9E")


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value


class NordicUart(Transport):
    def __init__(self, name: str) -> None:
        if len(name.encode()) > _NAME_BYTES:
            raise ValueError("a BLE name has at most 29 bytes")
        # The flags and the service fill the advertisement, so the name goes in the response.
        uuid = bytes(_SERVICE)  # type: ignore[call-overload]  # a UUID is a buffer
        self._advertised = _field(0x01, b"\x06") + _field(0x07, uuid)
        self._response = _field(0x09, name.encode())
        self._connection: int | None = None
        self._set_mtu(_LEAST_MTU)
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

    def _set_mtu(self, mtu: int) -> None:
        self.packet_bytes = min(mtu - 3, PACKET_BYTES)
        self.burst = max(_RADIO_PACKETS, _LEAST_BURST_BYTES // self.packet_bytes)

    def _on_event(self, event: int, data: tuple[int, ...]) -> None:
        """Only takes notes, as it can run between any two lines of the loop."""
        if event == _CONNECT:
            self._connection = data[0]
        elif event == _DISCONNECT:
            self._connection, self._advertise = None, True
            self._set_mtu(_LEAST_MTU)
        elif event == _MTU_EXCHANGED:
            self._set_mtu(data[1])
        elif event == _WRITTEN:
            self._written = True

    def read(self) -> bytes | None:
        if self._advertise:
            self._advertise = False
            gc.collect()
            if gc.mem_free() < _LEAST_HEAP:  # only a reset frees what the stack has leaked
                machine.reset()
            self._ble.gap_advertise(100_000, self._advertised, resp_data=self._response)
        if not self._written:
            return None
        self._written = False
        return self._ble.gatts_read(self._from_host)  # it has no form that does not allocate

    def write(self, data: memoryview) -> int:
        connection = self._connection
        if connection is None:
            return 0
        if len(data) > self.packet_bytes:
            return len(data)  # it was meant for a host that has gone, and the next will ask again
        try:
            # The stubs leave out the first argument.
            self._ble.gatts_notify(connection, self._to_host, data)  # type: ignore[call-arg, arg-type]
        except (OSError, MemoryError):  # the queue is full, or the host has just gone
            return 0
        return len(data)
