"""Whatever bleak does at whichever step, the recorder comes back, or says why not."""

import asyncio
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from wakeline import InputError, record
from wakeline.link import ble
from wakeline.link.transport import LinkDown

STEPS = ["scan", "connect", "subscribe", "write", "disconnect"]
FAULTS = ["fail", "cancel", "hang", "hang through cancelling"]
NORDIC = ble.SERVICES["Nordic UART"]
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


@pytest.fixture
def inject(monkeypatch):
    """A backend that echoes what is written, and has a fault the first time at one step."""
    faults = {}

    async def step(name):
        fault = faults.pop(name, None)
        if fault in ("fail", "cancel"):
            raise OSError("It broke") if fault == "fail" else asyncio.CancelledError
        while fault:
            try:
                await asyncio.sleep(3600)
            except asyncio.CancelledError:
                if fault == "hang":
                    raise

    async def find(*_, **__):
        await step("scan")
        return SimpleNamespace(address="A", name="A")

    class Client:
        def __init__(self, *_, **__):
            found = {
                uuid: SimpleNamespace(uuid=uuid, properties=[], max_write_without_response_size=20)
                for uuid in NORDIC[1:]
            }
            self.services = SimpleNamespace(characteristics=found)

        async def connect(self):
            await step("connect")

        async def start_notify(self, _, notified):
            await step("subscribe")
            self._notified = notified

        async def write_gatt_char(self, _, data, _response):
            await step("write")
            self._notified(None, data)

        async def disconnect(self):
            await step("disconnect")

    scanner = SimpleNamespace(find_device_by_filter=find, discover=find)
    monkeypatch.setattr(ble, "BleakScanner", scanner)
    monkeypatch.setattr(ble, "BleakClient", Client)
    for limit in ("SEARCH_S", "_CONNECT_S", "_CALL_S"):
        monkeypatch.setattr(ble, limit, 0.1)
    return faults


def echo(link):
    """One connection, as `Connection` makes it."""
    deadline = time.monotonic() + 60
    try:
        while not link.connect(0.01):
            assert time.monotonic() < deadline
        link.write(b"hello")
        while not (data := link.read(0.01)):
            assert time.monotonic() < deadline
        return data
    except LinkDown as error:
        return str(error)
    finally:
        link.disconnect()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("step", STEPS)
def test_the_next_attempt_succeeds(inject, step, fault):
    inject[step] = fault
    with closing(ble.BleLink("A")) as link:
        first, second = echo(link), echo(link)
    assert first == b"hello" if step == "disconnect" else "Bluetooth failed: " in first
    assert (second, inject) == (b"hello", {})


@pytest.mark.parametrize("fault", FAULTS[:3])
@pytest.mark.parametrize("step", STEPS[:4])
def test_a_first_connection_says_what_went_wrong(inject, step, fault, tmp_path):
    inject[step] = fault
    with pytest.raises(
        InputError, match=r"Bluetooth failed: (It broke|\w+ing (was cut|took over))"
    ):
        record("ble:A", tmp_path / "log", duration=5)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_scan_ends_with_its_cause(inject, fault):
    inject["scan"] = fault
    with pytest.raises(LinkDown, match="Bluetooth failed"):
        ble.scan_ble(0.01)
