"""Runs the steps of an analysis in order."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from os import PathLike
from typing import Any

import polars as pl

from wakeline.analysis.areas import areas_table
from wakeline.analysis.caveats import (
    baseline_caveats,
    measure_caveats,
    repair_notes,
    repair_summary,
    signal_caveats,
)
from wakeline.analysis.course import course_of
from wakeline.analysis.edge import SpectralEdges
from wakeline.analysis.loops import SpanLoops, loops_table, phases_table, shifts_table, tie_caveats
from wakeline.analysis.multiscale import MultiscaleTable, mean_series
from wakeline.analysis.result import Analysis
from wakeline.analysis.tables import flags_table, hvp_table, metrics_table, without_annotated
from wakeline.core.baseline import Baseline
from wakeline.core.frames import PROTOCOL_VERSION
from wakeline.figures.material import FigureData, Outline, ShownExcerpts, Spectra, parts_of
from wakeline.files.bis import MonitorValues, read_bis
from wakeline.files.inputs import Input
from wakeline.files.recording import Recording
from wakeline.model.marks import is_flag_span
from wakeline.model.measures import measured_s
from wakeline.model.pieces import Subscriber
from wakeline.model.profile import Profile
from wakeline.options import Options, Span
from wakeline.road.amplifier import amplifier_summary
from wakeline.road.crop import cropped
from wakeline.road.measure import Measured, measure_input
from wakeline.road.signal_pass import signal_pass
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress
from wakeline.support.text import listed
from wakeline.support.version import __version__
from wakeline.support.workers import checked_jobs

BaselineSource = Baseline | Recording | tuple[float, float] | str | PathLike[str] | None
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
    amplifier_band: str | Sequence[float] | None = None,
    amplifier_noise: float | None = None,
    use: str | None = None,
    depth_range: str | Sequence[float] | None = None,
    waking_depth: float | None = None,
    suppression_limit: float | None = None,
    marks: str | PathLike[str] | None = None,
    crop: str | Sequence[float] | None = None,
) -> Analysis:
    """Compute every measure of a Recording or MNE Raw, or of a file or log, read in pieces.

    `rate` and `channels` to `decimal` are as in `read`. `engine` is "device" (the C core) or
    "float" (the reference); without it a recording goes through the core, and a log gives what its
    headset sent. `skip` may hold "emd" and "loops". `notch` is a mains frequency to remove.
    `baseline`, for the flags, is (start, end) in seconds, a Baseline, or an awake recording or its
    path, or "none"; without it, it is the first 60 s of good signal that look awake. `bis` is
    a BIS monitor's .spa file or a table of its values, to draw beside depth. `positions` are the
    electrodes' own: a file, an MNE montage or its name, or a mapping of names to coordinates.
    `amplifier_band` is (low, high) in Hz, and is otherwise worked out from the recording.
    `amplifier_noise` is in µV RMS from 1 to 45 Hz. Both choose the weights of depth and the flags.
    `use` is "anesthesia" or "drowsiness", and chooses the alarms and what the report opens with.
    `depth_range` (low, high), `waking_depth` and `suppression_limit` (%) are anesthesia's limits.
    `marks` is a table of events or stages. `crop` is (start, end) in seconds: only that stretch is
    reported, with its times counted from 0.
    """
    options = Options.of(
        profile=profile,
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
        amplifier_band=amplifier_band,
        amplifier_noise=amplifier_noise,
        use=use,
        depth_range=depth_range,
        waking_depth=waking_depth,
        suppression_limit=suppression_limit,
        marks=marks,
        crop=crop,
    )
    monitor = None if bis is None else read_bis(bis)
    steps, threads = checked_skip(skip), checked_jobs(jobs)
    return analyze_with(recording, options, steps, threads, progress or no_progress, monitor)


def analyze_with(
    recording: Input,
    options: Options,
    skip: set[str],
    threads: int,
    progress: Progress,
    bis: MonitorValues | None = None,
) -> Analysis:
    whole = _with_checked_marks(measure_input(recording, options, threads, progress), options)
    measured = cropped(whole, options.crop) if options.crop else whole
    prepared, profile, montage = measured.prepared, measured.profile, options.montage
    measures = without_annotated(measured.measures, profile)
    marks = prepared.annotations

    parts = parts_of(marks, measured_s(measures))
    outline, edges = Outline(profile, measures), SpectralEdges(profile)
    spectra = Spectra(profile, measures, parts, montage)
    excerpts = ShownExcerpts(profile, measures, parts)
    loops = SpanLoops(profile, measures.quality, montage)
    with ThreadPoolExecutor(threads) as pool:
        entropies = MultiscaleTable(profile, measures.quality, pool)
        steps: dict[str, list[Subscriber]] = {
            "report": [spectra, excerpts],
            "emd": [entropies],
            "loops": [loops],
        }
        wanted = [it for step, own in steps.items() if step not in skip for it in own]
        signal_pass(
            prepared.reporting(progress, "Loops and EMD"), measures, [outline, edges, *wanted]
        )
    multiscale, hvp = entropies.table(), hvp_table(measures, profile.channels, profile.hvp)

    warnings = [
        *prepared.warnings,
        *repair_notes(measured),
        *prepared.amplifier_notes,
        *measure_caveats(measures, profile),
        *baseline_caveats(measured.choice, measures.flags, profile),
        *signal_caveats(prepared.extent.samples > 0, loops.found, profile, montage, skip),
        *tie_caveats([span.loop for span in loops.found]),
    ]
    summary = _summary(measured, skip, warnings)
    flags, edge = flags_table(measures, profile, summary["duration_s"]), edges.series(measures)
    course = course_of(whole, options, flags, bis, warnings)
    summary |= course.summary
    keyed, key = [((span.start_s,), span.loop) for span in loops.found], {"start_s": pl.Int64}
    baseline_s = measured.choice if isinstance(measured.choice, Span) and not options.crop else None
    return Analysis(
        metrics=metrics_table(measures, profile, edge, summary["duration_s"]),
        flags=flags,
        hvp=hvp,
        multiscale=multiscale,
        loops=loops_table(loops.found),
        summary=summary,
        baseline=measured.baseline,
        measures=measures,
        profile=profile,
        _figure_data=FigureData(
            profile=profile,
            montage=montage,
            marks=[mark for mark in marks if not is_flag_span(mark)],
            duration_s=summary["duration_s"],
            measures=measures,
            hvp_thresholds_uv=hvp["threshold_uv"].to_numpy(),
            multiscale=mean_series(multiscale, profile),
            loops=[(span.start_s, span.end_s, span.loop) for span in loops.found],
            outline=outline,
            spectra=spectra,
            excerpts=excerpts,
            edge=edge,
            course=course,
            start=prepared.source.header.start,
        ),
        areas=areas_table(measures, multiscale, profile, marks, baseline_s),
        phases=phases_table(key, keyed),
        shifts=shifts_table(key, keyed),
    )


def _with_checked_marks(measured: Measured, options: Options) -> Measured:
    """Only now is it known how long the recording is."""
    if options.marks is None:
        return measured
    added = options.marks.placed(measured.prepared.source.header.start, measured.duration_s)
    return replace(measured, prepared=replace(measured.prepared, added=added))


def checked_skip(skip: Collection[str]) -> set[str]:
    steps = set(listed(skip) or ())
    if unknown := steps - set(_SKIPPABLE):
        raise InputError(f"--skip takes emd, loops and report, not {', '.join(sorted(unknown))}.")
    return steps


def _summary(measured: Measured, skip: set[str], warnings: list[str]) -> dict[str, Any]:
    header, extent = measured.prepared.source.header, measured.prepared.extent
    measures, profile = measured.measures, measured.profile
    return {
        "input": header.name,
        "format": header.format,
        "simulated": header.simulated,
        "start": header.start and header.start.isoformat(),
        "duration_s": max(extent.end / header.rate, float(measured_s(measures))),
        "rate_hz": profile.rate_hz,
        "input_rate_hz": header.rate,
        "channels": list(profile.channels),
        "flag_channels": list(profile.flag_channels),
        "left_out": list(header.left_out),
        "gaps": [{"start_s": g.start_s, "duration_s": g.duration_s} for g in extent.gaps],
        "annotations": [vars(annotation) for annotation in measured.prepared.annotations],
        "versions": {
            "wakeline": __version__,
            "protocol": PROTOCOL_VERSION,
            **{package: version(package) for package in ("numpy", "scipy")},
        },
        "parameters": profile.model_dump(mode="json"),
        "engine": measured.engine,
        "skipped": sorted(skip - {"report"}),
        "warnings": warnings,
        **repair_summary(measures.repairs),
        "amplifier": amplifier_summary(profile),
        "left_out_reasons": list(header.left_out_reasons),
    }
