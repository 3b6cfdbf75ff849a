import os
import pty
import shutil
import subprocess
import sys
import threading
import time
import tty
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

from support import golden
from support.ads1299 import Bus, Wires
from support.cli import wakeline_cli
from support.emulator import rows_of, run
from support.headset import query
from support.micropython import BINDING, BUILD, TESTS, fetched, native_module, run_script, tool
from support.signals import eeg_like
from wakeline import Log, load_profile, read
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import to_microvolts
from wakeline.core.frames import Kind
from wakeline.log.verification import verify
from wakeline.model.measures import Quality

EXAMPLE = sorted((BINDING / "example").glob("*.py"))


def record_example(folder, ble_name):
    """Logs 100 s from the example. Returns what the fakes noted."""
    case = golden.cases()[0]
    for path in (*EXAMPLE, *(TESTS / "fakes").glob("*.py"), TESTS / "device" / "example.py"):
        shutil.copy(path, folder)
    shutil.copy(native_module("x64"), folder)
    (folder / "headset.profile").write_bytes(case.config.descriptor)
    (folder / "input.bin").write_bytes(rows_of(case.counts.take(range(600 * 128), 1, mode="wrap")))
    near, far = pty.openpty()
    tty.setraw(far)
    command = [tool("micropython"), "-X", "heapsize=4M", "example.py", ble_name]
    with (folder / "notes").open("w") as notes:
        board = subprocess.Popen(command, cwd=folder, stdin=near, stdout=near, stderr=notes)
    try:
        source = f"serial:{os.ttyname(far)}"
        status = wakeline_cli("record", source, "-o", folder / "log", "--duration", 100, "--json")
        assert (status, board.poll()) == (0, None), (folder / "notes").read_text()[-1000:]
    finally:
        board.kill()
        board.wait()
        os.close(near)
        os.close(far)
    return set((folder / "notes").read_text().splitlines())


@pytest.mark.parametrize("ble_name", ["wakeline", ""], ids=["ble", "uart"])
def test_the_host_logs_the_example_and_verifies_every_frame(ble_name, tmp_path):
    notes = record_example(tmp_path, ble_name)
    assert wakeline_cli("verify", tmp_path / "log") == 0
    verdict = verify(tmp_path / "log")
    assert verdict.checked_frames > 300
    assert (verdict.different_frames, verdict.absent_frames, verdict.unchecked) == (0, 0, [])
    assert {"pin 2 True", "pin 3 True"} <= notes
    if ble_name:
        assert {"full", "filled 247", "filled 23", "filled 100"} <= notes


def test_the_example_logs_ads1299s_over_ble_with_a_lead_off_and_a_chip_that_stops(
    tmp_path, monkeypatch
):
    profile = load_profile("pico")
    counts = eeg_like(14, 20, 250) * 8
    bus, log = Bus(counts), tmp_path / "log"
    shutil.copy(native_module("x64"), tmp_path)
    (tmp_path / "headset.profile").write_bytes(CoreConfig.design(profile).descriptor)
    plan = {
        2.3: lambda: bus.model.model_set_leads_off(1 << 9),
        3.3: lambda: bus.model.model_set_leads_off(0),
        6.0: lambda: bus.model.model_power(1, True),
    }

    def play():
        """The script says `done` after each turn of its loop, and is told whether DRDY fell."""
        with suppress(EOFError, BrokenPipeError):
            while wires.serve() is not None:
                if plan and min(plan) * 1e9 <= bus.ns:
                    plan.pop(min(plan))()
                edges = bus.edges
                bus.wait_us(min(bus.model.model_next_ready() - bus.ns + 1, 5e6) / 1000)
                wires.say(int(bus.edges != edges))

    clock = SimpleNamespace(now=lambda: 1.8e9 + bus.ns / 1e9, sleep=time.sleep)
    monkeypatch.setattr("wakeline.live.session.HostClock", lambda: clock)
    near, far = pty.openpty()
    tty.setraw(far)
    script = ["-X", "heapsize=4M", TESTS / "device" / "ads1299_example.py"]
    wires = Wires(bus, script, cwd=tmp_path, stdin=near, stdout=near)
    player = threading.Thread(target=play)
    player.start()
    try:
        assert wakeline_cli("record", f"serial:{os.ttyname(far)}", "-o", log, "--duration", 10) == 0
    finally:
        wires.close()
        player.join()
        os.close(near)
        os.close(far)

    recording = read(log)
    np.testing.assert_array_equal(
        recording.data[:9, :500], to_microvolts(counts, profile)[:9, :500]
    )
    quality = [payload for kind, _, payload in Log(log).records() if kind == Kind.QUALITY]
    marks = np.array([list(row) for row in quality[:5]]) & Quality.LEAD_OFF
    assert np.argwhere(marks).tolist() == [[1, 9], [2, 9]]
    assert [gap.duration_s for gap in recording.gaps] == [pytest.approx(1.4, abs=0.1)]
    assert "damaged samples" in query(log, "SELECT text FROM events WHERE kind = 'warning'")[0][0]
    assert query(log, "SELECT value FROM meta WHERE key = 'device_id'") == [("240ac41234560000",)]
    assert (verify(log).different_frames, bus.violation) == (0, "")


@pytest.mark.parametrize("name", ["epoc", "pico_w"])
def test_the_demo_driver_gives_good_signal_at_the_rate_of_the_profile(name, tmp_path):
    shutil.copy(BINDING / "example" / "driver.py", tmp_path)
    assert wakeline_cli("profile", "descriptor", name, "-o", tmp_path / "profile") == 0
    profile = (tmp_path / "profile").read_bytes()
    assert run_script("x64", tmp_path, "demo_driver", PROFILE=profile).split() == ["10", "0"]


def test_the_example_type_checks_against_the_stubs_of_the_pico(tmp_path):
    stubs = fetched(BUILD / "stubs" / "rp2")
    for path in (*EXAMPLE, BINDING / "wakeline.pyi"):
        shutil.copy(path, tmp_path)
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nstrict = True\nmypy_path = {stubs}\ncustom_typeshed_dir = {stubs}\n"
        "no_site_packages = True\nfollow_imports = silent\nfollow_imports_for_stubs = True\n"
    )
    run([sys.executable, "-m", "mypy", "."], cwd=tmp_path)


@pytest.mark.parametrize("source", EXAMPLE, ids=lambda path: path.name)
def test_the_example_compiles_with_mpy_cross(source, tmp_path):
    run([tool("mpy-cross-v6.3"), "-o", tmp_path / "out.mpy", source])
    assert (tmp_path / "out.mpy").read_bytes().startswith(b"M\x06")
