"""Records from a source into a log."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path

from wakeline.core.config import CoreConfig
from wakeline.errors import InputError
from wakeline.inputs import open_input
from wakeline.log.receiver import Receiver
from wakeline.log.writer import LogWriter
from wakeline.profile import Profile, load_profile
from wakeline.recording import Stream
from wakeline.sources.fit import fit_profile
from wakeline.sources.headset import headset_bytes, in_real_time, until
from wakeline.sources.resample import at_core_rate
from wakeline.sources.simulator import CYCLE_S, Simulator


def record(
    source: str,
    log: str | PathLike[str],
    *,
    duration: float | None = None,
    rate: float | None = None,
    profile: Profile | str | PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    seed: int = 0,
    real_time: bool = False,
    overwrite: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> None:
    """Record `source`, which is "replay:FILE" or "sim", for up to `duration` seconds."""
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"--duration must be above 0 seconds, not {duration}.")
    base = None if profile is None else load_profile(profile)
    kind, _, target = source.partition(":")
    stream: Stream
    if source == "sim":
        base = base or load_profile("epoc")
        base = base.with_channels(tuple(channels or base.channels), rate_hz=rate or base.rate_hz)
        stream = Simulator(base, duration or CYCLE_S, seed)
    elif kind == "replay" and target:
        if Path(log).exists() and Path(target).exists() and Path(log).samefile(target):
            raise InputError("The log would replace the file that is replayed. Choose another -o.")
        stream = open_input(target, rate, channels=channels, unit=unit, board=board, profile=base)
        stream, source = at_core_rate(stream), f"replay:{stream.header.name}"
    else:
        raise InputError(f"The source must be replay:FILE or sim, not {source!r}.")

    config = CoreConfig.design(fit_profile(stream, base))
    rate = stream.header.rate
    blocks = stream.blocks() if duration is None else until(stream.blocks(), round(duration * rate))
    total_s = min(duration or math.inf, (stream.expected_samples or math.inf) / rate)
    with closing(LogWriter(Path(log), source, overwrite=overwrite)) as writer:
        for mark in stream.header.annotations:
            writer.add_mark(mark)
        receiver = Receiver(writer)
        for data in headset_bytes(in_real_time(blocks, rate) if real_time else blocks, config):
            receiver.receive(data)
            if progress is not None:
                progress("Recording", receiver.seconds / total_s)
        for warning in stream.warnings:
            writer.add_warning(warning)
