"""The inputs, stages and budgets that the firmware's benchmark and its tests share."""

from collections import Counter

import numpy as np
from scipy import signal

import wakeline
from support import costliest, emulator, instruction_trace
from support.golden import LOST_ROW
from support.signals import hostile, integer_noise, sine
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import to_counts
from wakeline.core.filter_design import band_kernels
from wakeline.core.header import c_header
from wakeline.files.recording import Recording
from wakeline.headsets.simulator import Simulator
from wakeline.reference.bank import CENTRES_HZ

INSTRUCTION_BUDGETS = {"m0": 1440, "m4": 500, "m33": 500, "rv32": 1000}
HUM_BUDGET, COSTLIEST_BUDGET, WORST_CALL_BUDGET = 650, 1300, 200_000  # on the M4
FLASH_BUDGET, STACK_BUDGET, RAM_BUDGET, LEAN_RAM_BUDGET = 42 * 1024, 800, 68 * 1024, 40 * 1024
BACKLOGS_BUDGET = 18 * 1024  # what the reference firmware adds to the core
LEAN_DEFINES = "RAW_BACKLOG_BYTES=0;MEASURE_BACKLOG_BYTES=1400"

# By function, or else by source file.
STAGES = {
    "preprocessing": "preprocess bridge hum hum_search wl_sine",
    "filter bank": "fir intensity dsp dsp_arm",
    "rank patterns and SI": "rank bands wl_crossings_add",
    "TCBE": "tcbe crossings wl_log2",
    "SD and HVP": "moments hvp wl_sqrt",
    "Tsallis": "tsallis fine_histogram",
    "quality and ranges": "quality wl_extremes",
    "flags": "flags flags_gen1 flag_state baseline suppression",
    "depth and models": "flags_gen2 flags_gen2_decide model lulls",
    "waveform": "waveform wl_slide",
    "frames": "encoder frame rice checkpoint link link_commands backlog command descriptor",
    "scheduling": "pipeline state arith wl_copy_samples",
}
_STAGE_OF = {part: stage for stage, parts in STAGES.items() for part in parts.split()}


def eeg(data, profile):
    """Counts of a real recording; without `data`, of the simulated one."""
    if data is None:
        return to_counts(Recording.from_stream(Simulator(profile, 300)).data, profile)
    path = data / "epoc_rest" / "signal-6.csv.gz"
    microvolts = wakeline.read(path, 128, channels=wakeline.load_profile("epoc").channels).data
    if profile.rate_hz != 128:
        microvolts = signal.resample_poly(microvolts, profile.rate_hz, 128, axis=1, padtype="mean")
    return to_counts(microvolts, profile)


def with_hum(counts):
    """100 µV at 50.1 Hz, on the EPOC's counts."""
    return counts + np.rint(sine(50.1, 195, counts.shape[1] / 128, 128)).astype(np.int32)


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
    found = costliest.counts_of(costliest.FOUND, seconds)
    return [*(np.tile(row.astype(np.int32), (14, 1)) for row in rows), found]


def with_losses(counts, rows):
    """Runs of so many lost rows, 101 apart, so that they come to fall on every part of a window."""
    lossy = counts.copy()
    lossy[0, 100:][np.arange(counts.shape[1] - 100) % 101 < rows] = LOST_ROW
    return lossy


def by_stage(core, built, folder, config, counts):
    """Instructions a channel-sample, and the estimated cycles that each takes on average."""
    sources = instruction_trace.source_of_functions(core, built)
    instructions, cycles = instruction_trace.by_function(core, built, folder, config, counts)
    stages, all_cycles = Counter(), 0
    for name, count in instructions.items():
        if name in sources:
            stages[_STAGE_OF.get(name) or _STAGE_OF[sources[name]]] += count
        elif name.startswith(("__", "mem")):
            stages["compiler's helpers"] += count
        else:
            continue
        all_cycles += cycles[name]
    return stages, all_cycles / stages.total()


def build_headset(core, folder, profile, defines=""):
    """The reference firmware for a profile."""
    folder.mkdir(parents=True, exist_ok=True)
    header = folder / "headset.h"
    header.write_text(c_header(CoreConfig.design(profile), "headset"))
    return emulator.build(
        core, folder, WAKELINE_HEADSET_HEADER=header, WAKELINE_APP_DEFINES=defines
    )
