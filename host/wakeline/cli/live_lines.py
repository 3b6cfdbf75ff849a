"""A recording's updates as lines of text or JSON, for a file or a pipe."""

import json
import math
import os
import sys
from typing import Any

import numpy as np

from wakeline.live.state import (
    FLAGS,
    Alarm,
    CaseEvent,
    FlagChange,
    LinkStatus,
    Notice,
    Reading,
    Update,
)
from wakeline.model.marks import Annotation
from wakeline.model.measures import quality_text
from wakeline.model.use import Use
from wakeline.support.text import printable

_TYPES = {
    Reading: "reading",
    FlagChange: "flag",
    LinkStatus: "link",
    Annotation: "mark",
    Notice: "notice",
    Alarm: "alarm",
    CaseEvent: "event",
}


def clock_text(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def losses_text(link: LinkStatus) -> str:
    return (
        f"frames lost: {link.lost_measure_frames} of measures, {link.lost_raw_frames} raw; "
        f"awaited {link.awaited_frames}; damaged {link.damaged_frames}; reboots {link.reboots}"
    )


def shown_flags(use: Use | None) -> tuple[str, ...]:
    return FLAGS if use is None else (use,)


def plain_line(update: Update, use: Use | None = None) -> str:
    """Empty for what the use has no need of."""
    match update:
        case Reading():
            flags = ", ".join(
                f"{flag} {_scored(getattr(update, flag), getattr(update, f'{flag}_score'))}"
                for flag in shown_flags(use)
            )
            bad = [f"{name} {quality_text(bits)}" for name, bits in update.quality.items() if bits]
            depth = (
                []
                if math.isnan(update.depth) or use == "drowsiness"
                else [f"depth {update.depth:.0f}"]
            )
            depth += [] if math.isnan(update.emg_uv) else [f"EMG {update.emg_uv:.1f} µV"]
            text = f"{clock_text(update.time_s)} {', '.join([flags, *depth, *bad])}"
            text += f" ({update.reason})" if update.reason else ""
            text += " (late)" if update.late else ""
        case FlagChange() if update.flag not in shown_flags(use):
            text = ""
        case Alarm():
            text = f"{clock_text(update.time_s)} ALARM: {update.text}"
        case CaseEvent():
            text = f"{clock_text(update.time_s)} {update.kind}: {update.text}"
        case FlagChange():
            change = f"{update.flag} {update.previous} -> {update.state}"
            text = f"{clock_text(update.time_s)} flag: {change}"
        case LinkStatus():
            state = f"{update.state} ({losses_text(update)}) {update.detail}"
            text = f"{clock_text(update.time_s)} link: {state.rstrip()}"
        case Annotation():
            text = f"{clock_text(update.start_s)} mark: {update.text}"
        case Notice():
            text = f"notice: {update.text}"
    return printable(text)


def _scored(state: str, score: float) -> str:
    return state if math.isnan(score) else f"{state} {score:.2f}"


def json_line(update: Update) -> str:
    fields: dict[str, Any] = {"type": _TYPES[type(update)], **vars(update)}
    if isinstance(update, Reading):
        fields["quality"] = {name: quality_text(bits) for name, bits in update.quality.items()}
        fields["measures"] = {
            name: {"time_s": series.time_s[-1], "values": _or_null(series.values[-1])}
            for name, series in update.measures.series().items()
            if len(series) and name != "quality"
        }
    return json.dumps({k: _or_null(v) if isinstance(v, float) else v for k, v in fields.items()})


def _or_null(values: Any) -> Any:
    return np.ma.masked_invalid(np.round(values, 6)).tolist()


def print_line(line: str) -> None:
    """A closed pipe is no failure: whoever read it has seen enough."""
    try:
        print(line, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
