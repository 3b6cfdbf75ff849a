"""Starts the example's main.py in the heap of a Pico W, and prints what is left of that."""

import gc

import board

HEAP_BYTES = 199_584  # of MicroPython 1.28 at boot
gc.collect()
ballast = bytearray(gc.mem_free() - HEAP_BYTES)


class File:
    def __init__(self, name, mode):
        if name != "headset.profile":
            raise OSError

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def read(self):
        data = bytearray(PROFILE_BYTES)
        board.readinto(data)
        return data


def step(headset):
    gc.collect()
    print(gc.mem_free())
    raise StopIteration


import main
from sizes import PROFILE_BYTES

main.open = main.baseline_file.open = File
main.Headset.step = step
try:
    main.run()
except StopIteration:
    pass
