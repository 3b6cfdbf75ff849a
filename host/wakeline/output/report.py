"""Reports: each is one HTML file that needs no network."""

import base64
import hashlib
from datetime import datetime, timedelta
from functools import partial
from importlib import resources
from typing import Any

import numpy as np
import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from scipy.signal import find_peaks

from wakeline.analysis.result import Analysis
from wakeline.figures.analysis import (
    MOST_LOOPS,
    featured_names,
    listed_marks,
    report_pictures,
)
from wakeline.figures.comparison import MOST_HEADS
from wakeline.figures.excerpts import MOST_TRACES
from wakeline.figures.material import OUTLYING, FigureData, Spectra
from wakeline.figures.style import WIDTH_IN, images_of
from wakeline.figures.timeline import BOTTOM_IN, FINE_POINTS, LEFT, RIGHT, quartiles
from wakeline.model.measures import FlagState, Quality, good_only, runs
from wakeline.offline import emd
from wakeline.reference.bank import RHYTHMS
from wakeline.reference.spectrum import RHYTHMS_HZ, rhythm_uv
from wakeline.study.catalogue import FAMILY_TITLES, TITLES, family_title
from wakeline.study.classification import Classification
from wakeline.study.comparison import RESAMPLES, Comparison
from wakeline.study.statistics import LEVEL
from wakeline.study.sweeping import Sweep
from wakeline.support.arrays import Floats, Integers
from wakeline.support.text import clock, printable, probability, span_text
from wakeline.support.version import __version__


def render_report(results: Analysis | Comparison | Classification | Sweep) -> str:
    if isinstance(results, Sweep):
        return _sweep_report(results)
    if isinstance(results, Comparison):
        return _comparison_report(results)
    if isinstance(results, Classification):
        return _classification_report(results)
    return _recording_report(results)


# --- One recording ---


_NARROWEST_S, _FEWEST_POINTS = 10, 60
_MOST_MARKS = 2000
_PEAK_OVER_TROUGH = 1.5


def _recording_report(analysis: Analysis) -> str:
    data, flags = analysis._figure_data, analysis.measures.flags
    ratios = flags.suppression_ratio[np.isfinite(flags.suppression_ratio)]
    depths = flags.depth[np.isfinite(flags.depth)]
    reasons = analysis.flags["reason"].drop_nulls().value_counts()
    can_zoom = data.duration_s >= 3 * _NARROWEST_S
    images, layers = report_pictures(data, emd, can_zoom)
    return _render(
        "recording.html",
        summary=analysis.summary,
        profile=analysis.profile,
        quality=_quality_facts(analysis.measures.quality.values),
        peak=_peak(data.spectra),
        flags={
            name: _flag_facts(flags.time_s, getattr(flags, name))
            for name in ("anesthesia", "drowsiness", "hvp_gone")
        },
        depths=np.percentile(depths, [50, 5, 95]).tolist() if len(depths) else None,
        reasons=reasons.sort("count", "reason", descending=True).rows(),
        most_suppression=float(ratios.max()) if len(ratios) else None,
        channels=_channel_rows(analysis),
        featured=featured_names(data),
        loop_count=len(analysis.loops),
        most_loops=MOST_LOOPS,
        outlying=OUTLYING,
        most_traces=MOST_TRACES,
        own_positions=data.montage.own is not None,
        images=images,
        layers=layers,
        zoom=_zoom(analysis) if can_zoom else None,
        events=_event_rows(data),
        were_logged=data.course.were_logged,
        start=data.start,
        time_of_day=partial(_time_of_day, data.start),
    )


def _time_of_day(start: datetime | None, seconds: float) -> str:
    return f"{start + timedelta(seconds=seconds):%H:%M:%S}" if start else ""


def _event_rows(data: FigureData) -> list[dict[str, Any]]:
    """Marks, alarms and other events, in the order of time."""
    earlier = {new: old for old, new in data.course.corrections}
    marks = [
        {"time_s": mark.start_s, "kind": f"mark {number}", "text": mark.text}
        | {"duration_s": mark.duration_s, "was": earlier.get(mark)}
        for number, mark in enumerate(listed_marks(data), 1)
    ]
    return sorted([*marks, *data.course.events], key=lambda row: row["time_s"])


def _zoom(analysis: Analysis) -> dict[str, Any]:
    """The page lets only the script with this digest run."""
    script = (resources.files(__package__) / "templates" / "zoom.js").read_text("utf-8")
    data = analysis._figure_data
    marks = listed_marks(data)[:_MOST_MARKS]
    return {
        "script": script,
        "digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "narrowest_s": max(_NARROWEST_S, _FEWEST_POINTS * data.duration_s / FINE_POINTS),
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


def _peak(spectra: Spectra) -> dict[str, Any] | None:
    """The spectrum's peak in the alpha band, in the part where it stands out most."""
    found, (low, high) = [], RHYTHMS_HZ["alpha"]
    densities = spectra.mean_densities(spectra.featured)
    for part, density in densities.items():
        logs = np.log(np.maximum(density, np.finfo(float).tiny))
        places, facts = find_peaks(logs, prominence=np.log(_PEAK_OVER_TROUGH))
        each = zip(facts["prominences"], spectra.hz[places], strict=True)
        found += [(size, hz, part) for size, hz in each if low <= hz <= high]
    if not found:
        return None
    _, hz, part = max(found)
    uv = {
        name: float(rhythm_uv(spectra.hz, density, "alpha")) for name, density in densities.items()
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


# --- Studies ---


_MOST_ROWS = 12


def _comparison_report(comparison: Comparison) -> str:
    return _render(
        "comparison.html",
        **_shared(comparison),
        families=FAMILY_TITLES | {"comparators": "Comparators", "other": "Other measures"},
        more_heads=len(comparison.loops) > MOST_HEADS,
        resamples=RESAMPLES,
    )


def _sweep_report(sweep: Sweep) -> str:
    return _render("sweep.html", **_shared(sweep))


def _shared(result: Comparison | Sweep) -> dict[str, Any]:
    tests = result.tests.drop_nulls("wilcoxon_p")
    ranked = tests.sort(
        "wilcoxon_p", -pl.col("cohen_d").abs(), nulls_last=True, maintain_order=True
    )
    return {
        "summary": result.summary,
        "titles": TITLES,
        "level": LEVEL,
        "tests": tests.to_dicts(),
        "strongest": ranked.head(_MOST_ROWS).to_dicts(),
        "differing": tests.filter(pl.col("wilcoxon_p_adjusted") < LEVEL)["measure"].n_unique(),
        "tested": tests["measure"].n_unique(),
        "images": images_of(result.plot()),
    }


def _classification_report(found: Classification) -> str:
    best = found.accuracy.sort("mcc", descending=True, maintain_order=True).row(0, named=True)
    own = {"family": best["family"], "model": best["model"]}
    return _render(
        "classification.html",
        summary=found.summary,
        rows=found.accuracy.to_dicts(),
        best=best,
        classes=found.classes.filter(**own).to_dicts(),
        pairs=found.pairs.filter(**own).to_dicts(),
        title=family_title,
        level=LEVEL,
        images=images_of(found.plot()),
    )


# --- The page that all reports share ---


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None or value != value else f"{value:z.{digits}f}"


def significant(value: float | None) -> str:
    """Three significant figures, with no exponent on a large number."""
    if value is None:
        return "–"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def _render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("wakeline.output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        f.__name__: f for f in (clock, span_text, number, significant, probability, printable)
    }
    return environment.get_template(template).render(version=__version__, **values)
