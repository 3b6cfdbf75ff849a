"""The first pass over an input: the headset's measures, from an engine or from the log."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from wakeline.analysis.annotated import with_annotated
from wakeline.analysis.baselines import BaselineSource, choose_baseline, restored_at_start
from wakeline.analysis.device_engine import BaselineChoice, device_measures
from wakeline.analysis.float_engine import float_measures
from wakeline.conditioning.resampling import at_core_rate
from wakeline.conditioning.stream_profile import profile_for_stream
from wakeline.core.baseline import NO_BASELINE, Baseline
from wakeline.files.inputs import open_input
from wakeline.files.mne_objects import MneObject, is_mne
from wakeline.files.positions import read_layout
from wakeline.files.reading import ReadOptions, checked_decimal, read_options, refuse_file_options
from wakeline.files.recording import Recording
from wakeline.log.reader import Log
from wakeline.model.layout import TEN_TEN, Layout
from wakeline.model.measures import Measures
from wakeline.model.profile import LEAST_BASELINE_S, Profile, load_profile
from wakeline.model.reasons import Reason
from wakeline.model.stream import Block, Extent, Stream, bad_seconds, checked_rate, checked_unit
from wakeline.support.errors import InputError
from wakeline.support.names import listed, pick_channels
from wakeline.support.progress import Progress

Input = Recording | MneObject | str | PathLike[str]
_ENGINES = {"device": device_measures, "float": float_measures}


class MeasureOptions(ReadOptions, total=False):
    """The options of `analyze` that apply to every recording of a study too."""

    profile: Profile | str | PathLike[str] | None
    notch: int | None
    engine: str | None
    positions: Any


@dataclass(frozen=True)
class Settings:
    """How an input is read and measured. The fields are the options of `analyze`, and `layout` is
    its `positions`."""

    rate: float | None = None
    profile: Profile | None = None
    channels: Sequence[str] | None = None
    unit: str | None = None
    board: str | None = None
    time_column: str | int | None = None
    counter_column: str | int | None = None
    stream: str | int | None = None
    decimal: str | None = None
    notch: int | None = None
    baseline: BaselineSource = None
    engine: str | None = None
    layout: Layout = TEN_TEN

    @classmethod
    def checked(
        cls, profile: Profile | str | PathLike[str] | None = None, **options: Any
    ) -> "Settings":
        """Refuses what no input could use, so that a batch says so once."""
        options["channels"] = listed(options.get("channels"))
        options["layout"] = read_layout(options.pop("positions", None))
        settings = cls(profile=None if profile is None else load_profile(profile), **options)
        if settings.engine not in (None, *_ENGINES):
            raise InputError(f"--engine must be device or float, not {settings.engine!r}.")
        if settings.notch not in (None, 50, 60):
            raise InputError(f"--notch must be 50 or 60, not {settings.notch}.")
        if settings.rate is not None:
            checked_rate(settings.rate)
        if settings.unit is not None:
            checked_unit(settings.unit)
        checked_decimal(settings.decimal)
        return settings

    @property
    def reading(self) -> ReadOptions:
        return read_options(self)


@dataclass(frozen=True, eq=False)
class Measured:
    """`stream` is `source` at the core's rate. `engine` is "headset" for what a log held."""

    source: Stream
    stream: Stream
    profile: Profile
    measures: Measures
    baseline: Baseline | None
    engine: str
    baseline_s: tuple[int, int] | None = None


def measure_input(
    recording: Input, settings: Settings, threads: int, progress: Progress
) -> Measured:
    source = _open(recording, settings)
    stream = at_core_rate(source)
    bad_s = bad_seconds(source.header.annotations).tolist()
    if isinstance(source, Log) and settings.engine is None:
        if any(it is not None for it in (settings.profile, settings.baseline, settings.notch)):
            raise InputError(
                "A log is reported as its headset sent it. To recompute it with --profile, "
                "--baseline or --notch, add --engine device."
            )
        measures = with_annotated(source.measures(), bad_s)
        baseline = _baseline(measures, source.config.profile)
        return Measured(source, stream, source.profile, measures, baseline, "headset")

    engine, profile = settings.engine or "device", _profile_to_compute(stream, settings)
    chosen = choose_baseline(settings.baseline, profile, **settings.reading | {"channels": None})
    if chosen is None and isinstance(source, Log):
        chosen = restored_at_start(source)
    if isinstance(chosen, Baseline) and settings.profile is None:
        profile = _with_flags_of(chosen, profile)
    elif isinstance(chosen, Baseline):
        profile = chosen.adapted(profile)
    elif chosen == NO_BASELINE and not profile.has_depth:
        chosen = None
    blocks = with_progress(stream, "Measuring", progress)
    measures = _ENGINES[engine](
        _read_ahead(blocks) if threads > 1 else blocks, profile, chosen, bad_s
    )
    _require_baseline(chosen, measures)
    baseline_s = chosen if isinstance(chosen, tuple) else None
    baseline = _baseline(measures, profile)
    return Measured(source, stream, profile, measures, baseline, engine, baseline_s)


def with_progress(
    stream: Stream, stage: str, progress: Progress, extent: Extent | None = None
) -> Iterator[Block]:
    extent = extent or Extent(stream.header.rate)
    for block in stream.blocks():
        yield block
        extent.add(block.start, block.data.shape[1])
        progress(stage, min(1.0, extent.samples / (stream.expected_samples or np.inf)))


def _read_ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """Reads the next block while the core works on this one."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = reader.submit(next, blocks, None)
            yield block


def _baseline(measures: Measures, learnt_with: Profile) -> Baseline | None:
    return Baseline(learnt_with, measures.saved_baseline) if measures.saved_baseline else None


def _open(recording: object, settings: Settings) -> Stream:
    channels = settings.channels
    if isinstance(recording, str | PathLike):
        return open_input(recording, profile=settings.profile, **settings.reading)
    if is_mne(recording, "BaseRaw"):
        recording = Recording.from_mne(recording)
    if not isinstance(recording, Recording):
        raise InputError(
            f"The input must be a path, a Recording or an MNE Raw, not {type(recording).__name__}. "
            "Use Recording.from_array for an array, and measure_epochs for Epochs."
        )
    refuse_file_options(settings.reading, recording.rate, "A Recording knows its rate and unit")
    return recording if channels is None else _picked(recording, channels)


def _picked(recording: Recording, channels: Sequence[str]) -> Recording:
    header = recording.header
    picked = pick_channels(header.channels, channels, header.name)
    limits = header.limits_uv and tuple(header.limits_uv[c] for c in picked)
    names = tuple(header.channels[c] for c in picked)
    header = replace(header, channels=names, limits_uv=limits)
    return Recording(header, recording.data[picked], recording.gaps)


def _profile_to_compute(stream: Stream, settings: Settings) -> Profile:
    base, notch = settings.profile, settings.notch
    if isinstance(stream, Log) and next(stream.blocks(), None) is None:
        raise InputError(
            f"{stream.header.name} has no raw samples to recompute from. Leave out --engine."
        )
    fitted = (
        stream.profile if isinstance(stream, Log) and not base else profile_for_stream(stream, base)
    )
    return fitted.replace(mains_hz=notch, preprocess={"notch": True}) if notch else fitted


def _with_flags_of(baseline: Baseline, profile: Profile) -> Profile:
    """A baseline brings its weights and channels, so it outlives a change of the defaults."""
    own = baseline.profile
    if not set(own.flag_channels) <= set(profile.channels):
        return profile
    return profile.replace(flags=own.flags.model_dump() | {"channels": own.flag_channels})


def _require_baseline(chosen: BaselineChoice, measures: Measures) -> None:
    is_refused = Reason.BASELINE_REFUSED in measures.flags.reason
    if isinstance(chosen, tuple) and measures.saved_baseline is None and not is_refused:
        raise InputError(
            f"--baseline {chosen[0]}:{chosen[1]} holds under {LEAST_BASELINE_S} s of good signal, "
            "or does not look awake. Choose a longer or cleaner stretch within the recording."
        )
