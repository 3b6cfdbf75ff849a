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

from wakeline.live.monitor.history import COLUMN_S, FLAG_SERIES, History, Trends
from wakeline.live.session import Session
from wakeline.live.state import FLAGS, STALE_S, Reading
from wakeline.log.schema import sidecar
from wakeline.model.labels import position
from wakeline.model.measures import quality_text

Json = dict[str, Any]
_FAINTEST = 1e-6  # µV²/Hz, for a flat channel


def snapshot(session: Session, history: History, channel: int, known: str | None) -> Json:
    """`known` is the version of the past that the page has, or None if it wants no plots."""
    now_s, reading, profile = session.seconds, session.state.reading, session.profile
    names = () if profile is None else profile.channels
    channel = min(channel, len(names) - 1)
    told: Json = {
        "source": session.source.name,
        "simulated": profile is not None and profile.simulated,
        "now_s": now_s,
        "channels": [{"name": name, "place": position(name)} for name in names],
        "link": asdict(session.state.link),
        "reading": None if reading is None else _reading(reading, now_s),
        "held_baseline": session.held_baseline,
        "alarms": [asdict(alarm) for alarm in session.keep_alarms().pending],
        "storage": None if session.path is None else _storage(session.path),
    }
    with history.lock:
        trends = history.trends
        end_s = math.ceil(now_s / COLUMN_S) * COLUMN_S
        version = f"{history.version} {end_s} {channel}"
        if known not in (None, version):
            told["version"], told["events"] = version, list(map(asdict, history.events))
            told["past"] = trends and _past(trends, end_s, now_s, channel)
        if trends is not None:
            told["measures"] = {k: _number(v) for k, v in trends.latest(now_s, channel).items()}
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


def _past(trends: Trends, end_s: int, now_s: float, channel: int) -> Json:
    columns, edge = trends.spectrogram(end_s, channel)
    recent = edge[-4:][np.isfinite(edge[-4:])]
    return {
        "end_s": end_s - now_s,
        "series": {name: _packed(values) for name, values in trends.series(end_s, channel).items()},
        "decibels": _packed(10 * np.log10(np.maximum(columns.T, _FAINTEST))),
        "edge": _packed(edge),
        "edge_hz": float(recent[-1]) if recent.size else None,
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
