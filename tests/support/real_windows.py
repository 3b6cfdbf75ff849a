"""High-passed 10 s windows, drawn evenly from the files of each public data set."""

import numpy as np

import wakeline
from wakeline.reference import preprocess

# Each set's files, and its rate where they do not state it.
DATA_SETS = {
    "epoc 128 Hz": ("epoc_rest/signal-*.csv.gz", 128),
    "anesthesia 125 Hz": ("anesthesia/*.edf", None),
    "clinical 160 Hz": ("clinical_rest/S003*.edf", None),
    "clinical 500 Hz": ("clinical_rest/Subject*.edf", None),
    "sleep 100 Hz": ("sleep_onset/tgam*.edf", None),
}


def real_windows(data_dir, name, count):
    pattern, rate = DATA_SETS[name]
    paths = sorted(data_dir.glob(pattern))
    assert paths, f"no {pattern} in {data_dir}"
    rng = np.random.default_rng(2015)
    windows = []
    for path, share in zip(paths, np.array_split(range(count), len(paths)), strict=True):
        recording = wakeline.read(path, rate)
        samples = round(10 * recording.rate)
        for _ in share:
            x = preprocess(recording.data[rng.integers(len(recording.data))], recording.rate)
            start = rng.integers(len(x) - samples)
            windows.append(x[start : start + samples].copy())
    return np.array(windows)
