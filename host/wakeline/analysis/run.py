"""Runs the steps of an analysis in order."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib.metadata import version
from os import PathLike
from typing import Any

import polars as pl

from wakeline.analysis.annotated import without_annotated
from wakeline.analysis.areas import areas_table
from wakeline.analysis.baselines import BaselineSource
from wakeline.analysis.caveats import baseline_caveats, measure_caveats, signal_caveats
from wakeline.analysis.detail import Detail
from wakeline.analysis.loop_tables import phases_table, shifts_table, tie_caveats
from wakeline.analysis.loops import loops_table
from wakeline.analysis.measuring import Input, Settings, measure_input, with_progress
from wakeline.analysis.repairs import repair_notes, repair_summary
from wakeline.analysis.result import Analysis
from wakeline.analysis.signal_pass import signal_pass
from wakeline.analysis.survey import Survey
from wakeline.analysis.tables import flags_table, metrics_table
from wakeline.analysis.variability import variability
from wakeline.core.frames import PROTOCOL_VERSION
from wakeline.files.bis import read_bis
from wakeline.model.measures import Measures
from wakeline.model.profile import Profile
from wakeline.model.stream import Extent, Stream
from wakeline.support.errors import InputError
from wakeline.support.names import listed
from wakeline.support.progress import Progress, no_progress
from wakeline.support.version import __version__
from wakeline.support.workers import checked_jobs

_SKIPPABLE = ("emd", "loops", "report")


def analyze(
    recording: Input,
    *,
    rate: float | None = None,
    profile: Profile | str | PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    board: str | None = None,
    time_column: str | int | None = None,
    counter_column: str | int | None = None,
    stream: str | int | None = None,
    decimal: str | None = None,
    notch: int | None = None,
    baseline: BaselineSource = None,
    engine: str | None = None,
    skip: Collection[str] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
    bis: str | PathLike[str] | None = None,
    positions: Any = None,
) -> Analysis:
    """Compute every measure of a Recording or MNE Raw, or of a file or log, read in pieces.

    `rate` and `channels` to `decimal` are as in `read`. `engine` is "device" (the C core) or
    "float" (the reference); without it a recording goes through the core, and a log gives what its
    headset sent. `skip` may hold "emd" and "loops". `notch` is a mains frequency to remove.
    `baseline`, for the flags, is (start, end) in seconds, a Baseline, or an awake recording or its
    path, or "none"; without it, it is the first 60 s of good signal that look awake. `bis` is
    a table of a monitor's values, which the report draws beside depth. `positions` are the
    electrodes' own: a file, an MNE montage or its name, or a mapping of names to coordinates.
    """
    settings = Settings.checked(
        profile,
        rate=rate,
        channels=channels,
        unit=unit,
        board=board,
        time_column=time_column,
        counter_column=counter_column,
        stream=stream,
        decimal=decimal,
        notch=notch,
        baseline=baseline,
        engine=engine,
        positions=positions,
    )
    monitor = None if bis is None else read_bis(bis)
    analysis = analyze_with(
        recording, settings, checked_skip(skip), checked_jobs(jobs), progress or no_progress
    )
    return replace(analysis, _detail=replace(analysis._detail, bis=monitor))


def analyze_with(
    recording: Input,
    settings: Settings,
    skip: set[str],
    threads: int,
    progress: Progress,
) -> Analysis:
    measured = measure_input(recording, settings, threads, progress)
    stream, profile = measured.stream, measured.profile
    measures = without_annotated(measured.measures, profile)
    extent = Extent(stream.header.rate)
    samples = (int(measures.quality.time_s.max(initial=0)) + 1) * profile.rate_hz
    blocks = with_progress(stream, "Loops and EMD", progress, extent)
    marks, layout = stream.header.annotations, settings.layout
    survey = Survey(profile, measures, marks, layout)
    signal = signal_pass(blocks, samples, profile, measures, layout, survey, skip, threads)
    hvp = variability(measures, profile.channels, profile.hvp)
    warnings = [
        *stream.warnings,
        *repair_notes(measures, profile, measured.engine),
        *measure_caveats(measures, profile),
        *baseline_caveats(settings.baseline, measures.flags, profile),
        *signal_caveats(extent.samples > 0, signal.loops, profile, layout, skip),
        *tie_caveats([span.loop for span in signal.loops]),
    ]
    summary = _summary(measured.source, extent, measures, profile) | {
        "engine": measured.engine,
        "skipped": sorted(skip - {"report"}),
        "warnings": warnings,
        **repair_summary(measures.repairs),
    }
    keyed, key = [((span.start_s,), span.loop) for span in signal.loops], {"start_s": pl.Int64}
    return Analysis(
        metrics=metrics_table(measures, profile),
        flags=flags_table(measures),
        hvp=hvp,
        multiscale=signal.multiscale,
        loops=loops_table(signal.loops),
        summary=summary,
        baseline=measured.baseline,
        measures=measures,
        profile=profile,
        _detail=Detail(
            stream.header, profile, layout, summary["duration_s"], measures, hvp, signal, survey
        ),
        areas=areas_table(measures, signal.multiscale, profile, marks, measured.baseline_s),
        phases=phases_table(key, keyed),
        shifts=shifts_table(key, keyed),
    )


def checked_skip(skip: Collection[str]) -> set[str]:
    steps = set(listed(skip) or ())
    if unknown := steps - set(_SKIPPABLE):
        raise InputError(f"--skip takes emd, loops and report, not {', '.join(sorted(unknown))}.")
    return steps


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
