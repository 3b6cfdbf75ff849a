"""A search for the input that costs an M4 most, guided by its count of instructions.

`python -m support.costliest [TRIES]` goes on from FOUND, and prints a costlier one if there is any.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from support import emulator
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.reference.bank import CENTRES_HZ

# Each from 0 to 1: the sizes of the parts of `counts_of`, and how the bands swell and fade.
PARTS = "bands", "swell", "swell_hz", "noise", "spikes", "square", "square_hz", "hum", "nyquist"
FOUND = 0.0, 0.13, 0.15, 0.97, 0.2, 0.46, 0.49, 0.98, 0.0
SECONDS = 42  # which holds a checkpoint


def counts_of(genes, seconds=SECONDS):
    """14 channels at 128 Hz, alike but for their signs, so that their slowest calls coincide."""
    gene, t = dict(zip(PARTS, genes, strict=True)), np.arange(seconds * 128) / 128
    random, turns = np.random.default_rng(0), 2 * np.pi * t
    bands = sum(
        np.sin(hz * turns)
        * (1 + 0.5 * gene["swell"] ** 3 * np.sin((2 * gene["swell_hz"] + 0.037 * k) * turns + k))
        for k, hz in enumerate(CENTRES_HZ)
    )
    waves = {
        "bands": bands,
        "noise": random.uniform(-1, 1, len(t)),
        "spikes": random.random(len(t)) < 0.06,
        "square": np.sign(np.sin(20 * gene["square_hz"] * turns)),
        "hum": np.sin(50.1 * turns),
        "nyquist": np.cos(64 * turns),
    }
    row = sum(2 ** (24 * gene[name]) * wave for name, wave in waves.items())
    return np.rint(8000 + row * (-1) ** np.arange(14)[:, None]).astype(np.int32)


def search(cost, tries, seed=0):
    """Climbs from FOUND, and in its first third from random places too."""
    random, best = np.random.default_rng(seed), (cost(FOUND), FOUND)
    for number in range(tries):
        step = random.normal(0, 0.15, len(PARTS)) * (random.random(len(PARTS)) < 0.4)
        genes = random.random(len(PARTS)) if number < tries // 3 else best[1] + step
        genes = tuple(genes.clip(0, 1).round(2).tolist())
        best = max(best, (cost(genes), genes))
    return best


if __name__ == "__main__":
    core, config = emulator.CORES["m4"], CoreConfig.design(load_profile("epoc"))
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        job = core, emulator.build(core, folder), folder, config
        tries = int(sys.argv[1]) if sys.argv[1:] else 300
        print(search(lambda it: emulator.cost(*job, counts_of(it), raw=True).instructions, tries))
