"""A headset on Bluetooth Low Energy, through a service that carries a serial stream."""

import asyncio
import logging
import queue
import threading
from collections.abc import Awaitable, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from typing import NamedTuple, TypeVar

from bleak import BleakClient, BleakScanner
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
from bleak.uuids import normalize_uuid_str

from wakeline.link.transport import Found, LinkDown
from wakeline.support.errors import InputError

Result = TypeVar("Result")


class SerialService(NamedTuple):
    uuid: str
    from_headset: str
    to_headset: str


def _service(form: str, *parts: str) -> SerialService:
    return SerialService(*(normalize_uuid_str(form % part) for part in parts))


SERVICES = {
    "Nordic UART": _service("6e40000%s-b5a3-f393-e0a9-e50e24dcca9e", "1", "3", "2"),
    "Microchip Transparent UART": _service(
        "49535343-%s",
        "fe7d-4ae5-8fa9-9fafd205e455",
        "1e4d-4bd9-ba61-23c647249616",
        "8841-43f4-a8d4-ecbe34729bb3",
    ),
    "u-blox Serial Port": _service("2456e1b9-26e2-8f83-e744-f34f01e9d70%s", "1", "3", "3"),
    "HM-10": _service("ffe%s", "0", "1", "1"),
}
_OWN_NAME = "wakeline"  # of the reference headsets; the RN4870 advertises no service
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


async def _within(seconds: float, step: str, call: Awaitable[Result]) -> Result:
    """Unlike wait_for, it does not wait on a call that ignores its cancellation. A backend that
    cancels its own call, as on a drop, has only failed."""
    task = asyncio.ensure_future(call)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())  # or it is printed
    try:
        await asyncio.wait([task], timeout=seconds)
        if not task.done():
            raise TimeoutError(f"{step} took over {seconds:g} s")
        if task.cancelled():
            raise ConnectionAbortedError(f"{step} was cut short")
        return task.result()
    finally:
        task.cancel()


async def _end_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    if others:
        await asyncio.wait(others, timeout=_CALL_S)


def _given_service(characteristics: str | Sequence[str]) -> SerialService:
    given = characteristics.split(",") if isinstance(characteristics, str) else characteristics
    with suppress(ValueError, TypeError, AttributeError):
        uuids = [normalize_uuid_str(it.strip()) for it in given]
        if 1 <= len(uuids) <= 2:
            return SerialService("", uuids[0], uuids[-1])
    raise InputError(
        "--characteristics must be the UUID that notifies and the one that is written, such as "
        f"fff1,fff2, or one that does both; not {characteristics!r:.100}."
    )


class BleLink:
    """A Transport. bleak runs in a thread of its own, with one task for each connection."""

    advice = "Check that its firmware passes the serial service's bytes to and from a wl_link."

    def __init__(self, name_or_address: str, characteristics: str | Sequence[str] = ()) -> None:
        self._services = (
            [_given_service(characteristics)] if characteristics else [*SERVICES.values()]
        )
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
            self._thread.join(_CALL_S)
        if not self._thread.is_alive():
            self._loop.close()

    async def _finish(self) -> None:
        async with self._one_at_a_time:
            await _end_other_tasks()

    async def _run(self, connection: "_Connection") -> None:
        async with self._one_at_a_time:
            try:
                await connection.serve(await self._find(), self._services)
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

        search = BleakScanner.find_device_by_filter(matches, timeout=SEARCH_S)
        device = await _within(SEARCH_S + _CALL_S, "scanning", search)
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

    async def serve(self, device: BLEDevice, services: Sequence[SerialService]) -> None:
        client = BleakClient(device, lambda _: self.outgoing.put_nowait(None), timeout=_CONNECT_S)
        try:
            await _within(_CONNECT_S + _CALL_S, "connecting", client.connect())
            outlet, inlet = _characteristics(client, services, device.name or device.address)
            # A plain callback keeps the order of notifications; an async one would not.
            notifying = client.start_notify(outlet, lambda _, b: self.incoming.put(bytes(b)))
            await _within(_CONNECT_S, "subscribing", notifying)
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
                    await _within(_CALL_S, "writing", writing)
            raise LinkDown("The headset disconnected.")
        finally:
            # Also after a drop, or the next connection gets each notification twice.
            with suppress(Exception):
                await _within(_CALL_S, "disconnecting", client.disconnect())


def _characteristics(
    client: BleakClient, services: Sequence[SerialService], name: str
) -> tuple[BleakGATTCharacteristic, BleakGATTCharacteristic]:
    offered = {it.uuid: it for it in client.services.characteristics.values()}
    for service in services:
        if service.from_headset in offered and service.to_headset in offered:
            return offered[service.from_headset], offered[service.to_headset]
    lacks = "the given characteristics" if not services[0].uuid else "a known serial service"
    notifying = [uuid for uuid, it in offered.items() if "notify" in it.properties]
    written = [uuid for uuid, it in offered.items() if "write" in "".join(it.properties)]
    raise LinkDown(
        f"{name} lacks {lacks}. If it is a headset, give --characteristics NOTIFY,WRITE. It "
        f"notifies on {', '.join(notifying) or 'none'}, and takes writes on "
        f"{', '.join(written) or 'none'}."
    )


def scan_ble(seconds: float, everything: bool = False) -> list[Found]:
    """The devices that advertise a serial service or our name, or `everything`, nearest first."""

    def may_be_ours(heard: AdvertisementData) -> bool:
        has_service = any(it.uuid in heard.service_uuids for it in SERVICES.values())
        return has_service or (heard.local_name or "").startswith(_OWN_NAME)

    # Not asyncio.run, which at its end waits for a scan that hangs.
    with closing(asyncio.new_event_loop()) as loop:
        try:
            discovery = BleakScanner.discover(seconds, return_adv=True)
            seen = loop.run_until_complete(_within(seconds + _CALL_S, "scanning", discovery))
        except Exception as error:  # each backend has errors of its own
            raise _explain(error) from None
        finally:
            loop.run_until_complete(_end_other_tasks())
    return [
        Found(f"ble:{device.address}", f"{heard.local_name or 'no name'}, {heard.rssi} dBm")
        for device, heard in sorted(seen.values(), key=lambda pair: -pair[1].rssi)
        if everything or may_be_ours(heard)
    ]
