"""Which figures a recording has before it is analysed, and what goes into each."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np
from matplotlib.figure import Figure

from wakeline import reference
from wakeline.figures.excerpts import (
    GAINS_WINDOW_S,
    Excerpt,
    gains_figure,
    modes_figure,
    traces_figure,
)
from wakeline.figures.spectra import spectrum_figure
from wakeline.figures.style import Drawings
from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.model.labels import pick_channels
from wakeline.model.pieces import Excerpts
from wakeline.model.stream import Block, Stream
from wakeline.reference.bank import mirrored_intensities
from wakeline.reference.filters import Preprocessor
from wakeline.reference.spectrum import WINDOW_S, Multitaper
from wakeline.support.arrays import Floats, finite_runs
from wakeline.support.errors import InputError

Emd = Callable[[Floats], Floats]  # it is passed in, as its results draw themselves with these
_CONTEXT_S = 3  # for the filters to settle
_LONGEST_S = 600
_LEAST_RATE_HZ = 2


def stretch_figures(
    stream: Stream, start_s: float, seconds: float, channel: str | None, emd: Emd
) -> Drawings:
    """Of one stretch, high-passed. All but the traces need it to have no gap."""
    header = stream.header
    numbers = isinstance(start_s, Real) and isinstance(seconds, Real)
    if not (numbers and 0 <= start_s < np.inf and 0 < seconds <= _LONGEST_S):
        raise InputError(
            f"start_s must be 0 or more, and seconds above 0 and at most {_LONGEST_S}, not "
            f"{start_s!r} and {seconds!r}."
        )
    [row] = pick_channels(header.channels, [channel or header.channels[0]], header.name)
    rate, margin = header.rate, round(_CONTEXT_S * header.rate)
    first = round(start_s * rate)
    wide = _between(
        stream.blocks(),
        len(header.channels),
        first - margin,
        first + round(seconds * rate) + margin,
    )
    for begin, end in finite_runs(wide[0]) if rate >= _LEAST_RATE_HZ else ():
        wide[:, begin:end] = Preprocessor(rate)(wide[:, begin:end])
    known = np.flatnonzero(np.isfinite(wide[0, margin:-margin]))
    if not len(known):
        raise InputError(
            f"{header.name} has no samples from {start_s:g} s. Choose another start_s."
        )
    inside = slice(margin + known[0], margin + known[-1] + 1)
    shown = Excerpt(header.name, (first + known[0]) / rate, rate, wide[:, inside])
    one = replace(shown, title=header.channels[row], data=shown.data[[row]])
    found: Drawings = {"traces": partial(traces_figure, [shown], header.channels)}
    if np.isfinite(shown.data).all():
        if len(known) >= WINDOW_S * rate and rate >= _LEAST_RATE_HZ:
            found["spectrum"] = partial(_spectrum, shown, one)
        found["modes"] = partial(modes_of, one, emd)
        if len(known) >= GAINS_WINDOW_S * rate and rate >= ALL_BANDS_RATE_HZ:
            found["gains"] = partial(_gains, one, wide[row], inside)
    return found


def _between(blocks: Iterable[Block], channels: int, first: int, end: int) -> Floats:
    excerpts = Excerpts(channels, [(first, end)], np.float64)
    for block in blocks:
        excerpts.add(block.start, block.data)
    return excerpts.data[0]


def _spectrum(every: Excerpt, one: Excerpt) -> Figure:
    multitaper = Multitaper(every.rate)
    size = multitaper.samples
    windows = np.lib.stride_tricks.sliding_window_view
    lines = {one.title: one.data} | ({"all channels": every.data} if len(every.data) > 1 else {})
    densities = {
        name: multitaper.density(windows(data, size, axis=1)[:, :: size // 2]).mean(axis=(0, 1))
        for name, data in lines.items()
    }
    return spectrum_figure(multitaper.hz, {f"From {every.start_s:g} s": densities})


def modes_of(excerpt: Excerpt, emd: Emd, q: float = 3, bins: int = 20) -> Figure:
    """`excerpt` has one channel."""
    rows = np.vstack([excerpt.data, emd(excerpt.data[0])])
    entropies = np.array([reference.tsallis_entropy(row, q, bins) for row in rows])
    return modes_figure(replace(excerpt, data=rows), entropies)


def _gains(excerpt: Excerpt, wide: Floats, inside: slice) -> Figure:
    by_band = mirrored_intensities(wide, excerpt.rate)
    return gains_figure(excerpt, by_band[:, inside])
