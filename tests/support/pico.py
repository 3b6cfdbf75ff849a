"""Builds the Pico's firmware, and runs its .uf2 in the emulator behind a serial port."""

import json
import subprocess
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import pytest

from support.ads1299 import SOURCES, model_rows
from support.cli import wakeline_cli
from support.emulator import ROOT, cmake, run
from support.peer import Pty
from support.tools import ARM_LIBRARIES, CMAKE, CROSS_CLANG, NODE, require
from wakeline.core.config import CoreConfig
from wakeline.core.header import c_header

UNIQUE_ID = "e660583883265b2a"
STEP_S = 0.02
_MOST_AHEAD_S = 0.1  # of the host's latest look at the clock, so that a slow host loses nothing


def fetched(name):
    if not (ROOT / "build" / "pico" / name / "package.json").exists():
        pytest.skip(f"needs the Pico's {name}: run `make pico-tools`")
    return ROOT / "build" / "pico" / name


def build(folder, profile, defines=""):
    """As `make pico` does. Returns the .uf2."""
    require(CMAKE, ARM_LIBRARIES)
    (folder / "headset.h").write_text(c_header(CoreConfig.design(profile), "headset"))
    cmake(
        ROOT / "firmware_c" / "app" / "pico",
        folder,
        PICO_SDK_PATH=fetched("sdk"),
        WAKELINE_HEADSET_HEADER=folder / "headset.h",
        WAKELINE_APP_DEFINES=defines,
    )
    return folder / "headset.uf2"


class Pico:
    """`state` is what the emulator said after its latest step. It is also the host's clock while
    it records, so that no time-out depends on how fast the emulator runs."""

    def __init__(self, folder, uf2, counts, *, chips=2, erase_ms=45, radio=None):
        """`radio` is a BumbleLink, which stands behind a model of the BLE module."""
        self._radio = radio
        require(NODE, CROSS_CLANG)
        self._folder, model = folder, folder / "ads1299.wasm"
        wasm = "--target=wasm32 -O2 -ffreestanding -nostdlib -Wl,--no-entry,--export-all"
        run(["clang", *wasm.split(), SOURCES / "model.c", "-o", model])
        (folder / "signal.bin").write_bytes(model_rows(counts))
        command = ["node", ROOT / "tests/pico/emulator/main.mjs", fetched("rp2040js"), model]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._emulator = subprocess.Popen(command, text=True, **pipes)
        signal = str(folder / "signal.bin")
        self.call("powerOn", str(uf2), UNIQUE_ID, signal, chips, erase_ms, radio is not None)
        self.run(0)
        self._looked_s = 0.0

    def close(self):
        self._emulator.communicate()

    def call(self, *method_and_arguments):
        print(json.dumps(method_and_arguments), file=self._emulator.stdin, flush=True)
        answer = self._emulator.stdout.readline()
        assert answer, "the emulator ended; see its standard error"
        return json.loads(answer)

    def run(self, seconds, from_host=b""):
        """Returns what the UART sent."""
        self.state = SimpleNamespace(**self.call("run", 1000 * seconds, from_host.hex()))
        assert not self.state.complaints, self.state.complaints
        return bytes.fromhex(self.state.sent)

    def now(self):
        self._looked_s = self.state.seconds
        return 1_800_000_000 + self._looked_s

    def sleep(self, seconds):
        time.sleep(seconds)

    def record(self, log, seconds, *options, plan=None):
        """Runs `wakeline record`. `plan` maps the board's seconds to its calls, or to functions."""
        port = self._radio or Pty(self._folder / "port")
        command = "record", port.source, "-o", log, "--duration", seconds, "--json", *options
        clock = mock.patch("wakeline.live.session.HostClock", return_value=self)
        with self._serving(port, plan or {}), clock:
            assert wakeline_cli(*command) == 0
        return log

    @contextmanager
    def _serving(self, port, plan):
        over, failures = threading.Event(), []

        def serve():
            due, heard = sorted(plan.items()), b""
            while not heard and not over.wait(0.005):
                heard = port.receive()  # the board waits for the host, whose log must hold it all
            while not over.is_set():
                if self.state.seconds >= self._looked_s + _MOST_AHEAD_S:
                    over.wait(0.001)
                    continue
                while due and due[0][0] <= self.state.seconds:
                    _, step = due.pop(0)
                    step() if callable(step) else self.call(*step)
                if self._radio:
                    self.call("radio", "setConnected", port.takes_bytes)
                sent = self.run(STEP_S, heard)
                size = port.packet_bytes if self._radio else 1 << 16
                for at in range(0, len(sent), size):
                    port.send(sent[at : at + size])
                heard = port.receive()

        def guarded():
            try:
                serve()
            except BaseException as error:
                failures.append(error)
                while not over.wait(STEP_S):
                    self.state.seconds += 1  # so that the host gives up

        thread = threading.Thread(target=guarded)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()
            if not self._radio:
                port.close()
            if failures:
                raise failures[0]
