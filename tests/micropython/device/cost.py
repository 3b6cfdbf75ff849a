"""Prints the ticks of feeding from Python and from C, then the heap that is used."""

import gc
from array import array

import board


def used():
    gc.collect()
    return gc.mem_alloc()


def main():
    at_start = used()
    import given

    imported = used()
    pipeline = given.wakeline.Pipeline(given.PROFILE, 0, 8192, given.RAW)
    made = used()
    counts, ticks = array("i", [0] * 16 * pipeline.channels()), 0
    for _ in range(given.BLOCKS):
        board.readinto(counts)
        board.start()
        pipeline.feed(counts)
        ticks += board.ticks()
    plain = board.plain_ticks(given.PROFILE, given.RAW)
    print(ticks, plain, imported - at_start - len(given.PROFILE), made - imported)


main()
