"""Which figures an analysis has, and what goes into each."""

import gc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from wakeline.figures.agreement import agreement_figure
from wakeline.figures.course import case_figure, episodes_figure
from wakeline.figures.excerpts import Excerpt, traces_figure
from wakeline.figures.heads import LEAST_FOR_A_MAP, heads_figure, scalp_figure, series_figure
from wakeline.figures.material import FigureData
from wakeline.figures.over_time import (
    flag_figure,
    gains_curves,
    hvp_figure,
    signal_figure,
    tsallis_figure,
)
from wakeline.figures.recording import Emd, modes_of
from wakeline.figures.spectra import spectrogram_figure, spectrum_figure
from wakeline.figures.style import Drawings, draw, images_of
from wakeline.figures.timeline import TimeAxis, quartiles, zoom_layer
from wakeline.model.marks import Annotation, events_and_stages
from wakeline.model.measures import FlagState, Series, good_only
from wakeline.reference.flags import emg_uv
from wakeline.reference.spectrum import EDGE_WINDOW_S, RHYTHMS_HZ, rhythm_uv
from wakeline.support.text import clock, some

MOST_LOOPS = 8
Timed = dict[str, Callable[[TimeAxis], Figure]]


def listed_marks(data: FigureData) -> list[Annotation]:
    """Those that are drawn as lines, and numbered. A use gives the stages a panel of their own."""
    if data.profile.use is None:
        return sorted(data.marks, key=lambda mark: mark.start_s)
    return events_and_stages(data.marks)[0]


def time_axis_of(data: FigureData) -> TimeAxis:
    return TimeAxis(data.duration_s, listed_marks(data))


def lead_channel(data: FigureData) -> int:
    """For the figures of one channel: the best of the featured ones."""
    return max(data.spectra.featured, key=data.spectra.good_shares.__getitem__)


def featured_names(data: FigureData) -> str:
    channels, featured = data.profile.channels, data.spectra.featured
    return (
        "all channels"
        if 1 < len(featured) == len(channels)
        else some([channels[c] for c in featured], 6)
    )


def over_time(data: FigureData) -> Timed:
    """The figures that share the time axis."""
    measures, profile, spectra, outline = (
        data.measures,
        data.profile,
        data.spectra,
        data.outline,
    )
    extremes, power = (outline.time_s, outline.low, outline.high), spectra.spectrogram()
    multiscale = data.multiscale
    thresholds = data.hvp_thresholds_uv
    good = good_only(data.edge, measures.quality, EDGE_WINDOW_S)[:, spectra.featured]
    edge = Series(data.edge.time_s, quartiles(good)[1])
    found: Timed = {
        "case": lambda line: case_figure(line, data, edge),
        "episodes": lambda line: episodes_figure(line, data, edge),
        "signal": lambda line: signal_figure(line, extremes, measures, profile),
        "spectrogram": lambda line: spectrogram_figure(line, spectra, edge),
        "flags": lambda line: flag_figure(
            line,
            measures.flags,
            profile.flags,
            data.course.bis,
            emg_uv(measures.si, measures.flags.time_s, profile),
        ),
        "bands": lambda line: gains_curves(line, measures, profile, spectra.featured),
        "hvp": lambda line: hvp_figure(
            line, measures.sd_uv, thresholds, profile, lead_channel(data)
        ),
        "tsallis": lambda line: tsallis_figure(line, measures, multiscale, profile),
    }
    is_decided = (measures.flags.anesthesia != FlagState.CALIBRATING).any()
    has_data = {
        "spectrogram": np.isfinite(power.values).any(),
        "case": profile.use == "anesthesia",
        "episodes": profile.use == "drowsiness",
        "flags": profile.use != "drowsiness"
        and (is_decided or np.isfinite(measures.flags.depth).any()),
        "bands": len(measures.si),
        "hvp": len(measures.sd_uv),
        "tsallis": len(measures.tsallis) or len(multiscale),
    }
    return {name: it for name, it in found.items() if has_data.get(name, True)}


def analysis_figures(data: FigureData, emd: Emd) -> Drawings:
    return _drawings(data, emd, over_time(data), time_axis_of(data))


def _drawings(data: FigureData, emd: Emd, timed: Timed, timeline: TimeAxis) -> Drawings:
    spectra = data.spectra
    found: Drawings = {name: partial(it, timeline) for name, it in timed.items()}
    if len(data.course.pairs[0]) > 2:
        found["agreement"] = partial(agreement_figure, *data.course.pairs)
    if excerpts := _excerpts(data):
        found["traces"] = partial(traces_figure, excerpts, data.profile.channels)
    if spectra.mean_densities(spectra.featured):
        found["spectrum"] = partial(_spectrum, data)
    placed = data.montage.placed(data.profile.channels)
    if np.isfinite(spectra.densities()[:, placed, 0]).sum(axis=1).max() >= LEAST_FOR_A_MAP:
        found["scalp"] = partial(_scalp, data, placed)
    whole = [excerpt for excerpt in excerpts if np.isfinite(excerpt.data).all()]
    if whole and len(data.multiscale):
        found["modes"] = partial(_modes, data, whole[0], emd)
    if data.loops:
        found["heads"] = partial(_heads, data)
        found["loop_series"] = partial(series_figure, data.loops[0][2])
    return found


def report_pictures(
    data: FigureData, emd: Emd, can_zoom: bool
) -> tuple[dict[str, str], dict[str, Markup]]:
    """Each figure's image, and its layer for zooming. Only one figure is held at a time."""
    timed, timeline = over_time(data), time_axis_of(data)
    drawings, layers = _drawings(data, emd, timed, timeline), {}

    def figures() -> Iterator[Figure]:
        for name in drawings:
            (figure,) = draw(drawings, [name])
            yield figure
            if can_zoom and name in timed:
                layers[name] = zoom_layer(figure, timed[name], timeline)
            del figure
            gc.collect(1)  # a figure is one large cycle, which holds its pixels

    return images_of(figures()), layers


def _excerpts(data: FigureData) -> list[Excerpt]:
    each = zip(data.excerpts.shown, data.excerpts.data, strict=True)
    rate, marked = data.profile.rate_hz, {mark.text.strip() for mark in data.marks}
    return [
        Excerpt(
            f"At {clock(at)}{f', {part.title}' * (part.title in marked)}",
            at,
            rate,
            samples.astype(float),
        )
        for (part, at), samples in each
        if np.isfinite(samples).any()
    ]


def _spectrum(data: FigureData) -> Figure:
    spectra = data.spectra
    others = [c for c in range(len(data.profile.channels)) if c not in spectra.featured]
    groups = {featured_names(data): spectra.featured, "the other channels": others}
    lines = {name: spectra.mean_densities(channels) for name, channels in groups.items()}
    return spectrum_figure(spectra.hz, {name: own for name, own in lines.items() if own})


def _scalp(data: FigureData, placed: list[int]) -> Figure:
    spectra = data.spectra
    points = np.array([data.montage.point(data.profile.channels[c]) for c in placed])
    parts = list(zip(spectra.parts, spectra.densities()[:, placed], strict=True))
    maps = {
        rhythm: {part.title: rhythm_uv(spectra.hz, density, rhythm) for part, density in parts}
        for rhythm in RHYTHMS_HZ
    }
    return scalp_figure(points, maps)


def _modes(data: FigureData, excerpt: Excerpt, emd: Emd) -> Figure:
    channel, tsallis = lead_channel(data), data.profile.tsallis
    title = f"{data.profile.channels[channel]}, from {clock(excerpt.start_s)}"
    own = Excerpt(title, excerpt.start_s, excerpt.rate, excerpt.data[[channel]])
    return modes_of(own, emd, tsallis.q, tsallis.bins)


def _heads(data: FigureData) -> Figure:
    """Spread evenly over the recording."""
    spans = data.loops
    places = np.linspace(0, len(spans) - 1, min(len(spans), MOST_LOOPS)).round().astype(int)
    shown = (spans[place] for place in places)
    return heads_figure([(f"{clock(start)}–{clock(end)}", loop) for start, end, loop in shown])
