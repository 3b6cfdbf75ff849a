"""Finds the flags' baseline that a user asks for."""

import math
import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.analysis.device_engine import BaselineChoice
from wakeline.conditioning.bridging import with_wide_seams
from wakeline.conditioning.resampling import at_core_rate
from wakeline.conditioning.stream_profile import profile_for_stream
from wakeline.core.baseline import NO_BASELINE, Baseline, GivenBaseline, require_depth
from wakeline.core.encoder import to_counts
from wakeline.core.pipeline import Pipeline
from wakeline.files.inputs import open_input
from wakeline.files.mne_objects import is_mne
from wakeline.files.recording import Recording
from wakeline.log.reader import Log
from wakeline.model.measures import FlagState
from wakeline.model.profile import LEAST_BASELINE_S, Profile
from wakeline.model.reasons import Reason
from wakeline.model.stream import Stream
from wakeline.support.errors import InputError

BaselineSource = Baseline | Recording | tuple[float, float] | str | PathLike[str] | None
_RANGE = re.compile(r"\s*(-?[\d.]*)\s*:\s*(-?[\d.]*)\s*")


def choose_baseline(source: BaselineSource, profile: Profile, **reading: Any) -> BaselineChoice:
    """`reading` holds the options with which another recording is opened."""
    if source is None or isinstance(source, Baseline):
        return source
    if source == NO_BASELINE:
        require_depth(profile)
        return NO_BASELINE
    if isinstance(source, str) and (times := _RANGE.fullmatch(source)):
        return _whole_seconds(times.groups())
    if isinstance(source, tuple | list):
        return _whole_seconds(source)
    if is_mne(source, "BaseRaw"):
        source = Recording.from_mne(source)
    if isinstance(source, Recording):
        return baseline_of(source, profile)
    if not Path(source).exists():
        raise InputError(
            f"--baseline takes none, START:END in seconds or a file, and {source} is not one."
        )
    if Path(source).suffix.lower() == ".json":
        return Baseline.load(source)
    other = open_input(source, profile=profile, **reading)
    if isinstance(other, Log) and (saved := other.measures().saved_baseline):
        return Baseline(other.config.profile, saved)
    return baseline_of(other, profile)


def _whole_seconds(times: Any) -> tuple[int, int]:
    try:
        start, end = map(float, times)
    except (TypeError, ValueError):
        start = end = math.nan
    if not 0 <= start <= end - LEAST_BASELINE_S < math.inf:
        raise InputError(
            f"--baseline must be START:END in seconds, from 0 on and at least {LEAST_BASELINE_S} s "
            f"long, not {':'.join(map(str, times))}."
        )
    return math.ceil(start), math.floor(end)


def baseline_of(recording: Stream, profile: Profile) -> GivenBaseline:
    """From the first good signal that looks awake: a whole calibration, or what there is.

    It is "none" if the recording never looks awake.
    """
    stream = at_core_rate(recording)
    names = stream.header.channels
    if missing := [name for name in profile.flag_channels if name not in names]:
        raise InputError(
            f"The baseline {stream.header.name} lacks {', '.join(missing)}. "
            "Pick the channels that both have with --channels."
        )
    fitted = profile_for_stream(stream, profile)
    rows = [names.index(name) for name in profile.flag_channels]
    pipeline, end = Pipeline(fitted.with_channels(profile.flag_channels)), 0
    is_refused = False
    for block in with_wide_seams(stream.blocks(), fitted.longest_bridge):
        pipeline.skip(block.start - end)
        flags = pipeline.feed(to_counts(block.data, fitted)[rows]).flags
        is_refused |= Reason.BASELINE_REFUSED in flags.reason
        end = block.start + block.data.shape[1]
        if pipeline.baseline is not None:
            return pipeline.baseline
    pipeline.flush()
    if (baseline := pipeline.accept()) is None:
        if is_refused or _was_just_refused(pipeline):
            return NO_BASELINE
        raise InputError(
            f"{stream.header.name} has under {LEAST_BASELINE_S} s of good signal, too little for "
            "a baseline. Choose a longer or cleaner recording."
        )
    return baseline


def _was_just_refused(pipeline: Pipeline) -> bool:
    """The reason comes with the next second, so one is made up: the flags' rows are thrown away."""
    profile = pipeline.profile
    flags = pipeline.feed(np.zeros((len(profile.channels), 2 * profile.rate_hz), np.int32)).flags
    return bool((flags.anesthesia != FlagState.CALIBRATING).any())


def restored_at_start(log: Log) -> GivenBaseline:
    """The baseline that a log's headset was given, as its own first minute may not be awake."""
    sent = log.measures()
    early = sent.flags.anesthesia[: LEAST_BASELINE_S - 5]
    reasons = sent.flags.reason[: LEAST_BASELINE_S + 5]
    if Reason.NO_BASELINE in reasons:
        return NO_BASELINE
    is_own = Reason.BASELINE_REFUSED in reasons or (early == FlagState.CALIBRATING).all()
    if sent.saved_baseline is None or is_own:
        return None
    return Baseline(log.config.profile, sent.saved_baseline)
