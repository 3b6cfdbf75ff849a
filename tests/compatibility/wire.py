"""The bytes that a headset sends, with a frame of every type."""

from support.headset import Headset
from support.signals import eeg_like, profile_of
from wakeline.link.protocol import Command, describe_payload

RATE, SECONDS, GAP = 100, 45, 30


def signal():
    return eeg_like(1, 50, RATE, seed=11) // 8


def capture():
    profile = profile_of(1, RATE, 0.5, flags={"calibration_s": 30}, hvp={"baseline_s": 20})
    headset = Headset(profile, signal=signal(), held=False)
    headset.link.receive(Command.DESCRIBE.encode(headset.boot_id, 0, describe_payload(range(256))))
    data = headset.link.pull()
    for second in range(SECONDS):
        if second == SECONDS - 2:
            headset.skip(GAP)
            headset.link.receive(Command.RECALL.encode(headset.boot_id, 1))
        headset.feed((second + 1) * RATE - headset.sample)
        data += headset.link.pull()
    headset.link.flush()
    return data + headset.link.pull()
