"""Builds the firmware for each core and runs it under QEMU."""

import functools
import re
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.tools import CMAKE, Tool, require, trial

ROOT = Path(__file__).resolve().parents[2]
ARM_PACKAGES = "gcc-arm-none-eabi qemu-system-arm"
# The division makes the linker find this core's own libgcc.
_FREESTANDING = """#include <stdint.h>
int64_t start(int64_t a, int64_t b) { return a / b; }
"""


@dataclass(frozen=True)
class Core:
    name: str
    triple: str
    qemu: str
    packages: str
    systick_hz: int | None = None

    @property
    def toolchain_file(self):
        return ROOT / "firmware_c" / "cmake" / f"{self.name}.cmake"

    @functools.cached_property
    def tools(self):
        flags = re.search(r'cpu_flags "(.*)"', self.toolchain_file.read_text())[1]
        link = f"{self.triple}-gcc {flags} -ffreestanding -nostdlib -e start main.c -lgcc"
        compiles = trial(link, f"{self.triple}-size a.out", files={"main.c": _FREESTANDING})
        starts = trial(f"{self.qemu} -S -display none -nic none -monitor stdio", typed="quit\n")
        remedy = f"apt install {self.packages}"
        return (
            Tool(f"a compiler for {self.name}", remedy, compiles),
            Tool(f"QEMU's machine for {self.name}", remedy, starts),
            CMAKE,
        )

    @property
    def missing(self):
        """What is needed and how to get it, or None."""
        return next((tool.missing for tool in self.tools if tool.missing), None)

    @property
    def counting(self):
        """QEMU's options for a counter that ticks in step with the instructions."""
        return ["-icount", "shift=8,sleep=off" if self.systick_hz else "shift=0,sleep=off"]

    def instructions(self, ticks):
        return ticks * 1e9 / self.systick_hz / 256 if self.systick_hz else ticks

    def command(self, program, *options):
        quiet = "-display none -monitor none -nic none -semihosting-config enable=on,target=native"
        return [*self.qemu.split(), *quiet.split(), *options, "-kernel", str(program)]

    def tool(self, name, *arguments):
        return run([f"{self.triple}-{name}", *arguments])


def _arm(name, machine, systick_hz):
    return Core(name, "arm-none-eabi", f"qemu-system-arm -M {machine}", ARM_PACKAGES, systick_hz)


CORES = {
    "m0": _arm("m0", "microbit -global nrf51-soc.sram-size=262144", 16_000_000),
    "m4": _arm("m4", "mps2-an386", 25_000_000),
    "m33": _arm("m33", "mps2-an505", 20_000_000),
    "rv32": Core(
        "rv32",
        "riscv64-unknown-elf",
        "qemu-system-riscv32 -M virt -bios none",
        "gcc-riscv64-unknown-elf qemu-system-misc",
    ),
}


def available(name):
    """The core of this name; a test that lacks its tools is skipped."""
    require(*CORES[name].tools)
    return CORES[name]


def run(command, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=3600, **options
    )
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def cmake(source, folder, **settings):
    defines = [f"-D{name}={value}" for name, value in settings.items()]
    run(["cmake", "-S", source, "-B", folder, "-DWAKELINE_WERROR=ON", *defines])
    run(["cmake", "--build", folder, "--parallel", "2"])
    return folder


def build(core, folder, optimisation="-O2", **settings):
    """Returns the folder that holds app/headset, bench/runner and libwakeline.a."""
    cmake(
        ROOT,
        folder,
        CMAKE_TOOLCHAIN_FILE=core.toolchain_file,
        CMAKE_BUILD_TYPE="Release",
        CMAKE_C_FLAGS_RELEASE=optimisation,
        **settings,
    )
    return folder / "firmware_c"


def rows_of(counts):
    return np.ascontiguousarray(counts.T, "<i4").tobytes()


def write_job(folder, config, counts, *, raw, boot_id=0, keep_frames=False):
    head = struct.pack("<4I", boot_id, 1024 * raw, keep_frames, len(config.descriptor))
    (folder / "job.bin").write_bytes(head + config.descriptor + rows_of(counts))


def frames(core, built, folder, config, counts, boot_id):
    write_job(folder, config, counts, raw=True, boot_id=boot_id, keep_frames=True)
    run(core.command(built / "bench" / "runner", "-serial", "null"), cwd=folder)
    return (folder / "frames.bin").read_bytes()


@dataclass(frozen=True)
class Cost:
    instructions: float  # per channel-sample
    worst_call: int
    stack_bytes: int
    memory_bytes: int


def cost(core, built, folder, config, counts, *, raw=False):
    write_job(folder, config, counts, raw=raw)
    run(core.command(built / "bench" / "runner", "-serial", "null", *core.counting), cwd=folder)
    ticks, worst, empty, stack, memory = struct.unpack("<Q4I", (folder / "cost.bin").read_bytes())
    total = core.instructions(ticks - empty * counts.shape[1])
    return Cost(total / counts.size, round(core.instructions(worst - empty)), stack, memory)


def image_bytes(core, program):
    """(flash, static RAM)"""
    text, data, bss = map(int, core.tool("size", program).splitlines()[1].split()[:3])
    return text + data, data + bss
