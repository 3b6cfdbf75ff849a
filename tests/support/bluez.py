"""A stand-in for BlueZ on a private D-Bus daemon, with one adapter and one Nordic UART device."""

import asyncio
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from wakeline.link.ble import SERVICES

SERVICE, FROM_HEADSET, TO_HEADSET = SERVICES["Nordic UART"]
NAME, ADDRESS = "Wakeline", "C0:FF:EE:00:00:01"
_ADAPTER = "/org/bluez/hci0"
_DEVICE = f"{_ADAPTER}/dev_{ADDRESS.replace(':', '_')}"
_SERVICE = f"{_DEVICE}/service000a"
_INLET, _OUTLET = f"{_SERVICE}/char000b", f"{_SERVICE}/char000d"
_CONFIG = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>"""


@contextmanager
def private_bus():
    """Gives the bus's address. pytest's own folders can be too long for a socket's name."""
    with TemporaryDirectory() as folder:
        config = Path(folder) / "bus.conf"
        config.write_text(_CONFIG.format(socket=Path(folder) / "bus"))
        command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
            try:
                yield daemon.stdout.readline().strip()
            finally:
                daemon.terminate()


class FakeBluez:
    """A wire for a Peer. `adapter` is "on", "off", "absent" or "forbidden"."""

    def __init__(self, bus_address, mtu=247, adapter="on", has_uart=True):
        self.packet_bytes = mtu - 3
        self.source = f"ble:{NAME}"
        self.connections = 0
        self._bus_address, self._mtu, self._adapter = bus_address, mtu, adapter
        self._has_uart = has_uart
        self._in_range, self._connected, self._notifying, self._scanning = True, False, False, False
        self._written, self._unanswered = [], 0
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result(10)

    @property
    def takes_bytes(self):
        return self._notifying

    def send(self, packet):
        """Waits its turn, as a radio does; a burst would overflow the bus's socket."""
        asyncio.run_coroutine_threadsafe(self._notify(packet[: self._mtu - 3]), self._loop).result(
            10
        )

    def receive(self):
        return b"".join(self._written.pop(0) for _ in range(len(self._written)))

    def unplug(self):
        self._in_range = False
        self._loop.call_soon_threadsafe(self._set_connected, False)

    def plug(self):
        self._in_range = True

    def close(self):
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result(10)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self):
        self._bus = await MessageBus(bus_address=self._bus_address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._advertising = asyncio.create_task(self._advertise())

    async def _stop(self):
        self._advertising.cancel()
        self._bus.disconnect()
        await asyncio.gather(
            self._advertising, self._bus.wait_for_disconnect(), return_exceptions=True
        )

    async def _advertise(self):
        while True:
            await asyncio.sleep(0.03)
            if self._scanning and self._in_range and not self._connected:
                self._changed(_DEVICE, "Device1", RSSI=Variant("n", -55))

    def _changed(self, path, interface, **values):
        body = [f"org.bluez.{interface}", values, []]
        properties = "org.freedesktop.DBus.Properties"
        self._bus.send(Message.new_signal(path, properties, "PropertiesChanged", "sa{sv}as", body))

    async def _notify(self, packet):
        if self._notifying:
            self._changed(_OUTLET, "GattCharacteristic1", Value=Variant("ay", packet))
            self._unanswered += 1
        if self._unanswered >= 32:
            self._unanswered = 0
            daemon = "org.freedesktop.DBus"
            await self._bus.call(Message(daemon, "/org/freedesktop/DBus", daemon, "GetId"))

    def _set_connected(self, on):
        self._connected, self._notifying = on, False
        self._changed(_DEVICE, "Device1", Connected=Variant("b", on))
        self._changed(_DEVICE, "Device1", ServicesResolved=Variant("b", on))

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if self._adapter == "forbidden":
            return Message.new_error(call, "org.freedesktop.DBus.Error.AccessDenied", "Rejected")
        match call.member:
            case "GetManagedObjects":
                return Message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects()])
            case "StartDiscovery" | "StopDiscovery":
                self._scanning = call.member == "StartDiscovery"
            case "Connect" if not self._in_range:
                return Message.new_error(call, "org.bluez.Error.Failed", "Host is down")
            case "Connect" | "Disconnect":
                self.connections += call.member == "Connect"
                self._set_connected(call.member == "Connect")
            case "StartNotify" | "WriteValue" if not self._connected:
                return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
            case "StartNotify" | "StopNotify":
                self._notifying = call.member == "StartNotify"
            case "WriteValue":
                self._written.append(bytes(call.body[0])[: self._mtu - 3])
        return Message.new_method_return(call)

    def _objects(self):
        if self._adapter == "absent":
            return {}
        objects = {
            _ADAPTER: _interface(
                "Adapter1", Roles=("as", ["central"]), Powered=("b", self._adapter == "on")
            ),
            _DEVICE: _interface(
                "Device1",
                Address=("s", ADDRESS),
                Name=("s", NAME),
                Alias=("s", NAME),
                Adapter=("o", _ADAPTER),
                UUIDs=("as", [SERVICE] if self._has_uart else []),
                Paired=("b", False),
                Connected=("b", self._connected),
                ServicesResolved=("b", self._connected),
            ),
        }
        if self._has_uart:
            objects[_SERVICE] = _interface(
                "GattService1", UUID=("s", SERVICE), Device=("o", _DEVICE), Primary=("b", True)
            )
            objects[_INLET] = self._characteristic(TO_HEADSET, "write", "write-without-response")
            objects[_OUTLET] = self._characteristic(FROM_HEADSET, "notify")
        return objects

    def _characteristic(self, uuid, *flags):
        return _interface(
            "GattCharacteristic1",
            UUID=("s", uuid),
            Service=("o", _SERVICE),
            Flags=("as", list(flags)),
            MTU=("q", self._mtu),
        )


def _interface(name, **properties):
    return {f"org.bluez.{name}": {key: Variant(*value) for key, value in properties.items()}}
