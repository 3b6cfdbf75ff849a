"""A MicroPython program written against the wakeline.pyi of release 0.1.0. It uses every name."""

from array import array

import board
from given import BASELINE, PROFILE, wakeline

pipeline = wakeline.Pipeline(PROFILE, 0x57414B45, 8192, 8192)
counts = array("i", [0] * pipeline.channels() * pipeline.rate_hz())
packet = bytearray(244)
FLAGS = (wakeline.ANESTHESIA, wakeline.DROWSINESS, wakeline.HVP_GONE)
METRICS = (wakeline.QUALITY, wakeline.SD, wakeline.THRESHOLD, wakeline.HVP, wakeline.TSALLIS)
METRICS += (wakeline.TCBE, wakeline.TCBE_ALL)


def send():
    while count := pipeline.pull(packet):
        board.write(packet, count)


def play(seconds):
    for _ in range(seconds):
        board.readinto(counts)
        pipeline.feed(counts)
        send()
    print("second", pipeline.seconds(), "suppression", pipeline.suppression_ratio())
    print("flags", [(pipeline.state(flag), pipeline.score(flag)) for flag in FLAGS])
    print("metrics", [pipeline.metric(metric, 2) for metric in METRICS])
    for metric in (wakeline.SI, wakeline.SIS):
        print("bands", [pipeline.metric(metric, 2, band) for band in range(wakeline.BANDS)])


print(wakeline.CALIBRATING, wakeline.UNKNOWN, wakeline.OFF, wakeline.ON)
print(wakeline.CLIPPED, wakeline.FLAT, wakeline.SPIKE, wakeline.MAINS, wakeline.MUSCLE)
print(wakeline.MICROVOLT, wakeline.ONE)
print("too early", pipeline.accept(), pipeline.save())
pipeline.receive(b"\0noise\0")
pipeline.receive(b"\0noise\0unread", 7)
play(44)
print("accepted", pipeline.accept(), list(pipeline.save()))
play(36)
pipeline.skip(3)
pipeline.feed(counts, 5)
play(12)
pipeline.skip(700)
pipeline.calibrate()
play(2)
print("restored", pipeline.restore(b"\1not a baseline"), pipeline.restore(BASELINE))
play(46)
pipeline.flush()
send()
print("default backlogs", wakeline.Pipeline(PROFILE, 1).channels())
