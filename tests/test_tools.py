"""A tool that is there but does not work skips its tests, with the cause and the remedy."""

import dataclasses
import os

import pytest

from support import tools
from support.emulator import CORES

NO_RUN_TIME = "echo 'ld: cannot find libclang_rt.asan.a' >&2; exit 1"
CRASHING_OUTPUT = "printf '#!/bin/sh\\necho no shadow memory >&2; exit 1' > main; chmod +x main"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script first on the PATH."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def write(program, script):
        (tmp_path / program).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / program).chmod(0o755)

    return write


def untried(tool):
    return dataclasses.replace(tool)


@pytest.mark.parametrize(
    ("tool", "program", "script", "reason"),
    [
        (tools.SANITIZERS, "clang", NO_RUN_TIME, "cannot find libclang_rt.*libclang-rt-dev"),
        (tools.SANITIZERS, "clang", CRASHING_OUTPUT, "main gave 1: no shadow memory"),
        (tools.FUZZER, "clang", NO_RUN_TIME, "libFuzzer.*libclang-rt-dev"),
        (tools.NETWORK_NAMESPACE, "unshare", "echo not permitted >&2; exit 1", "not permitted"),
        (CORES["m33"].tools[1], "qemu-system-arm", "echo no such machine; exit 1", "no such mach"),
    ],
    ids=["no run time", "cannot run", "no fuzzer", "no right", "old QEMU"],
)
def test_a_broken_tool_skips(install, tool, program, script, reason):
    install(program, script)
    with pytest.raises(pytest.skip.Exception, match=reason):
        tools.require(untried(tool))


def test_an_absent_tool_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "(frama-c is not installed): apt install frama-c-base" in untried(tools.FRAMA_C).missing


def test_a_working_tool_is_not_missing(install):
    install("frama-c", "test -f main.c")
    assert untried(tools.FRAMA_C).missing is None
