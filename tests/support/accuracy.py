"""How far the core is from the full-rate float reference on real recordings: accuracy DATA"""

import sys
from pathlib import Path

import numpy as np

import wakeline
from wakeline.model.measures import Quality, Series, all_good

SETS = {"epoc_rest": ("*.csv.gz", 128), "clinical_rest": ("*.edf", None)}


def unsaturated(quality, series, window_s):
    """Windows with no clipped second within the filters' reach of 2 s."""
    clipped = quality.values.astype(int) & Quality.CLIPPED
    seconds = np.arange(-2, quality.time_s[-1] + 3)
    dense = np.zeros((len(seconds), clipped.shape[1]))
    dense[np.searchsorted(seconds, quality.time_s)] = clipped
    return all_good(Series(seconds, dense), series.time_s + 2, window_s + 4)


def pairs(path, rate):
    """Each measure's (core, reference) values."""
    recording = wakeline.read(path, rate)
    core, exact = (
        wakeline.analyze(recording, engine=engine, skip=["emd", "loops"]).measures
        for engine in ("device", "float")
    )
    found = {}
    for name, window_s in (("si", 5), ("tcbe", 5), ("tcbe_all", 5), ("sd_uv", 10)):
        ours, theirs = getattr(core, name), getattr(exact, name)
        assert ours.time_s.tolist() == theirs.time_s.tolist()
        kept = unsaturated(core.quality, ours, window_s)
        found[name] = np.array([ours.values[kept].ravel(), theirs.values[kept].ravel()])
    humming = np.isin(core.sd_uv.time_s, core.repairs.time_s[core.repairs.hum_hz > 0])
    found["humming"] = np.broadcast_to(humming[:, None], kept.shape)[kept]
    return found


def errors(data, name, every=1):
    pattern, rate = SETS[name]
    files = [pairs(path, rate) for path in sorted((data / name).glob(pattern))[::every]]
    si, tcbe, tcbe_all, sd, humming = (
        np.hstack([found[key] for found in files]) for key in files[0]
    )
    sd_error = np.abs(sd[0] - sd[1]) / sd[1]
    si_error = np.abs(si[0] - si[1])
    return {
        "band windows": tcbe.shape[1],
        "SI within 1% or 0.02 µV": np.mean(si_error <= np.maximum(0.01 * si[1], 0.02)),
        "SI error, 99th percentile": np.percentile(si_error / np.maximum(si[1], 2), 99),
        "tcbe within 0.01": np.mean(np.abs(tcbe[0] - tcbe[1]) <= 0.01),
        "tcbe error, 95th percentile": np.percentile(np.abs(tcbe[0] - tcbe[1]), 95),
        "tcbe_all within 0.01": np.mean(np.abs(tcbe_all[0] - tcbe_all[1]) <= 0.01),
        "tcbe_all error, 95th percentile": np.percentile(np.abs(tcbe_all[0] - tcbe_all[1]), 95),
        "SD error, largest": np.max(sd_error[~humming]),
        "the same while hum is removed": np.max(sd_error[humming], initial=0),
    }


if __name__ == "__main__":
    for name in SETS:
        print(name)
        for figure, value in errors(Path(sys.argv[1]), name).items():
            print(f"  {figure:34}{value:.5g}")
