"""Runs the example's main.py on BTstack's stand-in, a connection interval for each line of input.

Arguments: the bytes of heap to leave free once it has started, and 0 to turn flow control off.
"""

import gc
import sys

import board
import btstack

sys.modules["bluetooth"] = btstack
import main
from driver import Driver
from headset import Headset
from nordic_uart import NordicUart

ROWS = 8  # in each interval
_step, _set_mtu, ballast = Headset.step, NordicUart._set_mtu, []


class Playback(Driver):
    is_due = False

    def readinto(self, counts):
        is_due, self.is_due = self.is_due, False
        return is_due * board.readinto(memoryview(counts)[: is_due * ROWS * 14]) // (4 * 14)


def step(self):
    if not ballast:
        gc.collect()
        while gc.mem_free() > int(sys.argv[1]):
            ballast.append(bytearray(2000))
    mtu, from_host = sys.stdin.readline().split(",")
    stack, driver.is_due = btstack.stacks[0], True
    sent = stack.interval(int(mtu), bytes.fromhex(from_host.strip()))
    print(sent.hex(), sum(len(data) for data, _ in stack.leaked), sep=",")
    for _ in range(16):
        _step(self)


def without_flow_control(self, mtu):
    _set_mtu(self, mtu)
    self.burst = 0


if sys.argv[2] == "0":
    NordicUart._set_mtu = without_flow_control
Headset.step, driver = step, Playback()
try:
    main.run(driver)
except (RuntimeError, MemoryError) as error:
    ballast.clear()
    print(repr(error))
