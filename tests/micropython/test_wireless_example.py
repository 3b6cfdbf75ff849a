"""The example as the manual builds it for a Pico W: its heap, and a night of fades on BTstack."""

import random
import re
import shutil
import subprocess
from contextlib import suppress

import pytest

import wakeline
from support import firmware_costs
from support.air import EPOCH
from support.emulator import ROOT, available, rows_of, run
from support.micropython import BINDING, TESTS, m4_firmware, native_module, tool
from support.tools import FULL
from wakeline import Log
from wakeline.core.config import CoreConfig
from wakeline.headsets.source import Source
from wakeline.link.protocol import Command
from wakeline.link.transport import LinkDown
from wakeline.live.session import Session
from wakeline.log.verification import verify

MANUAL = (ROOT / "docs" / "headset.md").read_text("utf-8")
PROFILE = wakeline.load_profile(re.search(r"profile descriptor (\w+)", MANUAL)[1])
DESCRIPTOR = CoreConfig.design(PROFILE).descriptor
SPARE_BYTES = 40 * 1024
INTERVAL_S, FADE_EVERY_S = 8 / 250, 12
# The least that the emulated M4's interpreter needs in place of a Pico W's own modules.
_ANYTHING = """
class Any:
    IN = OUT = PULL_UP = IRQ_FALLING = 0
    def __init__(self, *a, **k): pass
    value = irq = active = config = gatts_set_buffer = __init__
    def gatts_register_services(self, services): return ((1, 2),)
"""
_MODULES = {
    "machine": _ANYTHING + "SPI = UART = Pin = Any\ndef unique_id(): return b'1'",
    "bluetooth": "from machine import Any as BLE\ndef UUID(text): return bytes(16)",
    "os": "urandom = bytes",
    "time": "def ticks_us(): return 0",
    "math": "",
    "random": "",
    "sizes": f"PROFILE_BYTES = {len(DESCRIPTOR)}",
}


@pytest.fixture
def folder(tmp_path):
    for path in (*(BINDING / "example").glob("*.py"), *(TESTS / "fakes").glob("*.py")):
        shutil.copy(path, tmp_path)
    shutil.copy(native_module("x64"), tmp_path)
    (tmp_path / "headset.profile").write_bytes(DESCRIPTOR)
    (tmp_path / "input.bin").write_bytes(b"")
    return tmp_path


def command(folder, script, *arguments):
    shutil.copy(TESTS / "device" / script, folder)
    return [tool("micropython"), "-X", "heapsize=600K", script, *map(str, arguments)]


class PicoW:
    """The Transport and the HostClock of a Session, with the example in step behind them."""

    advice = ""

    def __init__(self, folder, fades, mtu=247, flow_control=True, calm_s=12):
        self.duration_s, self._mtu, luck = FADE_EVERY_S * fades + calm_s, mtu, random.Random(0)
        counts = firmware_costs.eeg(None, PROFILE)
        rows = rows_of(counts.take(range((self.duration_s + 60) * 250), 1, mode="wrap"))
        (folder / "input.bin").write_bytes(rows)
        # From when, until when, and for how long it is then disconnected.
        self._fades = [
            (start_s, start_s + 2.4, luck.uniform(0.5, 3) * (number % 4 != 3))
            for number in range(fades)
            for start_s in [FADE_EVERY_S * (number + 0.5) + luck.random()]
        ]
        self.seconds, self.leaked_bytes, self._written, self._is_open = 0.0, 0, b"", False
        self._folder = folder
        self._command = command(folder, "night.py", SPARE_BYTES, int(flow_control))

    def record(self, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        log = self._folder / "log"
        self._board = subprocess.Popen(self._command, cwd=self._folder, text=True, **pipes)
        try:
            Session(Source("air", self), log, duration=self.duration_s, clock=self, **options).run()
        finally:
            self._board.kill()
            with suppress(BrokenPipeError):
                self._board.communicate()
        return log

    def _interval(self):
        self.seconds += INTERVAL_S
        while self._fades and self.seconds > sum(self._fades[0][1:]):
            self._fades.pop(0)
        start_s, end_s, _ = self._fades[0] if self._fades else (1e9, 1e9, 0)
        self._is_open &= self.seconds <= end_s
        mtu = -1 if not self._is_open else 0 if self.seconds > start_s else self._mtu
        written, self._written = (b"", self._written) if mtu == 0 else (self._written, b"")
        print(mtu, written.hex(), sep=",", file=self._board.stdin, flush=True)
        sent, _, leaked = self._board.stdout.readline().partition(",")
        assert leaked.strip().isdigit(), f"the board died: {sent}{leaked}"
        self.leaked_bytes = int(leaked)
        return bytes.fromhex(sent)

    def now(self):
        return EPOCH + self.seconds

    def sleep(self, _seconds):
        self._interval()

    def connect(self, _timeout):
        self._interval()
        self._is_open = not self._fades or self.seconds < self._fades[0][0]
        return self._is_open

    def read(self, _timeout):
        data = self._interval()
        if not self._is_open:
            raise LinkDown("Out of range.")
        return data

    def write(self, data):
        self._written += data

    def disconnect(self):
        self._is_open = False

    close = disconnect


def test_a_night_of_fades_leaks_little_and_loses_no_measure(folder):
    fades = 200 if FULL else 16
    board = PicoW(folder, fades, calm_s=120)  # in which `verify` can resume from a checkpoint
    log = board.record()
    account, verdict = Log(log).account, verify(log)
    print(f"{board.leaked_bytes} bytes leaked; {account}; {verdict.checked_frames} frames checked")
    assert (account.lost_measure_frames, account.reboots) == (0, 0)
    assert account.outages >= fades * 3 // 4
    assert len(Log(log).measures().flags) == board.duration_s
    assert board.leaked_bytes <= 20 * fades
    assert (verdict.different_frames, verdict.absent_frames) == (0, 0)
    assert verdict.checked_frames > 200


def test_without_flow_control_the_fades_exhaust_the_heap(folder):
    board = PicoW(folder, 16, flow_control=False)
    with pytest.raises(AssertionError, match=r"(?s)died.*(crash|reset|MemoryError)"):
        board.record()
    assert board.leaked_bytes > 5000


def test_at_the_least_mtu_the_measures_still_arrive(folder):
    log = PicoW(folder, 2, mtu=23).record(wait=True)
    assert Log(log).account.lost_measure_frames == 0
    assert len(Log(log).measures().flags) == 3 * FADE_EVERY_S


def test_the_baseline_outlasts_a_reset_until_it_is_dropped(folder):
    def notices(**options):
        log = PicoW(folder, 0).record(overwrite=True, **options)
        return " ".join(Log(log).warnings)

    saved = wakeline.measure(firmware_costs.eeg(None, PROFILE)[:, :20_000], PROFILE).saved_baseline
    assert "already held" not in notices(baseline=wakeline.Baseline(PROFILE, saved))
    assert (folder / "baseline.bin").read_bytes() == saved
    assert "already held" in notices()
    notices(baseline="none")
    assert "already held" not in notices()


@pytest.mark.parametrize("ble_name", ["wakeline", ""], ids=["ble", "uart"])
def test_the_loop_allocates_nothing(folder, ble_name):
    asking = Command.STATUS.encode(0).hex()
    assert int(run(command(folder, "locked_heap.py", ble_name, asking), cwd=folder)) > 100_000


def test_it_starts_in_the_heap_of_a_pico_w_with_40_kib_to_spare(folder):
    # The emulated interpreter has the module built in, which would hide a file of its name.
    (folder / "wakeline.mpy").unlink()
    shutil.copy(native_module("armv6m"), folder / "native.mpy")
    for path in folder.glob("*.py"):
        path.write_text(path.read_text().replace("import wakeline", "import native as wakeline"))
    for name, text in _MODULES.items():
        (folder / f"{name}.py").write_text(text)
    (folder / "input.bin").write_bytes(DESCRIPTOR)
    shutil.copy(TESTS / "device" / "pico_w_heap.py", folder / "job.py")
    m4 = available("m4")
    free = int(run(m4.command(m4_firmware(), "-serial", "stdio"), cwd=folder, input=""))
    print(f"{free} bytes are free")
    assert free >= SPARE_BYTES
