"""The model of the ADS1299 on a bus in simulated time, and a driver at its other end."""

import ctypes
import functools
import os
import subprocess
import tempfile
from ctypes import CFUNCTYPE, POINTER, c_bool, c_double, c_int, c_size_t, c_uint32, c_void_p
from pathlib import Path

import numpy as np

from support.emulator import ROOT, run
from support.micropython import BINDING, TESTS, tool
from support.tools import CC, require

SOURCES = ROOT / "tests" / "firmware" / "ads1299"
CS_1, CS_2, RESET, START = range(4)
REFERENCE_ELECTRODE = 1 << 16
SETTINGS = {
    "channels": 14,
    "rate_hz": 250,
    "gain": 24,
    "srb2": False,
    "no_bias": False,
    "no_lead_off": False,
    "test_signal": False,
}


@functools.cache
def library():
    require(CC)
    core = ROOT / "firmware_c"
    sources = [*SOURCES.glob("*.c"), core / "drivers" / "ads1299.c", core / "src" / "queue.c"]
    options = ["-std=c99", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        run(["cc", *options, f"-I{core}/include", *sources, "-o", Path(folder, "ads1299.so")])
        made = ctypes.CDLL(str(Path(folder, "ads1299.so")))
    made.model_begin.argtypes = c_int, c_double, c_bool
    made.model_advance.argtypes = (c_double,)
    made.model_exchange.argtypes = c_int, c_double, c_int
    made.model_next_ready.restype = c_double
    made.model_signal.restype = c_void_p
    made.model_violation.restype = ctypes.c_char_p
    made.driver_init.restype = c_bool
    return made


def model_rows(counts):
    """Channels x samples, as the model wants them."""
    return np.ascontiguousarray(np.pad(counts, [(0, 16 - len(counts)), (0, 0)]).T, "<i4").tobytes()


class Bus:
    """A board's side of the wires. Its microseconds wrap soon after the chips have started."""

    def __init__(self, counts=None, chips=2, clock_hz=2.048e6, sclk_hz=4e6, srb2=False):
        self.model, self.sclk_hz, self.mode, self.ns = library(), sclk_hz, 1, 0.0
        self.edges = 0
        self.spoil = lambda answer: answer
        self.model.model_begin(chips, clock_hz, srb2)
        if counts is not None:
            rows = model_rows(counts)
            ctypes.memmove(self.model.model_signal(counts.shape[1]), rows, len(rows))

    @property
    def violation(self):
        return (self.model.model_violation() or b"").decode()

    def set_pin(self, pin, high):
        self.model.model_set_pin(pin, bool(high))

    def exchange(self, sent):
        answer = bytearray()
        for byte in sent:
            self.wait_us(8e6 / self.sclk_hz)
            answer.append(self.model.model_exchange(byte, self.sclk_hz, self.mode))
        return self.spoil(bytes(answer))

    def wait_us(self, microseconds):
        self.ns += 1000 * microseconds
        self.edges = self.model.model_advance(self.ns)

    def now_us(self):
        return (int(self.ns // 1000) - 1_000_000) % 2**32


class CDriver:
    """`read` gives (lost rows, lead-off bits, fault, the row or None)."""

    def __init__(self, bus, **settings):
        def exchange(_, data, count):
            ctypes.memmove(data, bus.exchange(data[:count]), count)

        self._channels = (SETTINGS | settings)["channels"]
        self._port = (
            CFUNCTYPE(None, c_void_p, c_int, c_bool)(lambda _, *pin: bus.set_pin(*pin)),
            CFUNCTYPE(None, c_void_p, POINTER(ctypes.c_uint8), c_size_t)(exchange),
            CFUNCTYPE(None, c_void_p, c_uint32)(lambda _, least: bus.wait_us(least)),
            CFUNCTYPE(c_uint32, c_void_p)(lambda _: bus.now_us()),
        )
        if not library().driver_init(*self._port, (c_uint32 * 7)(*(SETTINGS | settings).values())):
            raise ValueError(settings)

    def on_ready(self):
        library().driver_on_ready()

    def read(self):
        library().driver_read(out := (ctypes.c_int32 * 20)())
        return *out[1:4], out[4 : 4 + self._channels] if out[0] else None

    def close(self):
        pass


class Board:
    """Gives a driver its interrupts and its reads. `rows` has None for each that it called lost."""

    def __init__(self, bus, driver):
        self.bus, self.driver = bus, driver
        self.rows, self.leads_off, self.faults = [], [], [0]
        self._seen = 0

    def run(self, seconds, *, interrupts=True, reads=True):
        """With no `interrupts`, the edges go unseen, as if the DRDY wire were loose."""
        bus, end = self.bus, self.bus.ns + seconds * 1e9
        while bus.ns < end:
            if bus.edges == self._seen:
                due = min(bus.model.model_next_ready() + 1, bus.ns + 20e6, end + 1)
                bus.wait_us((due - bus.ns) / 1000)
            pending, self._seen = bus.edges != self._seen, bus.edges
            if pending and interrupts:
                self.driver.on_ready()
            while reads and self._read():
                pass
        assert not bus.violation, bus.violation

    def mask_interrupts(self, microseconds):
        """From just after the next edge. That interrupt then comes late, for all that are due."""
        self.bus.wait_us((self.bus.model.model_next_ready() - self.bus.ns) / 1000 + microseconds)

    def _read(self):
        lost, lead_off, fault, row = self.driver.read()
        self.rows += [None] * lost + [row] * (row is not None)
        self.leads_off += [lead_off] * (row is not None)
        self.faults += [fault] * (fault != self.faults[-1])
        return row is not None


class Wires:
    """Runs a MicroPython script, and lends it a Bus. Its end is fakes/bus.py."""

    def __init__(self, bus, arguments, **options):
        (asked, to_model), (from_model, answers) = os.pipe(), os.pipe()
        self._bus, self._asked, self._answers = bus, os.fdopen(asked), os.fdopen(answers, "w", 1)
        ends = to_model, from_model
        environment = os.environ | {"WIRES": f"{to_model} {from_model}"}
        environment["MICROPYPATH"] = f"{BINDING}/example:{TESTS}/fakes:."
        command = [tool("micropython"), *arguments]
        self._process = subprocess.Popen(command, env=environment, pass_fds=ends, **options)
        for end in ends:
            os.close(end)

    def serve(self):
        """Until the process says `done`, whose words this returns, or ends."""
        for line in self._asked:
            name, *values = line.split()
            if name == "done":
                return values
            if name == "exchange":
                self.say(self._bus.exchange(bytes.fromhex(values[0])).hex())
            else:
                self.say(getattr(self._bus, name)(*map(int, values)))
        raise EOFError

    def say(self, *words):
        print(*words, file=self._answers)

    def close(self):
        self._process.kill()
        self._process.wait()


class MicroPythonDriver:
    """The example's driver in a real MicroPython, with the calls of a CDriver."""

    def __init__(self, bus, **settings):
        self._wires = Wires(bus, [TESTS / "device" / "ads1299_driver.py"])
        self._wires.serve()
        if refusal := self._call("init", *list((SETTINGS | settings).values())[:3]):
            self.close()
            raise ValueError(" ".join(refusal))

    def on_ready(self):
        self._call("on_ready")

    def read(self):
        lost, lead_off, fault, *row = map(int, self._call("read"))
        return lost, lead_off, fault, row or None

    def close(self):
        self._wires.close()

    def _call(self, *order):
        self._wires.say(*order)
        return self._wires.serve()
