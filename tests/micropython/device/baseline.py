"""Prints a flag's state after each step of a baseline's life."""

from array import array

import board
from given import PROFILE, wakeline

counts = array("i", [0] * 14 * 128)


def play(pipeline, seconds):
    for _ in range(seconds):
        board.readinto(counts)
        pipeline.feed(counts)
    print(pipeline.state(wakeline.ANESTHESIA))


first, second = wakeline.Pipeline(PROFILE, 1), wakeline.Pipeline(PROFILE, 2)
play(first, 80)
assert first.accept()
assert second.restore(first.save())
assert second.save() == first.save()
play(second, 50)
second.calibrate()
play(second, 2)
