"""Which figures an analysis has, and what goes into each."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from wakeline.analysis.detail import Detail
from wakeline.analysis.multiscale import mean_series
from wakeline.figures.flags import flag_figure
from wakeline.figures.gallery import Drawings
from wakeline.figures.loops import heads_figure, series_figure
from wakeline.figures.measures import gains_curves, tsallis_figure
from wakeline.figures.scalp import LEAST_FOR_A_MAP, scalp_figure
from wakeline.figures.signal import hvp_figure, signal_figure
from wakeline.figures.spectra import spectrogram_figure, spectrum_figure
from wakeline.figures.timeline import Timeline
from wakeline.figures.traces import Excerpt, traces_figure
from wakeline.files.pictures import modes_of
from wakeline.model.measures import FlagState
from wakeline.offline import loop_channels
from wakeline.reference.spectrum import RHYTHMS_HZ, rhythm_uv
from wakeline.support.text import clock, some

MOST_LOOPS = 8


def timeline_of(detail: Detail) -> Timeline:
    return Timeline(detail.duration_s, detail.header.annotations)


def lead_channel(detail: Detail) -> int:
    """For the figures of one channel: the best of the featured ones."""
    return max(detail.survey.featured, key=detail.survey.good_shares.__getitem__)


def featured_names(detail: Detail) -> str:
    channels, featured = detail.profile.channels, detail.survey.featured
    return (
        "all channels"
        if 1 < len(featured) == len(channels)
        else some([channels[c] for c in featured], 6)
    )


def over_time(detail: Detail) -> dict[str, Callable[[Timeline], Figure]]:
    """The figures that share the time axis."""
    measures, profile, survey, overview = (
        detail.measures,
        detail.profile,
        detail.survey,
        detail.signal.overview,
    )
    outline, power = (overview.time_s, overview.low, overview.high), survey.spectrogram()
    multiscale = mean_series(detail.signal.multiscale, profile)
    thresholds = detail.hvp["threshold_uv"].to_numpy()
    found: dict[str, Callable[[Timeline], Figure]] = {
        "signal": lambda line: signal_figure(line, outline, measures, profile),
        "spectrogram": lambda line: spectrogram_figure(line, survey.hz, power, survey.cell_s),
        "flags": lambda line: flag_figure(line, measures.flags, profile.flags, detail.bis),
        "bands": lambda line: gains_curves(line, measures, profile, survey.featured),
        "hvp": lambda line: hvp_figure(
            line, measures.sd_uv, thresholds, profile, lead_channel(detail)
        ),
        "tsallis": lambda line: tsallis_figure(line, measures, multiscale, profile),
    }
    has_data = {
        "spectrogram": np.isfinite(power.values).any(),
        "flags": (measures.flags.anesthesia != FlagState.CALIBRATING).any()
        or np.isfinite(measures.flags.depth).any(),
        "bands": len(measures.si),
        "hvp": len(measures.sd_uv),
        "tsallis": len(measures.tsallis) or len(multiscale),
    }
    return {name: draw for name, draw in found.items() if has_data.get(name, True)}


def analysis_figures(detail: Detail) -> Drawings:
    survey, timeline = detail.survey, timeline_of(detail)
    found: Drawings = {name: partial(draw, timeline) for name, draw in over_time(detail).items()}
    if excerpts := _excerpts(detail):
        found["traces"] = partial(traces_figure, excerpts, detail.profile.channels)
    if survey.mean_densities(survey.featured):
        found["spectrum"] = partial(_spectrum, detail)
    placed = loop_channels(detail.profile.channels, detail.layout)
    if np.isfinite(survey.densities()[:, placed, 0]).sum(axis=1).max() >= LEAST_FOR_A_MAP:
        found["scalp"] = partial(_scalp, detail, placed)
    whole = [excerpt for excerpt in excerpts if np.isfinite(excerpt.data).all()]
    if whole and len(detail.signal.multiscale):
        found["modes"] = partial(_modes, detail, whole[0])
    if detail.signal.loops:
        found["heads"] = partial(_heads, detail)
        found["loop_series"] = partial(series_figure, detail.signal.loops[0].loop)
    return found


def _excerpts(detail: Detail) -> list[Excerpt]:
    each = zip(detail.survey.shown, detail.survey.excerpts.data, strict=True)
    rate, marked = detail.profile.rate_hz, {mark.text.strip() for mark in detail.header.annotations}
    return [
        Excerpt(
            f"At {clock(at)}{f', {part.title}' * (part.title in marked)}",
            at,
            rate,
            data.astype(float),
        )
        for (part, at), data in each
        if np.isfinite(data).any()
    ]


def _spectrum(detail: Detail) -> Figure:
    survey = detail.survey
    others = [c for c in range(len(detail.profile.channels)) if c not in survey.featured]
    groups = {featured_names(detail): survey.featured, "the other channels": others}
    lines = {name: survey.mean_densities(channels) for name, channels in groups.items()}
    return spectrum_figure(survey.hz, {name: own for name, own in lines.items() if own})


def _scalp(detail: Detail, placed: list[int]) -> Figure:
    survey = detail.survey
    points = np.array([detail.layout.point(detail.profile.channels[c]) for c in placed])
    parts = list(zip(survey.parts, survey.densities()[:, placed], strict=True))
    maps = {
        rhythm: {part.title: rhythm_uv(survey.hz, density, rhythm) for part, density in parts}
        for rhythm in RHYTHMS_HZ
    }
    return scalp_figure(points, maps)


def _modes(detail: Detail, excerpt: Excerpt) -> Figure:
    channel, tsallis = lead_channel(detail), detail.profile.tsallis
    title = f"{detail.profile.channels[channel]}, from {clock(excerpt.start_s)}"
    own = Excerpt(title, excerpt.start_s, excerpt.rate, excerpt.data[[channel]])
    return modes_of(own, tsallis.q, tsallis.bins)


def _heads(detail: Detail) -> Figure:
    """Spread evenly over the recording."""
    spans = detail.signal.loops
    places = np.linspace(0, len(spans) - 1, min(len(spans), MOST_LOOPS)).round().astype(int)
    shown = (spans[place] for place in places)
    return heads_figure([(f"{clock(it.start_s)}–{clock(it.end_s)}", it.loop) for it in shown])
