"""Measures that need the raw signal and a host: phase loops, EMD and multiscale entropy."""

from wakeline.offline.area import TsallisArea, tsallis_area
from wakeline.offline.comparators import harmonic_amplitude, waveform_complexity
from wakeline.offline.complexity import (
    LoopComplexity,
    loop_channels,
    loop_complexity,
)
from wakeline.offline.decomposition import MultiscaleTsallis, emd, multiscale_tsallis
from wakeline.offline.phase import LoopStability, PhaseLoop, phase_loop

__all__ = [
    "LoopComplexity",
    "LoopStability",
    "MultiscaleTsallis",
    "PhaseLoop",
    "TsallisArea",
    "emd",
    "harmonic_amplitude",
    "loop_channels",
    "loop_complexity",
    "multiscale_tsallis",
    "phase_loop",
    "tsallis_area",
    "waveform_complexity",
]
