"""Runs the example's main.py with the heap locked once it has started. Prints the bytes sent."""

import sys

import bluetooth
import driver
import machine
import main
from headset import Headset

import micropython

OLD_HOST_ASKS = bytes.fromhex(sys.argv[2])
_step = Headset.step


class Board:
    """The clock, the pins, the UART and the stack's calls, none of which allocates here."""

    ms = sent = 0

    def ticks_ms(self):
        return self.ms

    def ticks_diff(self, later, earlier):
        return later - earlier

    def any(self):
        return len(OLD_HOST_ASKS) * (self.ms % 1000 == 0)

    def readinto(self, buffer):
        for at in range(len(buffer)):
            buffer[at] = OLD_HOST_ASKS[at]
        return len(buffer)

    def txdone(self):
        return True

    def write(self, data):
        self.sent += min(len(data), 100)
        return min(len(data), 100)


def step(self):
    if board.ms == 100:
        micropython.heap_lock()
    board.ms += 4
    for stack in bluetooth._stacks:
        stack._handler(3, None)
    _step(self)
    if board.ms == 50_000:  # before the baseline is stored, which does allocate
        micropython.heap_unlock()
        print(board.sent)
        sys.exit()


def start_connected(stack, handler):
    stack._handler = handler
    handler(1, (1,))
    handler(21, (1, 103))


driver.time = board = Board()
machine.Pin.value = lambda pin, on: None
main.UART = lambda *_, **__: board
bluetooth.BLE.irq = start_connected
bluetooth.BLE.gatts_read = lambda stack, handle: OLD_HOST_ASKS
bluetooth.BLE.gatts_notify = lambda stack, connection, handle, data: board.write(data)
Headset.step, main.GAIN, main.BLE_NAME = step, 0, sys.argv[1]
main.run()
