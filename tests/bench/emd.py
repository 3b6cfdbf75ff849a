"""EMD of real 10 s windows on one core, beside its peers: PYTHONPATH=tests python -m bench.emd DATA

Needs EMD-signal, modewise and pyemd-rs. Times are the process's CPU time, the best of several
rounds in which the contenders take turns.
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import modewise
import pyemd_rs
from PyEMD import EMD

from support.real_windows import DATA_SETS, real_windows
from wakeline.offline import decomposition, emd, multiscale_tsallis

PORTABLE = decomposition._options(None, decomposition.MAX_SIFTS)
PORTABLE.portable = True


def each(decompose):
    def run(windows):
        for x in windows:
            decompose(x)

    return run


def portable(windows):
    with mock.patch.object(decomposition, "_options", return_value=PORTABLE):
        each(emd)(windows)


CONTENDERS = {
    "wakeline": each(emd),
    "portable kernel": portable,
    "with entropies": multiscale_tsallis,
    "pyemd-rs": each(pyemd_rs.emd),
    "EMD-signal": each(lambda x: EMD().emd(x)),
    "wakeline, 10 sifts": each(lambda x: emd(x, sifts=10)),
    "modewise, 10 sifts": each(
        lambda x: modewise.emd(x[None], len(x) / 10, stop="fixed", siftings=10)
    ),
}
BASELINES = {
    "pyemd-rs": "wakeline",
    "EMD-signal": "wakeline",
    "modewise, 10 sifts": "wakeline, 10 sifts",
}


def milliseconds_a_window(windows, rounds):
    best = dict.fromkeys(CONTENDERS, float("inf"))
    for _ in range(rounds):
        for name, run in CONTENDERS.items():
            start = time.process_time()
            run(windows)
            best[name] = min(best[name], (time.process_time() - start) * 1000 / len(windows))
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--windows", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print(f"AVX2: {decomposition.lib.wl_emd_is_vectorised()}; ms a window (times wakeline's)\n")
    print("| Data |", " | ".join(CONTENDERS), "|")
    print("|---" * (1 + len(CONTENDERS)) + "|")
    for data_set in DATA_SETS:
        windows = real_windows(arguments.data, data_set, arguments.windows)
        ms = milliseconds_a_window(windows, arguments.rounds)
        cells = [
            f"{took:.1f} ({took / ms[BASELINES[name]]:.0f}×)"
            if name in BASELINES
            else f"{took:.2f}"
            for name, took in ms.items()
        ]
        print(f"| {data_set} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
