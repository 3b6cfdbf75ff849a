import os
import pty
import shutil
import subprocess
import sys
import tty

import pytest

from support import golden
from support.cli import wakeline_cli
from support.emulator import rows_of, run
from support.micropython import BINDING, BUILD, TESTS, fetched, native_module, run_script, tool
from wakeline.log.verification import verify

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
    assert "pin 18 True" in notes
    if ble_name:
        assert {"full", "filled 247", "filled 23", "filled 100"} <= notes


def test_the_demo_driver_gives_good_signal_at_the_rate_of_the_profile(tmp_path):
    shutil.copy(BINDING / "example" / "driver.py", tmp_path)
    assert wakeline_cli("profile", "descriptor", "epoc", "-o", tmp_path / "profile") == 0
    profile = (tmp_path / "profile").read_bytes()
    assert run_script("x64", tmp_path, "demo_driver", PROFILE=profile).split() == ["10", "0"]


@pytest.mark.parametrize("port", ["esp32", "rp2"])
def test_the_example_type_checks_against_the_stubs_of_a_port(port, tmp_path):
    stubs = fetched(BUILD / "stubs" / port)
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
