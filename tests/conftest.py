import os
from pathlib import Path

import pytest
from hypothesis import settings

from support.tools import DBUS, require

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
NO_BUS = f"unix:path={ROOT / 'tests' / 'no_bus'}"
os.environ["DBUS_SESSION_BUS_ADDRESS"] = NO_BUS  # for fixtures of any scope


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public recordings that docs/validation.md describes."""
    folder = Path(os.environ.get("WAKELINE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real recordings: set WAKELINE_DATA (see docs/validation.md)")
    return folder


@pytest.fixture(autouse=True)
def _no_system_bus(monkeypatch):
    """No test may reach the machine's own Bluetooth or desktop."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", NO_BUS)


@pytest.fixture
def bus(monkeypatch, _no_system_bus):
    """A private D-Bus daemon in place of the system's."""
    require(DBUS)
    from support.bluez import private_bus

    with private_bus() as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address


@pytest.fixture(params=["serial", "ble"])
def wire(request, tmp_path):
    """The headset's end of a pty or of a BLE connection."""
    from support.bluez import FakeBluez
    from support.peer import Pty

    is_serial = request.param == "serial"
    made = Pty(tmp_path / "port") if is_serial else FakeBluez(request.getfixturevalue("bus"))
    yield made
    made.close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every tool and recording, so a skip there hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
