"""An alpha phase loop for each span of a recording, from its good channels and seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from wakeline.analysis.loop_tables import LATER_COLUMNS
from wakeline.model.layout import Layout
from wakeline.model.measures import Series
from wakeline.model.profile import Loops, Profile
from wakeline.offline import PhaseLoop, loop_channels
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.offline.phase import epoch_spectra, loop_of_spectra
from wakeline.support.arrays import Complexes, Floats, Mask
from wakeline.support.errors import InputError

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
    **LATER_COLUMNS,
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


def spectra_of(signal: Floats, profile: Profile) -> Complexes:
    """seconds x channels x bins, of the whole seconds of channels x samples."""
    seconds = signal.shape[1] // profile.rate_hz
    epochs = signal[:, : seconds * profile.rate_hz].reshape(len(signal), seconds, profile.rate_hz)
    return epoch_spectra(epochs.swapaxes(0, 1), profile.loops.alpha_hz, profile.loops.half_width_hz)


def usable_channels(channels: Sequence[str], layout: Layout, *goods: Mask) -> list[int]:
    """Those with a place on the head that are mostly good in each of `goods`."""
    return [
        c
        for c in loop_channels(channels, layout)
        if all(np.count_nonzero(~good[:, c]) <= _MOST_BAD_SHARE * len(good) for good in goods)
    ]


def good_loop(
    spectra: Complexes,
    good: Mask,
    names: Sequence[str],
    loops: Loops,
    layout: Layout,
    resamples: int = 0,
) -> tuple[PhaseLoop, int] | None:
    """The loop of the seconds in which all channels are good, and their count; None if too few."""
    usable = good.all(axis=1)
    if len(names) < MIN_LOOP_CHANNELS or usable.sum() < MIN_EPOCHS:
        return None
    try:
        loop = loop_of_spectra(
            spectra[usable], names, loops.alpha_hz, loops.half_width_hz, resamples, layout
        )
    except InputError:  # channels that are copies of each other have no phase against their mean
        return None
    return loop, int(usable.sum())


def span_loop(
    start_s: int, signal: Floats, quality: Series, profile: Profile, layout: Layout
) -> SpanLoop | None:
    """`signal` is channels x samples from `start_s` on."""
    spectra = spectra_of(signal, profile)
    good = good_seconds(quality, start_s, len(spectra))
    kept = usable_channels(profile.channels, layout, good)
    names = [profile.channels[c] for c in kept]
    if (found := good_loop(spectra[:, kept], good[:, kept], names, profile.loops, layout)) is None:
        return None
    placed = loop_channels(profile.channels, layout)
    left_out = tuple(profile.channels[c] for c in placed if c not in kept)
    return SpanLoop(start_s, start_s + len(spectra), found[1], left_out, found[0])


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
