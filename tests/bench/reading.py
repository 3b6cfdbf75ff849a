"""One pass over long generated files of 32 channels at 256 Hz: python -m bench.reading"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from pyedflib import FILETYPE_EDF, highlevel

from support.cli import timed_cli

RATE = 256
NAMES = [f"ch{n}" for n in range(32)]
RECORD_COUNT = slice(236, 244)


def write_edf(path, minute, minutes):
    headers = highlevel.make_signal_headers(NAMES, sample_frequency=RATE)
    highlevel.write_edf(str(path), minute, headers, file_type=FILETYPE_EDF)
    whole, size = path.read_bytes(), 256 * (1 + len(NAMES))
    header = bytearray(whole[:size])
    header[RECORD_COUNT] = b"%-8d" % (int(header[RECORD_COUNT]) * minutes)
    with path.open("wb") as file:
        file.writelines([header, *[whole[size:]] * minutes])


def write_csv(path, minute, minutes):
    header, rows = pl.DataFrame(minute.T, NAMES).write_csv(float_precision=3).split("\n", 1)
    with path.open("w") as file:
        file.writelines([header + "\n", *[rows] * minutes])


def main():
    minute = np.random.default_rng(0).normal(0, 20, (len(NAMES), 60 * RATE))
    print("| `info` of | Size (MiB) | Time (s) | Peak memory (MiB) |\n|---|---|---|---|")
    for kind, write, hours in (("EDF", write_edf, 24), ("CSV", write_csv, 3)):
        with TemporaryDirectory() as folder:
            path = Path(folder) / f"long.{kind.lower()}"
            write(path, minute, 60 * hours)
            seconds, memory = timed_cli("info", path, "--rate", RATE)
            size = path.stat().st_size / 2**20
        print(f"| {kind}, {hours} h | {size:,.0f} | {seconds:.0f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
