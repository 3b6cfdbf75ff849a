"""One pass over the preprocessed samples, for all that the headset does not compute."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from wakeline.analysis.loops import SpanLoop, span_loop
from wakeline.analysis.multiscale import MultiscaleTable
from wakeline.analysis.overview import Overview
from wakeline.analysis.survey import Survey
from wakeline.analysis.windowing import SlidingWindows
from wakeline.conditioning.preprocessing import preprocessed
from wakeline.model.layout import Layout
from wakeline.model.measures import Measures, outside_annotations
from wakeline.model.profile import Profile
from wakeline.model.stream import Block


@dataclass(frozen=True)
class SignalResults:
    overview: Overview
    multiscale: pl.DataFrame
    loops: list[SpanLoop]


def signal_pass(
    blocks: Iterable[Block],
    samples: int,
    profile: Profile,
    measures: Measures,
    layout: Layout,
    survey: Survey,
    skip: Collection[str],
    jobs: int,
) -> SignalResults:
    """`samples` is the length of the time line. `survey` is filled for the report."""
    rate, channels, span_s = profile.rate_hz, len(profile.channels), profile.loops.span_s
    quality, window_s = measures.quality, profile.tsallis.window_s
    overview = Overview(channels, samples, rate)
    loops: list[SpanLoop | None] = []
    with ThreadPoolExecutor(jobs) as pool:
        multiscale = MultiscaleTable(profile, pool)
        for start_s, pieces in preprocessed(blocks, profile, measures):
            windows = SlidingWindows(start_s, channels, rate, window_s, profile.tsallis.step_s)
            spans = SlidingWindows(start_s, channels, rate, span_s, span_s)
            sample = start_s * rate
            survey.begin(start_s)
            for piece in pieces:
                overview.add(sample, piece)
                sample += piece.shape[1]
                if "report" not in skip:
                    survey.add(piece)
                if "emd" not in skip:
                    starts_s, cut = windows.add(piece)
                    clear = outside_annotations(
                        quality, starts_s.astype(float) + window_s, window_s
                    )
                    multiscale.add(starts_s[clear], cut[clear])
                if "loops" not in skip:
                    whole = zip(*spans.add(piece), strict=True)
                    loops += [
                        span_loop(int(t), signal, quality, profile, layout) for t, signal in whole
                    ]
            # A short last span counts if it is half a whole one, or all that there is.
            if spans.rest_start_s == start_s or 2 * spans.rest.shape[1] >= span_s * rate:
                loops.append(span_loop(spans.rest_start_s, spans.rest, quality, profile, layout))
    return SignalResults(overview, multiscale.table(), [loop for loop in loops if loop is not None])
