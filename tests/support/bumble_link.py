"""A BLE connection over a real stack: two of Bumble's hosts, each on a virtual controller.

One is the headset's serial service, and a wire for a Peer. The other is bleak's backend.
"""

import asyncio
import queue
import threading
from contextlib import closing, contextmanager
from functools import partial
from unittest import mock

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.uuids import normalize_uuid_str
from bumble import core, device, gatt, hci
from bumble.controller import Controller
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from wakeline.link.ble import SERVICES

NAME = "wakeline"
_Property = gatt.Characteristic.Properties
_PROPERTIES = {
    _Property.WRITE_WITHOUT_RESPONSE: "write-without-response",
    _Property.NOTIFY: "notify",
}


class BumbleLink:
    """Both stacks run in one thread. `largest` is the longest notification that bleak got."""

    source = f"ble:{NAME}"

    def __init__(self, mtu, service=SERVICES["Nordic UART"]):
        self.service = service
        self.mtu, self.packet_bytes = mtu, mtu - 3
        self.takes_bytes, self.largest, self.connections = False, 0, 0
        self._written = queue.SimpleQueue()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()
        self._wait(self._start())

    def send(self, packet):
        self._wait(self._headset.notify_subscribers(self._to_host, packet))

    def receive(self):
        return b"".join(self._written.get() for _ in range(self._written.qsize()))

    def unplug(self):
        self.takes_bytes = False
        for connection in list(self._headset.connections.values()):
            self._wait(connection.disconnect())

    def plug(self):
        self._wait(self._advertise())

    def close(self):
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def there(self, coroutine):
        """For bleak's thread to await."""
        return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(coroutine, self._loop))

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _start(self):
        air = LocalLink()
        self._headset, self.central = (
            device.Device(address=hci.Address(address), host=Host(radio, AsyncPipeSink(radio)))
            for address in ("F0:00:00:00:00:01", "F0:00:00:00:00:02")
            for radio in [Controller(address, link=air)]
        )
        written = gatt.CharacteristicValue(write=lambda _, data: self._written.put(data))
        writes = _Property.WRITE | _Property.WRITE_WITHOUT_RESPONSE
        uuid, notifying, written_to = self.service
        is_one = notifying == written_to
        from_host = gatt.Characteristic(written_to, writes, "WRITEABLE", written)
        notifies = _Property.NOTIFY | writes if is_one else _Property.NOTIFY
        self._to_host = gatt.Characteristic(notifying, notifies, "READABLE,WRITEABLE", written)
        self._to_host.on("subscription", lambda _, on, __: setattr(self, "takes_bytes", on))
        self._headset.add_service(gatt.Service(uuid, [from_host] * (not is_one) + [self._to_host]))
        await self._headset.power_on()
        await self.central.power_on()
        await self._advertise()

    async def _advertise(self):
        name = [(core.AdvertisingData.COMPLETE_LOCAL_NAME, NAME.encode())]
        await self._headset.start_advertising(
            advertising_data=bytes(core.AdvertisingData(name)),
            advertising_interval_min=20,
            advertising_interval_max=20,
        )


class Scanner(BaseBleakScanner):
    def __init__(self, link, detection_callback, service_uuids, *_, **__):
        super().__init__(detection_callback, service_uuids)
        self._link = link

    async def start(self):
        loop = asyncio.get_running_loop()
        self._listener = lambda heard: loop.call_soon_threadsafe(self._found, heard)
        self._link.central.on("advertisement", self._listener)
        await self._link.there(self._link.central.start_scanning(active=False))

    async def stop(self):
        self._link.central.remove_listener("advertisement", self._listener)
        await self._link.there(self._link.central.stop_scanning())

    def _found(self, heard):
        name, address = heard.data.get(core.AdvertisingData.COMPLETE_LOCAL_NAME), str(heard.address)
        data = AdvertisementData(name, {}, {}, [], None, heard.rssi, ())
        self.call_detection_callbacks(
            self.create_or_update_device(address, address, name, None, data), data
        )


class Client(BaseBleakClient):
    # BleLink uses none of these.
    pair = unpair = stop_notify = None
    read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = None

    def __init__(self, link, found, **options):
        super().__init__(found, **options)
        self._link, self._peer = link, None

    @property
    def mtu_size(self):
        return self._peer.connection.att_mtu

    @property
    def is_connected(self):
        return (
            self._peer is not None
            and self._peer.connection in self._link.central.connections.values()
        )

    async def connect(self, pair, **_):
        self._loop = asyncio.get_running_loop()
        await self._link.there(self._connect())

    async def disconnect(self):
        if self.is_connected:
            await self._link.there(self._peer.connection.disconnect())

    async def write_gatt_char(self, characteristic, data, response):
        assert len(data) <= self.mtu_size - 3
        await self._link.there(self._peer.write_value(characteristic.obj, bytes(data), response))

    async def start_notify(self, characteristic, callback, **_):
        def notified(value):
            self._link.largest = max(self._link.largest, len(value))
            self._loop.call_soon_threadsafe(callback, bytearray(value))

        await self._link.there(self._peer.subscribe(characteristic.obj, notified))

    async def _connect(self):
        connection = await self._link.central.connect(hci.Address(self.address))
        connection.on(
            "disconnection", lambda _: self._loop.call_soon_threadsafe(self._disconnected_callback)
        )
        self._link.connections += 1
        self._peer, self.services = device.Peer(connection), BleakGATTServiceCollection()
        if self._link.mtu > 23:
            await self._peer.request_mtu(self._link.mtu)
        for found in await self._peer.discover_service(self._link.service.uuid):
            service = BleakGATTService(found, found.handle, self._link.service.uuid)
            self.services.add_service(service)
            for it in await found.discover_characteristics():
                properties = [name for bit, name in _PROPERTIES.items() if it.properties & bit]
                about = (
                    it,
                    it.handle,
                    normalize_uuid_str(it.uuid.to_hex_str("-")),
                    properties,
                    lambda: self.mtu_size - 3,
                )
                self.services.add_characteristic(BleakGATTCharacteristic(*about, service))


@contextmanager
def bumble_link(*arguments):
    """A BumbleLink that bleak takes for the computer's Bluetooth."""
    with (
        closing(BumbleLink(*arguments)) as link,
        mock.patch(
            "bleak.get_platform_scanner_backend_type", return_value=(partial(Scanner, link), "")
        ),
        mock.patch(
            "bleak.get_platform_client_backend_type", return_value=(partial(Client, link), "")
        ),
    ):
        yield link
