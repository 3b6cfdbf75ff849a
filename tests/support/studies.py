"""Small studies with known answers."""

import numpy as np
import pyedflib
from scipy import signal

RATE = 128
CHANNELS = ["F3", "F4", "C3", "C4", "O1", "O2"]


def rest(seconds, alpha_uv, seed, noise_uv=10.0):
    """Falling noise under a 10 Hz wave that reaches the channels one after another."""
    random = np.random.default_rng(seed)
    noise = signal.lfilter([1], [1, -0.8], random.normal(size=(len(CHANNELS), seconds * RATE)))
    lags = np.linspace(0, 2.4, len(CHANNELS))[:, None]
    wave = np.sin(2 * np.pi * 10 * np.arange(seconds * RATE) / RATE - lags)
    return noise_uv * noise / noise.std() + alpha_uv * wave


def write_edf(path, data, marks=(), channels=CHANNELS):
    """`marks` are (start_s, duration_s or None, text)."""
    headers = pyedflib.highlevel.make_signal_headers(
        channels, sample_frequency=RATE, physical_min=-2000, physical_max=2000
    )
    with pyedflib.EdfWriter(str(path), len(channels)) as file:
        file.setSignalHeaders(headers)
        file.writeSamples(np.ascontiguousarray(data))
        for start_s, duration_s, text in marks:
            file.writeAnnotation(start_s, duration_s or -1, text)
    return path


def write_study(folder, subjects=6):
    """Each file is 40 s of baseline, 40 s of open and 40 s of closed, which has the alpha."""
    lines = ["subject,file,condition,start,end,baseline,score"]
    marks = [(0, 40, "baseline"), (40, None, "open"), (80, None, "closed")]
    for n in range(1, subjects + 1):
        parts = [rest(40, 3, 10 * n), rest(40, 3, 10 * n + 1), rest(40, 14 + 2 * n, 10 * n + 2)]
        write_edf(folder / f"s{n}.edf", np.hstack(parts), marks)
        lines += [
            f"s{n},s{n}.edf,,0,40,yes,{n * n}",
            f"s{n},s{n}.edf,open,40,80,,",
            f"s{n},s{n}.edf,closed,80,,,",
        ]
    path = folder / "table.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def value(comparison, subject, condition, measure):
    return comparison.measures.filter(subject=subject, condition=condition, measure=measure).item(
        0, "value"
    )
