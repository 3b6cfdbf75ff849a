"""The logger's figures: python -m bench.logger [rates] [soak] [kill], with tests/ on the path."""

import os
import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from support import firmware_costs
from support.soak import kill, soak
from support.traffic import epoc_rest, traffic
from wakeline import Log, load_profile

DATA = Path(os.environ.get("WAKELINE_DATA", Path(__file__).parents[3] / "shared" / "data"))


def rates(_):
    for name in ("epoc", "epoc256", "pico", "pico_w"):
        profile = load_profile(name)
        run = traffic(profile, firmware_costs.eeg(DATA, profile))
        print(
            f"{name}, one recording at its rate: {run.without_raw:.0f} and {run.with_raw:.0f} B/s"
        )
    for name in ("epoc", "epoc256"):
        profile = load_profile(name)
        runs = [traffic(profile, counts) for counts in epoc_rest(DATA, profile)]
        print(f"{name}, mean and worst of {len(runs)} recordings")
        for field in ("bits_per_sample", "with_raw", "without_raw", "measure_backlog"):
            values = [getattr(run, field) for run in runs]
            print(f"  {field:16} {np.mean(values):8.2f} {max(values):8.2f}")


def night(folder):
    log, seconds = folder / "night.wakeline", 8 * 3600
    run = soak(log, seconds)
    air, opened = run.air, Log(log)
    print(f"{seconds / run.elapsed_s:.0f} times real time, with the simulated headset")
    print(f"{air.spoilt} of {air.packets} packets lost or corrupted")
    print(opened.account)
    print(f"samples produced by each boot: {air.headset.produced}")
    print(f"frames of measures queued at the reboot: {run.made_by_reboot - run.sent_by_reboot}")
    print(f"resident MB after each outage: {[round(size / 1e6, 1) for size in run.memory]}")
    print(f"log: {log.stat().st_size / 1e6:.0f} MB")


def kills(folder):
    lost = [kill(folder, random.Random(seed).uniform(0, 4)) for seed in range(50)]
    print(f"50 kills: each log opened, and lacked {np.mean(lost):.2f} s, at worst {max(lost):.2f}")


if __name__ == "__main__":
    parts = {"rates": rates, "soak": night, "kill": kills}
    for name in sys.argv[1:] or parts:
        with TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
