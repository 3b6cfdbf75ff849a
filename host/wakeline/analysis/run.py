"""Runs the steps of an analysis in order."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from os import PathLike
from typing import Any

import numpy as np

from wakeline import __version__
from wakeline.analysis.baselines import BaselineSource, choose_baseline, restored_at_start
from wakeline.analysis.caveats import measure_caveats, signal_caveats
from wakeline.analysis.device import BaselineChoice, device_measures
from wakeline.analysis.floating import float_measures
from wakeline.analysis.loops import loops_table
from wakeline.analysis.result import Analysis, Detail
from wakeline.analysis.signal_pass import signal_pass
from wakeline.analysis.tables import flags_table, metrics_table
from wakeline.analysis.variability import variability
from wakeline.core.baseline import Baseline
from wakeline.errors import InputError
from wakeline.inputs import Extent, open_input
from wakeline.link.frames import PROTOCOL_VERSION
from wakeline.log.reader import Log
from wakeline.measures import Measures
from wakeline.picking import pick_channels
from wakeline.profile import LEAST_BASELINE_S, Profile, load_profile
from wakeline.recording import Block, Recording, Stream
from wakeline.sources.fit import fit_profile
from wakeline.sources.resample import at_core_rate

Progress = Callable[[str, float], None]
_ENGINES = {"device": device_measures, "float": float_measures}
_SKIPPABLE = ("emd", "loops")


def analyze(
    recording: Recording | str | PathLike[str],
    *,
    rate: float | None = None,
    profile: Profile | str | PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    notch: int | None = None,
    baseline: BaselineSource = None,
    engine: str | None = None,
    skip: Collection[str] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Compute every measure of a Recording, or of a file or log, which is read in pieces.

    `rate`, `channels`, `unit` and `board` are as in `read`. `engine` is "device" (the C core) or
    "float" (the reference); without it a recording goes through the core, and a log gives what its
    headset sent. `skip` may hold "emd" and "loops". `notch` is a mains frequency to remove.
    `baseline`, for the flags, is (start, end) in seconds, a Baseline, or an awake recording or its
    path; without it, it is the first 60 s of good signal.
    """
    skip = _checked_skip(skip)
    if engine is not None and engine not in _ENGINES:
        raise InputError(f"--engine must be device or float, not {engine!r}.")
    base = None if profile is None else load_profile(profile)
    source = _open(recording, base, rate=rate, channels=channels, unit=unit, board=board)
    stream = at_core_rate(source)
    progress = progress or (lambda _stage, _done: None)

    if isinstance(source, Log) and engine is None:
        if base is not None or baseline is not None or notch is not None:
            raise InputError(
                "A log is reported as its headset sent it. To recompute it with --profile, "
                "--baseline or --notch, add --engine device."
            )
        fitted, measures = source.profile, source.measures()
        learnt_with = source.config.profile
    else:
        engine = engine or "device"
        fitted = _profile_to_compute(stream, base, notch)
        chosen = choose_baseline(baseline, fitted, rate=rate, unit=unit, board=board)
        if chosen is None and isinstance(source, Log):
            chosen = restored_at_start(source)
        if isinstance(chosen, Baseline) and base is None:
            fitted = _with_flags_of(chosen, fitted)
        measures = _ENGINES[engine](_watched(stream, "Measuring", progress), fitted, chosen)
        _require_baseline(chosen, measures)
        learnt_with = fitted

    extent = Extent(stream.header.rate)
    samples = (int(measures.quality.time_s.max(initial=0)) + 1) * fitted.rate_hz
    blocks = _watched(stream, "Loops and EMD", progress, extent)
    signal = signal_pass(
        blocks, samples, fitted, measures.quality, skip, jobs or os.cpu_count() or 1
    )
    hvp = variability(measures, fitted.channels, fitted.hvp)
    warnings = [
        *stream.warnings,
        *measure_caveats(measures, fitted),
        *signal_caveats(extent.samples > 0, signal.loops, fitted, skip),
    ]
    summary = _summary(source, extent, measures, fitted) | {
        "engine": engine or "headset",
        "skipped": sorted(skip),
        "warnings": warnings,
    }
    return Analysis(
        metrics=metrics_table(measures, fitted),
        flags=flags_table(measures),
        hvp=hvp.table,
        multiscale=signal.multiscale,
        loops=loops_table(signal.loops),
        summary=summary,
        baseline=Baseline(learnt_with, measures.saved_baseline)
        if measures.saved_baseline
        else None,
        measures=measures,
        profile=fitted,
        _detail=Detail(stream.header, signal.overview, hvp.high_spans, signal.loops),
    )


def _checked_skip(skip: Collection[str]) -> set[str]:
    steps = set(skip.split(",") if isinstance(skip, str) else skip)
    if unknown := steps - {*_SKIPPABLE, "report"}:
        raise InputError(f"--skip takes emd, loops and report, not {', '.join(sorted(unknown))}.")
    return steps.intersection(_SKIPPABLE)


def _open(recording: object, base: Profile | None, **options: Any) -> Stream:
    if isinstance(recording, str | PathLike):
        return open_input(recording, profile=base, **options)
    if not isinstance(recording, Recording):
        raise InputError(
            f"analyze takes a path or a Recording, not {type(recording).__name__}. "
            "Use Recording.from_array or Recording.from_mne."
        )
    channels = options.pop("channels")
    if options.pop("rate") not in (None, recording.rate) or any(options.values()):
        raise InputError("A Recording knows its rate and unit; give those when you read it.")
    return recording if channels is None else _picked(recording, channels)


def _picked(recording: Recording, channels: Sequence[str]) -> Recording:
    header = recording.header
    picked = pick_channels(header.channels, channels, header.name)
    limits = header.limits_uv and tuple(header.limits_uv[c] for c in picked)
    names = tuple(header.channels[c] for c in picked)
    header = replace(header, channels=names, limits_uv=limits)
    return Recording(header, recording.data[picked], recording.gaps)


def _profile_to_compute(stream: Stream, base: Profile | None, notch: int | None) -> Profile:
    if isinstance(stream, Log) and next(stream.blocks(), None) is None:
        raise InputError(
            f"{stream.header.name} has no raw samples to recompute from. Leave out --engine."
        )
    if notch not in (None, 50, 60):
        raise InputError(f"--notch must be 50 or 60, not {notch}.")
    fitted = stream.profile if isinstance(stream, Log) and not base else fit_profile(stream, base)
    return fitted.replace(mains_hz=notch, preprocess={"notch": True}) if notch else fitted


def _with_flags_of(baseline: Baseline, profile: Profile) -> Profile:
    """A baseline brings its weights and channels, so it outlives a change of the defaults."""
    own = baseline.profile
    if not set(own.flag_channels) <= set(profile.channels):
        return profile
    return profile.replace(flags=own.flags.model_dump() | {"channels": own.flag_channels})


def _require_baseline(chosen: BaselineChoice, measures: Measures) -> None:
    if isinstance(chosen, tuple) and measures.saved_baseline is None:
        raise InputError(
            f"--baseline {chosen[0]}:{chosen[1]} holds under {LEAST_BASELINE_S} s of good signal. "
            "Choose a longer or cleaner stretch within the recording."
        )


def _watched(
    stream: Stream, stage: str, progress: Progress, extent: Extent | None = None
) -> Iterator[Block]:
    extent = extent or Extent(stream.header.rate)
    for block in stream.blocks():
        yield block
        extent.add(block.start, block.data.shape[1])
        progress(stage, min(1.0, extent.samples / (stream.expected_samples or np.inf)))


def _summary(
    source: Stream, extent: Extent, measures: Measures, profile: Profile
) -> dict[str, Any]:
    header = source.header
    return {
        "input": header.name,
        "format": header.format,
        "simulated": header.simulated,
        "start": header.start and header.start.isoformat(),
        "duration_s": max(extent.end / profile.rate_hz, measures.quality.time_s.max(initial=0)),
        "rate_hz": profile.rate_hz,
        "input_rate_hz": header.rate,
        "channels": list(header.channels),
        "flag_channels": list(profile.flag_channels),
        "left_out": list(header.left_out),
        "gaps": [{"start_s": g.start_s, "duration_s": g.duration_s} for g in extent.gaps],
        "annotations": [vars(annotation) for annotation in header.annotations],
        "versions": {
            "wakeline": __version__,
            "protocol": PROTOCOL_VERSION,
            **{package: version(package) for package in ("numpy", "scipy")},
        },
        "parameters": profile.model_dump(mode="json"),
    }
