"""An alpha phase loop for each span of a recording, from its good channels and seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from wakeline.arrays import Floats, Mask
from wakeline.errors import InputError
from wakeline.measures import Series
from wakeline.offline import MIN_LOOP_CHANNELS, PhaseLoop, loop_channels, phase_loop
from wakeline.profile import Profile

MIN_EPOCHS = 10
_MOST_BAD_SHARE = 0.25  # a channel with more would cost the others too many epochs
_SCHEMA = {
    "start_s": pl.Int64,
    "end_s": pl.Int64,
    "peak_hz": pl.Float64,
    "order": pl.String,
    "circular_deg": pl.Float64,
    "length": pl.Float64,
    "crossings": pl.Int64,
    "fd_angle": pl.Float64,
    "fd_length": pl.Float64,
    "alpha_peak": pl.Boolean,
    "epochs": pl.Int64,
    "left_out": pl.String,
}


@dataclass(frozen=True)
class SpanLoop:
    """`left_out` names the channels that were bad in this span."""

    start_s: int
    end_s: int
    epochs: int
    left_out: tuple[str, ...]
    loop: PhaseLoop


def good_seconds(quality: Series, start_s: int, seconds: int) -> Mask:
    """seconds x channels. A second whose quality never arrived is not good."""
    first, end = np.searchsorted(quality.time_s, [start_s, start_s + seconds], side="right")
    good = np.zeros((seconds, quality.values.shape[1]), bool)
    good[quality.time_s[first:end].astype(int) - start_s - 1] = quality.values[first:end] == 0
    return good


def good_epochs(
    start_s: int, signal: Floats, quality: Series, profile: Profile
) -> tuple[Floats, list[str]] | None:
    """The epochs x channels x samples that a loop can use, and those channels; None if too few."""
    rate = profile.rate_hz
    seconds = signal.shape[1] // rate
    if seconds < MIN_EPOCHS:
        return None
    good = good_seconds(quality, start_s, seconds)
    kept = [c for c in loop_channels(profile.channels) if 1 - good[:, c].mean() <= _MOST_BAD_SHARE]
    usable = good[:, kept].all(axis=1)
    if len(kept) < MIN_LOOP_CHANNELS or usable.sum() < MIN_EPOCHS:
        return None
    epochs = signal[kept, : seconds * rate].reshape(len(kept), seconds, rate).swapaxes(0, 1)
    return epochs[usable], [profile.channels[c] for c in kept]


def span_loop(start_s: int, signal: Floats, quality: Series, profile: Profile) -> SpanLoop | None:
    """`signal` is channels x samples from `start_s` on."""
    found = good_epochs(start_s, signal, quality, profile)
    if found is None:
        return None
    epochs, names = found
    try:
        loop = phase_loop(
            epochs,
            profile.rate_hz,
            names,
            band_hz=profile.loops.alpha_hz,
            half_width_hz=profile.loops.half_width_hz,
        )
    except InputError:  # channels that are copies of each other have no phase against their mean
        return None
    placed = [profile.channels[c] for c in loop_channels(profile.channels)]
    left_out = tuple(name for name in placed if name not in names)
    end_s = start_s + signal.shape[1] // profile.rate_hz
    return SpanLoop(start_s, end_s, len(epochs), left_out, loop)


def loops_table(spans: Sequence[SpanLoop]) -> pl.DataFrame:
    rows = [
        {
            "start_s": span.start_s,
            "end_s": span.end_s,
            "peak_hz": span.loop.peak_hz,
            "order": " ".join(span.loop.order),
            **vars(span.loop.complexity),
            "alpha_peak": span.loop.has_peak,
            "epochs": span.epochs,
            "left_out": " ".join(span.left_out) or None,
        }
        for span in spans
    ]
    return pl.DataFrame(rows, schema=_SCHEMA).fill_nan(None)
