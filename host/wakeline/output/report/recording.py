"""The report on one recording."""

from typing import Any

import numpy as np

from wakeline.analysis.loops import SpanLoop
from wakeline.analysis.result import Analysis
from wakeline.model.measures import FlagState, good_only
from wakeline.output.report.flag_figure import flag_figure, runs
from wakeline.output.report.head import Head, head
from wakeline.output.report.measure_figures import (
    intensity_figure,
    stability_figure,
    tsallis_figure,
)
from wakeline.output.report.page import embed, render, report_style
from wakeline.output.report.signal_figure import MOST_TRACES, signal_figure
from wakeline.output.report.timeline import Timeline, quartiles
from wakeline.reference.bank import RHYTHMS
from wakeline.support.arrays import Floats, Integers

_MOST_LOOPS = 12


def recording_report(analysis: Analysis) -> str:
    flags, quality = analysis.measures.flags, analysis.measures.quality.values
    ratios = flags.suppression_ratio[np.isfinite(flags.suppression_ratio)]
    depths = flags.depth[np.isfinite(flags.depth)]
    return render(
        "recording.html",
        summary=analysis.summary,
        profile=analysis.profile,
        good_share=float(np.mean(quality == 0)) if quality.size else None,
        flags={
            name: _flag_facts(flags.time_s, getattr(flags, name))
            for name in ("anesthesia", "drowsiness", "hvp_gone")
        },
        depths=np.percentile(depths, [50, 5, 95]).tolist() if len(depths) else None,
        reasons=analysis.flags["reason"]
        .drop_nulls()
        .value_counts()
        .sort("count", "reason", descending=True)
        .rows(),
        most_suppression=float(ratios.max()) if len(ratios) else None,
        channels=_channel_rows(analysis),
        loop_count=len(analysis.loops),
        heads=_heads(analysis._detail.loops),
        most_traces=MOST_TRACES,
        figures=_figures(analysis),
    )


def _heads(spans: list[SpanLoop]) -> list[tuple[SpanLoop, Head]]:
    """Spread evenly over the recording."""
    places = np.linspace(0, len(spans) - 1, min(len(spans), _MOST_LOOPS)).round().astype(int)
    return [(spans[place], head(spans[place].loop)) for place in places]


def _flag_facts(time_s: Floats, states: Integers) -> dict[str, Any]:
    on = runs(time_s, states == FlagState.ON)
    return {
        "on_s": int(np.sum(states == FlagState.ON)),
        "decided_s": int(np.sum(states >= FlagState.OFF)),
        "unknown_s": int(np.sum(states == FlagState.UNKNOWN)),
        "episodes": len(on),
        "first_s": float(on[0, 0]) + 1 if len(on) else None,
    }


def _channel_rows(analysis: Analysis) -> list[dict[str, Any]]:
    measures, profile = analysis.measures, analysis.profile
    si = good_only(measures.si, measures.quality, profile.bands.window_s)
    columns = {
        "sd": good_only(measures.sd_uv, measures.quality, profile.hvp.window_s),
        "tcbe": good_only(measures.tcbe, measures.quality, profile.bands.window_s),
        "tsallis": good_only(measures.tsallis, measures.quality, profile.tsallis.window_s),
        **{name: si[..., bands].sum(axis=2) for name, bands in RHYTHMS.items()},
    }
    medians = {name: quartiles(values.T)[1] for name, values in columns.items() if len(values)}
    quality = measures.quality.values
    return [
        row
        | {name: medians[name][c] if name in medians else None for name in columns}
        | {"good": 100 * np.mean(quality[:, c] == 0) if len(quality) else None}
        for c, row in enumerate(analysis.hvp.iter_rows(named=True))
    ]


def _figures(analysis: Analysis) -> dict[str, str]:
    measures, profile, detail = analysis.measures, analysis.profile, analysis._detail
    timeline = Timeline(analysis.summary["duration_s"], detail.header.annotations)
    with report_style():
        figures = {
            "signal": signal_figure(
                timeline, detail.overview, profile.channels, detail.high_spans, measures.quality
            )
        }
        flags = measures.flags
        if (flags.anesthesia != FlagState.CALIBRATING).any() or np.isfinite(flags.depth).any():
            figures["flags"] = flag_figure(timeline, flags, profile.flags, detail.bis)
        if len(measures.si):
            figures["intensity"] = intensity_figure(timeline, measures, profile)
            figures["stability"] = stability_figure(timeline, measures, profile)
        if len(measures.tsallis) or len(analysis.multiscale):
            figures["tsallis"] = tsallis_figure(timeline, measures, analysis.multiscale, profile)
        return {name: embed(figure) for name, figure in figures.items()}
