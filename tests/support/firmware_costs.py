"""The inputs, stages and budgets that the firmware's benchmark and its tests share."""

from collections import Counter

import numpy as np
from scipy import signal

import wakeline
from support import emulator, instruction_trace
from support.signals import hostile, integer_noise
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import to_counts
from wakeline.core.filter_design import band_kernels
from wakeline.core.header import c_header
from wakeline.files.recording import Recording
from wakeline.headsets.simulator import Simulator
from wakeline.reference.bank import CENTRES_HZ

INSTRUCTION_BUDGETS = {"m0": 2400, "m4": 720, "m33": 720, "rv32": 1800}
WORST_CALL_BUDGET = 250_000
FLASH_BUDGET, STACK_BUDGET, RAM_BUDGET, LEAN_RAM_BUDGET = 38 * 1024, 1200, 112 * 1024, 44 * 1024
LEAN_DEFINES = "RAW_BACKLOG_BYTES=0;MEASURE_BACKLOG_BYTES=1400"

# By function, or else by source file.
STAGES = {
    "preprocessing": "preprocess bridge hum hum_search wl_sine",
    "filter bank": "fir intensity wl_dot12 wl_fold",
    "rank patterns and SI": "rank bands",
    "TCBE": "tcbe wl_log2",
    "SD and HVP": "moments hvp wl_sqrt",
    "Tsallis": "tsallis",
    "quality and ranges": "quality wl_extremes",
    "flags": "flags flags_gen1 flag_state baseline suppression",
    "depth and models": "flags_gen2 flags_gen2_decide model lulls",
    "waveform": "waveform",
    "frames": "encoder frame rice checkpoint link link_commands backlog command descriptor",
    "scheduling": "pipeline state arith",
}
_STAGE_OF = {part: stage for stage, parts in STAGES.items() for part in parts.split()}


def eeg(data, profile):
    """Counts of a real recording; without `data`, of the simulated one."""
    if data is None:
        return to_counts(Recording.from_stream(Simulator(profile, 300)).data, profile)
    path = data / "epoc_rest" / "signal-6.csv.gz"
    microvolts = wakeline.read(path, 128, channels=profile.channels).data
    if profile.rate_hz != 128:
        microvolts = signal.resample_poly(microvolts, profile.rate_hz, 128, axis=1, padtype="mean")
    return to_counts(microvolts, profile)


def hard_inputs(seconds):
    """14 channels at 128 Hz, each set alike on all, so that their slowest calls coincide."""
    t = np.arange(seconds * 128) / 128
    beating = sum(
        np.sin(2 * np.pi * hz * t) * (1 + 0.02 * np.sin(2 * np.pi * (0.7 + 0.037 * k) * t + k))
        for k, hz in enumerate(CENTRES_HZ)
    )
    rows = [
        *hostile(128, seconds, band_kernels(128)),
        integer_noise(1, len(t), 1)[0] * 50,
        np.rint(900 * beating),
    ]
    return [np.tile(row.astype(np.int32), (14, 1)) for row in rows]


def by_stage(core, built, folder, config, counts):
    sources = instruction_trace.source_of_functions(core, built)
    stages = Counter()
    for name, count in instruction_trace.by_function(core, built, folder, config, counts).items():
        if name in sources:
            stages[_STAGE_OF.get(name) or _STAGE_OF[sources[name]]] += count
        elif name.startswith(("__", "mem")):
            stages["compiler's helpers"] += count
    return stages


def build_headset(core, folder, profile, defines=""):
    """The reference firmware for a profile."""
    folder.mkdir(parents=True, exist_ok=True)
    header = folder / "headset.h"
    header.write_text(c_header(CoreConfig.design(profile), "headset"))
    return emulator.build(
        core, folder, WAKELINE_HEADSET_HEADER=header, WAKELINE_APP_DEFINES=defines
    )
