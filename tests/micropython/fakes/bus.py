"""The wires and the clock of the ADS1299's model, which the test holds at the end of two pipes.

Talking to it allocates, so each call lifts the heap's lock while it runs.
"""

import os

import micropython

PINS = {17: 0, 20: 1, 22: 2, 26: 3}  # the model's numbers for CS 1, CS 2, RESET and START
handlers = []
_pipes = []


def connect():
    to_model, from_model = map(int, os.getenv("WIRES").split())
    _pipes.extend((open(to_model, "w"), open(from_model)))


def ask(*words):
    _pipes[0].write(" ".join(map(str, words)) + "\n")
    return _pipes[1].readline().strip()


class _Heap:
    locked = False

    def __enter__(self):
        if self.locked:
            micropython.heap_unlock()

    def __exit__(self, kind, error, trace):
        if self.locked:
            micropython.heap_lock()


_heap = _Heap()


def interrupt():
    """Calls DRDY's handler as a hard interrupt would."""
    _heap.locked = True
    micropython.heap_lock()
    try:
        handlers[-1](None)
    finally:
        micropython.heap_unlock()
        _heap.locked = False


def set_pin(number, high):
    if _pipes and number in PINS:
        with _heap:
            ask("set_pin", PINS[number], int(high))


def exchange(sent, answer):
    """With no `sent`, zeros are sent. With no `answer`, it is dropped."""
    with _heap:
        got = bytes.fromhex(ask("exchange", (sent or bytes(len(answer))).hex()))
        if answer is not None:
            answer[:] = got


class Clock:
    """In place of `time`. Its ticks wrap at 2**30, as a board's do."""

    def ticks_us(self):
        with _heap:
            return int(ask("now_us")) % 2**30

    def ticks_add(self, ticks, more):
        return (ticks + more) % 2**30

    def ticks_diff(self, later, earlier):
        return (later - earlier + 2**29) % 2**30 - 2**29

    def sleep_us(self, microseconds):
        with _heap:
            ask("wait_us", microseconds)
