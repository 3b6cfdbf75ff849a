"""Feeds the input with the heap locked, writes the frames, and prints what Python can read."""

import gc
from array import array

import board
import given
from given import wakeline

import micropython


def litter():
    """Overwrites whatever the collector has freed."""
    gc.collect()
    held = []
    for size in (1 << 15, 1 << 12, 1 << 9, 1 << 6, 8):
        try:
            while True:
                held.append(b"\xa5" * size)
        except MemoryError:
            pass
    held.clear()
    gc.collect()


def drain(pipeline, out):
    while count := pipeline.pull(out):
        board.write(out, count)


def read_all(pipeline, values):
    at = 0
    for flag in range(3):
        values[at], values[at + 1] = pipeline.state(flag), pipeline.score(flag)
        at += 2
    values[at] = pipeline.suppression_ratio()
    for metric in range(wakeline.SI):
        values[7 + metric] = pipeline.metric(metric, given.CHANNEL)
    for band in range(wakeline.BANDS):
        values[14 + band] = pipeline.metric(wakeline.SI, given.CHANNEL, band)
        values[26 + band] = pipeline.metric(wakeline.SIS, given.CHANNEL, band)


def main():
    profile = bytearray(b"?" + given.PROFILE)
    pipeline = wakeline.Pipeline(memoryview(profile)[1:], given.BOOT_ID, 16384, 16384)
    for at in range(len(profile)):
        profile[at] = 0
    counts = array("i", [0] * 16 * pipeline.channels())
    out, values = bytearray(4096), [None] * 38
    block, rows, seconds = 0, 1, 0
    while rows:
        if block % 256 == 0:
            litter()
        micropython.heap_lock()
        if block in given.COMMANDS:
            pipeline.receive(given.COMMANDS[block])
        rows = board.readinto(counts) // (4 * pipeline.channels())
        pipeline.feed(counts, rows)
        if not rows:
            pipeline.flush()
        count = pipeline.pull(out)
        read_all(pipeline, values)
        micropython.heap_unlock()
        board.write(out, count)
        drain(pipeline, out)
        if pipeline.seconds() != seconds:
            seconds = pipeline.seconds()
            print(values)
        block += 1
    print(values)


main()
