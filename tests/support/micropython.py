"""Builds the MicroPython module, and runs scripts with it on the host and on the emulated M4.

`python -m support.micropython` prints the figures of docs/micropython.md.
"""

import fcntl
import functools
import platform
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from support import golden
from support.emulator import ROOT, available, rows_of, run
from support.tools import GCC, MAKE, Tool, require, trial
from wakeline import load_profile
from wakeline.core.config import CoreConfig

BINDING = ROOT / "bindings" / "micropython"
BUILD = ROOT / "build" / "micropython"
TESTS = ROOT / "tests" / "micropython"
ARCHS = ("x64", "armv6m", "armv7m", "armv7emsp", "armv7emdp")
BUILT_IN = "built_in"  # the user C module
TARGETS = ("x64", BUILT_IN, "armv6m", "armv7m", "armv7emsp")
NEWLIB = Tool(
    "a C library for Arm",
    "apt install libnewlib-arm-none-eabi",
    trial(
        "arm-none-eabi-gcc -mthumb -mcpu=cortex-m4 -nostdlib -e length main.c -lc",
        files={"main.c": "#include <string.h>\nsize_t length(char *s) { return strlen(s); }\n"},
    ),
)


def fetched(path):
    if not path.exists():
        pytest.skip(f"needs {path.name}: run `make micropython-tools`")
    return path


@functools.cache
def tool(name):
    path = fetched(Path(sys.executable).parent / name)
    require(Tool(f"a {name} that runs here", "make micropython-tools", trial([path, "--version"])))
    return path


def _make(*arguments):
    source = fetched(BUILD / "source" / "py").parent
    require(MAKE)
    # Test files run in parallel, and share these builds.
    with (BUILD / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        run(["make", "-s", "-j2", f"MPY_DIR={source}", f"PYTHON={sys.executable}", *arguments])


@functools.cache
def native_module(arch):
    if arch != "x64":
        available("m4")
        require(NEWLIB)
    elif (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        pytest.skip("needs Linux on x86-64")
    else:
        require(GCC)
    _make("-f", BINDING / "native.mk", f"ARCH={arch}", f"OUT={BUILD}")
    return BUILD / arch / "wakeline.mpy"


@functools.cache
def m4_firmware():
    available("m4")
    require(NEWLIB)
    _make("-C", TESTS / "port", f"BUILD={BUILD / 'm4'}")
    return BUILD / "m4" / "firmware.elf"


def run_script(target, folder, script, rows=b"", **given):
    """Runs a script, which imports `given`, and returns what it printed. `script` is its path
    without the suffix, from tests/micropython/device."""
    # A built-in module hides any file of its name.
    name = "wakeline" if target in (BUILT_IN, "x64") else "native"
    if target != BUILT_IN:
        shutil.copy(native_module(target), folder / f"{name}.mpy")
    values = "".join(f"{key} = {value!r}\n" for key, value in given.items())
    (folder / "given.py").write_text(f"import {name} as wakeline\n{values}")
    (folder / "input.bin").write_bytes(rows)
    shutil.copy(TESTS / "device" / f"{script}.py", folder / "job.py")
    if target == "x64":
        shutil.copy(TESTS / "fakes" / "board.py", folder)
        return run([tool("micropython"), "job.py"], cwd=folder)
    m4 = available("m4")
    command = m4.command(m4_firmware(), "-serial", "stdio", *m4.counting * (script == "cost"))
    return run(command, cwd=folder, input="")


def cost(target, folder, raw_backlog=0):
    """For 14 channels at 128 Hz: instructions a channel-sample, in plain C too, and heap bytes."""
    counts = golden.cases()[0].counts[:, : 60 * 128]
    descriptor = CoreConfig.design(load_profile("epoc")).descriptor
    given = {"PROFILE": descriptor, "RAW": raw_backlog, "BLOCKS": 60 * 128 // 16}
    printed = run_script(target, folder, "cost", 2 * rows_of(counts), **given)
    python, plain, module, pipeline = map(int, printed.split())
    per_count = available("m4").instructions(1) / counts.size
    return python * per_count, plain * per_count, module, pipeline


if __name__ == "__main__":
    for arch in ARCHS:
        print(f"{arch}/wakeline.mpy: {native_module(arch).stat().st_size} bytes")
    for target in TARGETS[1:]:
        for raw in (0, 8192):
            with tempfile.TemporaryDirectory() as folder:
                python, plain, module, pipeline = cost(target, Path(folder), raw)
            print(
                f"{target}, raw backlog {raw}: {python:.1f} instructions, {python / plain - 1:.1%} "
                f"over C's {plain:.1f}; heap {module} for the import, {pipeline} for a Pipeline"
            )
