"""Makes the files that pin version 1 of the protocol and of the log.

They stand for what released headsets send and released loggers wrote, so once version 1 is released
they are never made again: `python -m support.version1`, with tests/ on the path.
"""

from pathlib import Path

from support.air import Air
from support.headset import Headset, query
from support.signals import eeg_like, profile_of
from wakeline.link.commands import Command, describe_payload

FOLDER = Path(__file__).parent.parent / "golden"
WIRE, LOG = FOLDER / "version1.frames", FOLDER / "version1.sqlite"
RATE, SECONDS, GAP = 100, 45, 30


def signal():
    return eeg_like(1, 50, RATE, seed=11) // 8


def _headset(**options):
    profile = profile_of(1, RATE, 0.5, flags={"calibration_s": 30}, hvp={"baseline_s": 20})
    return Headset(profile, signal=signal(), **options)


def _wire():
    headset = _headset(held=False)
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


if __name__ == "__main__":
    WIRE.write_bytes(_wire())
    plan = {5: lambda air: air.session.mark("eyes closed"), 42: Air.reboot}
    Air(_headset(), plan).record(LOG, 50, overwrite=True)
    query(LOG, "VACUUM")
