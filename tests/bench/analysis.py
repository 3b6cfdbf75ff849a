"""Whole commands beside pyemd-rs's EMD alone: PYTHONPATH=tests python -m bench.analysis DATA

The long recordings are the epoc_rest ones end to end, repeated. Times are wall time, start-up
included, on every core; pyemd-rs runs on one, over a sample of the same windows.
"""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import pyemd_rs

import wakeline
from support.cli import timed_cli
from support.epoc_study import write_study
from wakeline import reference

RATE, WINDOW = 128, 1280
SAMPLED_WINDOWS = 1000


def real_signal(data):
    """Each recording once, without the steps that their offsets would make."""
    files = sorted((data / "epoc_rest").glob("*.csv.gz"))
    recordings = [wakeline.read(path, rate=RATE) for path in files]
    parts = [r.data - np.median(r.data, axis=1, keepdims=True) + 4200 for r in recordings]
    return np.hstack(parts), recordings[0].channels


def write_inputs(folder, signal, channels, hours):
    table, log, edf = (folder / f"{hours:g}h.{kind}" for kind in ("csv", "wakeline", "edf"))
    samples = np.arange(round(hours * 3600 * RATE)) % signal.shape[1]
    columns = {name: x[samples] for name, x in zip(channels, signal, strict=True)}
    pl.DataFrame(columns).write_csv(table, float_precision=4)
    wakeline.record(f"replay:{table}", log, profile="epoc")
    wakeline.export_log(log, edf)
    return {"EDF": [edf], "CSV": [table, "--rate", RATE], "log": [log]}


def peer_seconds_a_window(signal):
    random = np.random.default_rng(0)
    rows = random.integers(len(signal), size=SAMPLED_WINDOWS)
    starts = random.integers(signal.shape[1] - WINDOW, size=SAMPLED_WINDOWS)
    filtered = [reference.preprocess(x, RATE) for x in signal]
    windows = [filtered[row][at : at + WINDOW] for row, at in zip(rows, starts, strict=True)]
    start = time.process_time()
    for window in windows:
        pyemd_rs.emd(window)
    return (time.process_time() - start) / SAMPLED_WINDOWS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--hours", type=float, default=8)
    arguments = parser.parse_args()
    signal, channels = real_signal(arguments.data)
    each_s = peer_seconds_a_window(signal)
    peer_s = each_s * len(channels) * arguments.hours * 360
    print(f"{os.cpu_count()} cores. pyemd-rs: {each_s * 1000:.2f} ms a window, {peer_s:.0f} s\n")
    print("| Input | Time (s) | Of pyemd-rs's | Times a tenth's | Memory (MiB) | Report (MB) |")
    print("|---" * 6 + "|")
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        out = folder / "out"
        tenth = write_inputs(folder, signal, channels, arguments.hours / 10)
        for kind, whole in write_inputs(folder, signal, channels, arguments.hours).items():
            tenth_s, _ = timed_cli("analyze", *tenth[kind], "-o", out)
            seconds, memory = timed_cli("analyze", *whole, "-o", out)
            print(
                f"| {kind} | {seconds:.1f} | {seconds / peer_s:.2f} | {seconds / tenth_s:.1f} "
                f"| {memory:.0f} | {(out / 'report.html').stat().st_size / 1e6:.1f} |",
                flush=True,
            )
        study = write_study(arguments.data, folder / "study.csv")
        first_s, again_s = (
            timed_cli("compare", study, "-o", folder / "study")[0] for _ in range(2)
        )
        peer_s = each_s * signal.size / WINDOW
        print(f"\ncompare: {first_s:.1f} s, and {again_s:.1f} s again; pyemd-rs: {peer_s:.0f} s")


if __name__ == "__main__":
    main()
