"""What the page is told each time that it asks. The page keeps nothing, and misses nothing."""

import base64
import math
import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wakeline.live.monitor.case import SERIES, WholeCase, decibels
from wakeline.live.monitor.history import COLUMN_S, FLAG_SERIES, History, Trends
from wakeline.live.session import Session
from wakeline.live.state import FLAGS, STALE_S, Reading
from wakeline.log.schema import sidecar
from wakeline.model.labels import position
from wakeline.model.marks import CALIBRATE_MARK, events_and_stages, stage_names
from wakeline.model.measures import quality_text
from wakeline.support.arrays import Floats

Json = dict[str, Any]
_QUALITY_S = 60
_MOST_LISTED = 200


def snapshot(session: Session, history: History, channel: int, known: str | None) -> Json:
    """`known` is the version of the past that the page has, or None if it wants no plots."""
    now_s, reading, profile = session.seconds, session.state.reading, session.profile
    names = () if profile is None else profile.channels
    channel, rules = min(channel, len(names) - 1), session.alarms.rules
    told: Json = {
        "source": session.source.name,
        "simulated": profile is not None and profile.simulated,
        "now_s": now_s,
        "began_at": session.began_at,
        "use": session.use,
        "limits": rules.limits.model_dump(),
        "is_under": rules.is_under,
        "turned_s": rules.turned_s,
        "suppressed_s": session.alarms.suppressed_s,
        "channels": [{"name": name, "place": position(name)} for name in names],
        "link": asdict(session.state.link),
        "reading": None if reading is None else _reading(reading, now_s),
        "held_baseline": session.held_baseline,
        "alarms": [asdict(alarm) for alarm in session.alarms.pending],
        "storage": None if session.path is None else _storage(session.path),
    }
    with history.lock:
        trends = history.trends
        end_s = math.ceil(now_s / COLUMN_S) * COLUMN_S
        version = f"{history.version} {end_s} {channel}"
        if known not in (None, version):
            told["version"], told["events"] = version, list(map(asdict, history.events))
            told["past"] = trends and _past(trends, end_s, now_s, channel)
            told["marks"] = _marks(session, now_s)
            told["course"] = trends and session.use and _course(trends.case, now_s)
        if trends is not None:
            told["measures"] = _measures(trends, now_s, channel)
            told["episodes"] = _episodes(trends.case)
            told["has_samples"] = trends.has_samples
        if trends is not None and trends.has_samples and known is not None:
            first_s, step_s, shown = trends.traces(now_s)
            told["traces"] = {"first_s": first_s - now_s, "step_s": step_s, "uv": _packed(shown)}
    return told


def _reading(reading: Reading, now_s: float) -> Json:
    return {
        "fresh_s": STALE_S - (now_s - reading.time_s),
        "quality": [quality_text(bits) for bits in reading.quality.values()],
        "reason": reading.reason,
        "emg_uv": _number(reading.emg_uv),
        "calibration_left_s": _number(reading.calibration_left_s),
        **{flag: getattr(reading, flag) for flag in FLAGS},
        **{name: _number(getattr(reading, name)) for name in FLAG_SERIES},
    }


def _measures(trends: Trends, now_s: float, channel: int) -> Json:
    """The chosen channel's, and then those of the channels that feed the flags."""
    edges, feeding = trends.latest_edges(now_s), trends.case.channels
    good = edges[feeding][np.isfinite(edges[feeding])]
    measures = trends.latest(now_s, channel) | {
        "edge_hz": float(edges[channel]),
        "case_edge_hz": float(np.median(good)) if good.size else math.nan,
        "good_share": trends.good_share(_QUALITY_S, feeding),
    }
    return {name: _number(value) for name, value in measures.items()}


def _episodes(case: WholeCase) -> Json:
    found = case.episodes.found
    return {
        "count": len(found),
        "on_s": sum(it["on_s"] for it in found),
        "latest": [dict(it) for it in found[-_MOST_LISTED:]],
    }


def _past(trends: Trends, end_s: int, now_s: float, channel: int) -> Json:
    return {
        "end_s": end_s - now_s,
        "series": {name: _packed(values) for name, values in trends.series(end_s, channel).items()},
        "decibels": _image(decibels(trends.spectrogram(end_s, channel)), COLUMN_S),
    }


def _course(case: WholeCase, now_s: float) -> Json:
    spectra = case.spectra.means(now_s)
    return {
        "step_s": case.series.step_s,
        "series": dict(zip(SERIES, map(_packed, case.series.means(now_s).T), strict=True)),
        "sides": [
            {"name": name, **_image(spectra[:, n], case.spectra.step_s)}
            for n, name in enumerate(case.sides)
        ],
    }


def _image(columns: Floats, step_s: int) -> Json:
    return {"values": _packed(columns.T), "columns": len(columns), "step_s": step_s}


def _marks(session: Session, now_s: float) -> Json:
    """A replay's marks appear as their time comes."""
    marks = session.marks
    numbers = {id(mark): number for number, mark in enumerate(marks)}
    events, stages = events_and_stages(marks)
    return {
        "events": [
            asdict(it) | {"number": None if it.text == CALIBRATE_MARK else numbers[id(it)]}
            for it in events
            if it.start_s <= now_s
        ][-_MOST_LISTED:],
        "stages": [asdict(it) for it in stages if it.start_s <= now_s],
        "stage_names": stage_names(stages),
    }


def _storage(log: Path) -> Json:
    sizes: Json = {"name": log.name, "bytes": 0, "free_bytes": None}
    with suppress(OSError):
        sizes["free_bytes"] = shutil.disk_usage(log.parent).free
        for path in (log, sidecar(log, "-wal")):
            sizes["bytes"] += path.stat().st_size
    return sizes


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value


def _packed(values: ArrayLike) -> str:
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()
