"""Measures that need the raw signal and a host: phase loops, EMD and multiscale entropy."""

from wakeline.offline.complexity import (
    MIN_LOOP_CHANNELS,
    LoopComplexity,
    loop_channels,
    loop_complexity,
)
from wakeline.offline.phase import PhaseLoop, phase_loop

__all__ = [
    "MIN_LOOP_CHANNELS",
    "LoopComplexity",
    "PhaseLoop",
    "loop_channels",
    "loop_complexity",
    "phase_loop",
]
