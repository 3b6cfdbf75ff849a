"""The outside tools that tests need. Each is tried on a tiny job, because a program can be on the
PATH and still lack a run time, a library or a permission."""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pytest

FULL = bool(os.environ.get("WAKELINE_FULL"))
SANITIZE = "-fsanitize=address,undefined -fno-sanitize-recover=all -g -O1 -DWL_DEBUG"
LOOPBACK_ONLY = [
    *("unshare", "--map-root-user", "--net"),
    *("sh", "-c", 'ip link set lo up && exec "$@"', "sh"),
]
# ThreadSanitizer cannot start where addresses are spread as widely as newer kernels do.
FIXED_ADDRESSES = ["setarch", "--addr-no-randomize"]

_MAIN = "#include <stdint.h>\n#include <stdio.h>\nint main(void) { return 0; }\n"
_FUZZ_TARGET = """#include <stddef.h>
int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) { return 0; }
"""
_PROJECT = """cmake_minimum_required(VERSION 3.18)
project(probe C)
add_executable(probe main.c)
"""
_LOAD_BRAINFLOW = """from wakeline.support.extras import import_brainflow
import_brainflow("A test").BoardShim.get_version()
"""
_PATIENCE_S = 120


class Unusable(Exception):
    """Says what went wrong when a tool was tried."""


@dataclass(frozen=True)
class Tool:
    """`probe` uses the tool in an empty folder, and raises Unusable if that fails."""

    name: str
    remedy: str
    probe: Callable[[Path], None]

    @functools.cached_property
    def missing(self):
        """What is needed, why, and how to get it; None if the tool works."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                self.probe(Path(folder))
            except Unusable as fault:
                return f"needs {self.name} ({fault}): {self.remedy}"
        return None


def require(*tools):
    """Skips the test unless all of them work."""
    __tracebackhide__ = True
    for tool in tools:
        if tool.missing:
            pytest.skip(tool.missing)


def trial(*commands, files=None, typed=""):
    """A probe that writes `files`, then runs each command: a list, or a line to split at spaces."""

    def probe(folder):
        for name, text in (files or {}).items():
            (folder / name).write_text(text)
        for command in commands:
            words = command.split() if isinstance(command, str) else list(map(str, command))
            _attempt(words, folder, typed)

    return probe


def _attempt(command, folder, typed):
    program = Path(command[0]).name
    options = {"capture_output": True, "text": True, "errors": "replace", "timeout": _PATIENCE_S}
    environment = os.environ | {"PWD": str(folder)}  # Frama-C trusts it over the real folder
    try:
        done = subprocess.run(command, cwd=folder, env=environment, input=typed, **options)
    except FileNotFoundError:
        raise Unusable(f"{program} is not installed") from None
    except OSError as error:
        raise Unusable(f"{program} does not start: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise Unusable(f"{program} hangs") from None
    if done.returncode:
        lines = (done.stderr or done.stdout).strip().splitlines() or ["no message"]
        # A traceback ends with its cause, and a compiler begins with it.
        cause = lines[-1] if lines[0].startswith("Traceback") else lines[0]
        raise Unusable(f"{program} gave {done.returncode}: {cause}")


def _compiles_and_runs(compiler):
    return trial(f"{compiler} main.c -o main", "./main", files={"main.c": _MAIN})


def _serve_a_bus(folder):
    trial("dbus-daemon --version", [sys.executable, "-c", "import dbus_fast"])(folder)
    from support.bluez import private_bus

    with private_bus() as address:
        if not address:
            raise Unusable("dbus-daemon ended without an address")


BASH = Tool("bash", "apt install bash", trial("bash -c true"))
CC = Tool("a C compiler", "apt install gcc libc6-dev", _compiles_and_runs("cc -std=c99"))
GCC = Tool(
    "GCC itself",
    "apt install gcc libc6-dev",
    _compiles_and_runs("gcc -Werror -fno-tree-loop-distribute-patterns"),
)
CXX = Tool(
    "a C++20 compiler",
    "apt install g++",
    trial("c++ -std=c++20 -c main.cpp", files={"main.cpp": _MAIN}),
)
MAKE = Tool(
    "GNU make",
    "apt install make",
    trial("make -s", files={"Makefile": "all: $(abspath Makefile)\n\ttest -f $<\n"}),
)
CMAKE = Tool(
    "CMake 3.18 and a build tool",
    "apt install cmake make",
    trial(
        "cmake -S . -B build",
        "cmake --build build",
        files={"CMakeLists.txt": _PROJECT, "main.c": _MAIN},
    ),
)
SANITIZERS = Tool(
    "clang with its sanitizers' run time",
    "apt install clang libclang-rt-dev",
    _compiles_and_runs(f"clang {SANITIZE}"),
)
FUZZER = Tool(
    "clang with libFuzzer",
    "apt install clang libclang-rt-dev g++",
    trial(
        f"clang -fsanitize=fuzzer {SANITIZE} -fsanitize-coverage-allowlist=traced fuzz.c -o fuzz",
        "./fuzz -runs=1",
        files={"fuzz.c": _FUZZ_TARGET, "traced": "fun:*\nsrc:*\n"},
    ),
)
THREAD_SANITIZER = Tool(
    "clang with ThreadSanitizer",
    "apt install clang libclang-rt-dev util-linux",
    trial("clang -fsanitize=thread main.c", [*FIXED_ADDRESSES, "./a.out"], files={"main.c": _MAIN}),
)
CROSS_CLANG = Tool(
    "clang with LLD",
    "apt install clang lld",
    trial(
        "clang --target=thumbv7em-none-eabi -fuse-ld=lld -nostdlib -Wl,-e,one one.c",
        "clang --target=wasm32 -nostdlib -Wl,--no-entry one.c",
        files={"one.c": "int one(void) { return 1; }\n"},
    ),
)
NODE = Tool("Node.js", "apt install nodejs npm", trial("node -e WebAssembly.Module"))
ARM_LIBRARIES = Tool(
    "the C and C++ libraries for Arm",
    "apt install gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib",
    trial(
        "arm-none-eabi-g++ -mcpu=cortex-m0plus -specs=nosys.specs main.cpp",
        files={"main.cpp": "#include <cstdlib>\nint main() { return 0; }\n"},
    ),
)
FRAMA_C = Tool(
    "Frama-C with Eva",
    "apt install frama-c-base",
    trial(
        "frama-c -machdep gcc_x86_32 main.c -eva -eva-precision 3 -then -report-classify",
        files={"main.c": _MAIN},
    ),
)
PROCESS_LIMITS = Tool(
    "/proc and prlimit",
    "run it on Linux",
    trial([sys.executable, "-c", "from resource import prlimit; open('/proc/self/statm').read()"]),
)
DBUS = Tool("a private D-Bus daemon", "apt install dbus-daemon, on Linux", _serve_a_bus)
NETWORK_NAMESPACE = Tool(
    "a network namespace",
    "apt install util-linux iproute2, and allow user namespaces",
    trial([*LOOPBACK_ONLY, "true"]),
)
LSL = Tool(
    "pylsl with liblsl",
    'pip install ".[lsl]"',
    trial([*LOOPBACK_ONLY, sys.executable, "-c", "import pylsl; pylsl.library_version()"]),
)
CHROMIUM = Tool(
    "Chromium, Playwright and Bokeh",
    'apt install chromium, and pip install ".[test]"',
    trial("chromium --version", [sys.executable, "-c", "import bokeh, playwright.sync_api"]),
)
BRAINFLOW = Tool(
    "BrainFlow with a library for this machine",
    'pip install ".[brainflow]"',
    trial([sys.executable, "-c", _LOAD_BRAINFLOW]),
)
