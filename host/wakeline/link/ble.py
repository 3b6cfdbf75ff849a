"""A headset on Bluetooth Low Energy, through the Nordic UART Service."""

import asyncio
import logging
import queue
import threading
from concurrent.futures import Future, wait
from contextlib import suppress

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError

from wakeline.link.transport import Found, LinkDown

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_HEADSET = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
FROM_HEADSET = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
SEARCH_S = 10.0
_CONNECT_S = 20.0
_CALL_S = 3.0
_logger = logging.getLogger(__name__)

_NO_SERVICE = "Bluetooth is not running. On Linux: `sudo systemctl start bluetooth`."
_DENIED = (
    "Bluetooth access was denied. On Linux, join the group bluetooth and log in again; on macOS, "
    "allow Bluetooth for your terminal under Privacy & Security."
)
_UNAVAILABLE = {
    "NO_BLUETOOTH": "There is no Bluetooth adapter. Plug one in.",
    "NO_BLE_CENTRAL_ROLE": "The Bluetooth adapter cannot do BLE. Use one of version 4.0 or later.",
    "POWERED_OFF": "Bluetooth is off. Turn it on (on Linux: `bluetoothctl power on`).",
    "UNKNOWN": _NO_SERVICE,
}


def _explain(error: Exception) -> LinkDown:
    if isinstance(error, LinkDown):
        return error
    dbus = error.dbus_error.rpartition(".")[2] if isinstance(error, BleakDBusError) else ""
    if isinstance(error, BleakBluetoothNotAvailableError):
        return LinkDown(_UNAVAILABLE.get(error.reason.name, _DENIED))
    if isinstance(error, PermissionError) or dbus == "AccessDenied":
        return LinkDown(_DENIED)
    if isinstance(error, FileNotFoundError | ConnectionRefusedError) or dbus == "ServiceUnknown":
        return LinkDown(_NO_SERVICE)
    return LinkDown(
        f"Bluetooth failed: {str(error) or type(error).__name__}. Bring the headset closer, and "
        "pair it first if its firmware asks for that."
    )


class BleLink:
    """A Transport. bleak runs in a thread of its own, with one task for each connection."""

    advice = "Check that its firmware passes the Nordic UART Service to and from a wl_link."

    def __init__(self, name_or_address: str) -> None:
        self._wanted = name_or_address
        self._address: str | None = None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._one_at_a_time = asyncio.Lock()
        self._connection: _Connection | None = None

    def connect(self, timeout: float) -> bool:
        if not self._thread.is_alive():
            self._thread.start()
        if self._connection is None:
            self._connection = connection = _Connection()
            connection.task = asyncio.run_coroutine_threadsafe(self._run(connection), self._loop)
        if not wait([self._connection.opened], timeout).done:
            return False
        return self._connection.opened.result()

    def read(self, timeout: float) -> bytes:
        assert self._connection is not None
        incoming, pieces = self._connection.incoming, []
        with suppress(queue.Empty):
            pieces.append(incoming.get(timeout=timeout))
            pieces.extend(incoming.get_nowait() for _ in range(incoming.qsize()))
        if not pieces and self._connection.failure is not None:
            raise self._connection.failure
        return b"".join(pieces)

    def write(self, data: bytes) -> None:
        assert self._connection is not None
        self._loop.call_soon_threadsafe(self._connection.outgoing.put_nowait, data)

    def disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is None or connection.task is None:
            return
        if connection.opened.done():
            self._loop.call_soon_threadsafe(connection.outgoing.put_nowait, None)
        else:
            connection.task.cancel()

    def close(self) -> None:
        self.disconnect()
        if self._thread.is_alive():
            wait([asyncio.run_coroutine_threadsafe(self._finish(), self._loop)], 2 * _CALL_S)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
        self._loop.close()

    async def _finish(self) -> None:
        async with self._one_at_a_time:
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)

    async def _run(self, connection: "_Connection") -> None:
        async with self._one_at_a_time:
            try:
                await connection.serve(await self._find())
            except Exception as error:  # each backend has errors of its own
                _logger.info("bleak raised %r", error)
                connection.failure = _explain(error)
            if not connection.opened.done():
                connection.opened.set_exception(connection.failure or LinkDown())

    async def _find(self) -> BLEDevice:
        """Once one is found, only its address will do: a headset on someone else's head can
        have the same name."""

        def matches(device: BLEDevice, advertised: AdvertisementData) -> bool:
            if self._address is not None:
                return device.address == self._address
            names = device.name, advertised.local_name
            return device.address.lower() == self._wanted.lower() or self._wanted in names

        device = await BleakScanner.find_device_by_filter(matches, timeout=SEARCH_S)
        if device is None:
            raise LinkDown(
                f"No BLE device {self._wanted!r} is in range. Turn it on and disconnect it from "
                "anything else; `wakeline scan` lists those in range."
            )
        self._address = device.address
        return device


class _Connection:
    def __init__(self) -> None:
        self.opened: Future[bool] = Future()
        self.task: Future[None] | None = None
        self.incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.outgoing: asyncio.Queue[bytes | None] = asyncio.Queue()  # None ends the connection
        self.failure: LinkDown | None = None

    async def serve(self, device: BLEDevice) -> None:
        client = BleakClient(device, lambda _: self.outgoing.put_nowait(None), timeout=_CONNECT_S)
        try:
            await client.connect()
            inlet = client.services.get_characteristic(TO_HEADSET)
            if inlet is None or client.services.get_characteristic(FROM_HEADSET) is None:
                raise LinkDown(
                    f"{device.name or device.address} has no Nordic UART Service, so it is not a "
                    "wakeline headset. `wakeline scan` lists those that advertise it."
                )
            # A plain callback keeps the order of notifications; an async one would not.
            notifying = client.start_notify(FROM_HEADSET, lambda _, b: self.incoming.put(bytes(b)))
            await asyncio.wait_for(notifying, _CONNECT_S)
            self.opened.set_result(True)
            response = "write-without-response" not in inlet.properties
            _logger.info(
                "Connected to %s (%r); writes hold %d bytes and are %s",
                *(device.address, device.name, inlet.max_write_without_response_size),
                "confirmed" if response else "not confirmed",
            )
            while (data := await self.outgoing.get()) is not None:
                size = inlet.max_write_without_response_size
                for at in range(0, len(data), size):
                    writing = client.write_gatt_char(inlet, data[at : at + size], response)
                    await asyncio.wait_for(writing, _CALL_S)
            raise LinkDown("The headset disconnected.")
        finally:
            # Also after a drop, or the next connection gets each notification twice.
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), _CALL_S)


def scan_ble(seconds: float, everything: bool = False) -> list[Found]:
    """The devices that advertise the Nordic UART Service, or `everything`, nearest first."""
    try:
        seen = asyncio.run(BleakScanner.discover(seconds, return_adv=True))
    except Exception as error:  # each backend has errors of its own
        raise _explain(error) from None
    return [
        Found(f"ble:{device.address}", f"{heard.local_name or 'no name'}, {heard.rssi} dBm")
        for device, heard in sorted(seen.values(), key=lambda pair: -pair[1].rssi)
        if everything or SERVICE in heard.service_uuids
    ]
