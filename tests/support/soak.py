"""A night of bad radio at 14 channels and 256 Hz, and a logger that is killed."""

import random
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from support.air import Air
from support.headset import Headset, assert_samples_right, query
from support.peer import Peer, Pty
from support.signals import eeg_like
from wakeline import Log, load_profile
from wakeline.core.frames import Lane

WAKELINE = [sys.executable, "-m", "wakeline"]
OUTAGES = 20
BACKLOGS = 1 << 15, 1 << 18  # a minute of each


def epoc_headset():
    return Headset(load_profile("epoc256"), BACKLOGS, eeg_like(14, 67, 256) // 8 + 8200)


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096


@dataclass
class Night:
    air: Air
    elapsed_s: float
    memory: list[int]
    made_by_reboot: int  # frames of measures
    sent_by_reboot: int
    updates: int


def soak(log, seconds):
    """The time taken includes the simulated headset's, and a listener's."""
    luck, slot = random.Random(5), seconds / (OUTAGES + 1)
    memory, lane, updates = [], [], [0]

    def reboot(air):
        backlog = air.headset.link.state.lanes[Lane.MEASURES]
        lane.extend([backlog.next.sequence, backlog.unsent.sequence])
        air.reboot()

    def count(_):
        updates[0] += 1

    plan = {(OUTAGES // 2 + 0.9) * slot: reboot}
    for n in range(1, OUTAGES + 1):
        kind, length = ("radio", "wire")[n % 2], luck.uniform(4, min(45, slot / 3))
        plan[n * slot] = lambda air, kind=kind, length=length: air.outage(kind, length)
        plan[(n + 0.8) * slot] = lambda _: memory.append(resident_bytes())
    air = Air(epoc_headset(), plan, loss=0.01, corruption=0.002)
    air.ppm, air.jitter_s = -100, 0.03
    started = time.perf_counter()
    air.record(log, seconds, count)
    return Night(air, time.perf_counter() - started, memory, *lane, updates[0])


def kill(folder, after_s):
    """Kills a logger that long after its log appears. Returns the seconds that the log lacks."""
    log = folder / "killed.wakeline"
    with closing(Pty(folder / "port")) as port:
        peer = Peer(epoc_headset(), port, speed=1)
        command = [*WAKELINE, "record", port.source, "-o", log, "--overwrite"]
        log.unlink(missing_ok=True)
        with peer.running(), subprocess.Popen(command, stdout=subprocess.DEVNULL) as logger:
            try:
                while not log.exists():
                    assert logger.poll() is None
                    time.sleep(0.001)
                time.sleep(after_s)
            finally:
                logger.kill()
            produced_s = peer.headset.seconds
    account = assert_samples_right(log, peer.headset)
    flags = len(Log(log).measures().flags)
    assert not account.closed
    assert query(log, "PRAGMA integrity_check") == [("ok",)]
    return produced_s - min(account.stored_samples / 256, flags)
