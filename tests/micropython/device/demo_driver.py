"""Prints the rows and the quality of 10 s from the example's own driver, on a fake clock."""

import time
from array import array

import driver
from given import PROFILE, wakeline


class Clock:
    now = 0
    ticks_diff = time.ticks_diff

    def ticks_ms(self):
        return self.now


driver.time = clock = Clock()
pipeline = wakeline.Pipeline(PROFILE, 1)
demo = driver.DemoDriver(14, pipeline.rate_hz(), pipeline.counts_per_mv())
counts = array("i", [0] * 16 * 14)
while clock.now < 10_100:
    clock.now += 10
    pipeline.feed(counts, demo.readinto(counts))
pipeline.flush()
print(pipeline.seconds(), max(pipeline.metric(wakeline.QUALITY, c) for c in range(14)))
