"""The report on one recording."""

import base64
import hashlib
from importlib import resources
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from wakeline.analysis import pictures
from wakeline.analysis.result import Analysis
from wakeline.analysis.survey import OUTLYING, Survey
from wakeline.figures.gallery import images_of
from wakeline.figures.style import WIDTH_IN
from wakeline.figures.timeline import BOTTOM_IN, LEFT, RIGHT, quartiles
from wakeline.figures.traces import MOST_TRACES
from wakeline.model.measures import FlagState, Quality, good_only, runs
from wakeline.output.report.page import render
from wakeline.output.report.zoom import FINE_POINTS, zoom_layer
from wakeline.reference.bank import RHYTHMS
from wakeline.reference.spectrum import RHYTHMS_HZ, rhythm_uv
from wakeline.support.arrays import Floats, Integers
from wakeline.support.text import printable

_NARROWEST_S, _FEWEST_POINTS = 10, 60
_MOST_MARKS = 2000
_PEAK_OVER_TROUGH = 1.5


def recording_report(analysis: Analysis) -> str:
    detail, flags = analysis._detail, analysis.measures.flags
    ratios = flags.suppression_ratio[np.isfinite(flags.suppression_ratio)]
    depths = flags.depth[np.isfinite(flags.depth)]
    reasons = analysis.flags["reason"].drop_nulls().value_counts()
    figures = {str(figure.get_label()): figure for figure in analysis.plot()}
    images = images_of(figures.values())
    timeline, can_zoom = pictures.timeline_of(detail), detail.duration_s >= 3 * _NARROWEST_S
    timed = pictures.over_time(detail) if can_zoom else {}
    return render(
        "recording.html",
        summary=analysis.summary,
        profile=analysis.profile,
        quality=_quality_facts(analysis.measures.quality.values),
        peak=_peak(detail.survey),
        flags={
            name: _flag_facts(flags.time_s, getattr(flags, name))
            for name in ("anesthesia", "drowsiness", "hvp_gone")
        },
        depths=np.percentile(depths, [50, 5, 95]).tolist() if len(depths) else None,
        reasons=reasons.sort("count", "reason", descending=True).rows(),
        most_suppression=float(ratios.max()) if len(ratios) else None,
        channels=_channel_rows(analysis),
        featured=pictures.featured_names(detail),
        loop_count=len(analysis.loops),
        most_loops=pictures.MOST_LOOPS,
        outlying=OUTLYING,
        most_traces=MOST_TRACES,
        own_positions=detail.layout.own is not None,
        images=images,
        layers={name: zoom_layer(figures[name], draw, timeline) for name, draw in timed.items()},
        zoom=_zoom(analysis) if can_zoom else None,
    )


def _zoom(analysis: Analysis) -> dict[str, Any]:
    """The page lets only the script with this digest run."""
    script = (resources.files(__package__) / "templates" / "zoom.js").read_text("utf-8")
    detail = analysis._detail
    marks = detail.header.annotations[:_MOST_MARKS]
    return {
        "script": script,
        "digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "narrowest_s": max(_NARROWEST_S, _FEWEST_POINTS * detail.duration_s / FINE_POINTS),
        "marks": [(mark.start_s, printable(mark.text[:30])) for mark in marks],
        "place": f"left: {LEFT:.2%}; right: {1 - RIGHT:.2%}",
        "axis": f"aspect-ratio: {WIDTH_IN * (RIGHT - LEFT):g} / {BOTTOM_IN:g}",
    }


def _quality_facts(bits: Floats) -> dict[str, Any]:
    faults = {
        str(f.name).lower().replace("_", " "): (bits.astype(int) & f > 0).sum() for f in Quality
    }
    worst = sorted(
        (name for name in faults if faults[name] > bits.size / 2000),
        key=faults.__getitem__,
        reverse=True,
    )
    return {
        "good": float(np.mean(bits == 0)) if bits.size else None,
        "faults": {name: faults[name] / bits.size for name in worst[:3]},
    }


def _peak(survey: Survey) -> dict[str, Any] | None:
    """The spectrum's peak in the alpha band, in the part where it stands out most."""
    found, (low, high) = [], RHYTHMS_HZ["alpha"]
    densities = survey.mean_densities(survey.featured)
    for part, density in densities.items():
        logs = np.log(np.maximum(density, np.finfo(float).tiny))
        places, facts = find_peaks(logs, prominence=np.log(_PEAK_OVER_TROUGH))
        each = zip(facts["prominences"], survey.hz[places], strict=True)
        found += [(size, hz, part) for size, hz in each if low <= hz <= high]
    if not found:
        return None
    _, hz, part = max(found)
    uv = {
        name: float(rhythm_uv(survey.hz, density, "alpha")) for name, density in densities.items()
    }
    return {"hz": hz, "part": part, "uv": uv[part], "least": min(uv.items(), key=lambda it: it[1])}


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
