"""Publishes a recording's flags and metrics on the Lab Streaming Layer, a sample a second."""

import math
import os
import platform
import zlib
from collections.abc import Sequence
from typing import Any

from wakeline.live.session import Session
from wakeline.live.state import FLAGS, STALE_S, NoReading, Reading
from wakeline.model.measures import FlagState, Reason
from wakeline.reference.bank import BANDS
from wakeline.support.extras import import_extra

STREAM_NAME = "wakeline"
_FLAGS = ("anesthesia", "anesthesia_score", "drowsiness", "drowsiness_score", "suppression_ratio")
_MEASURES = ("sd_uv", "hvp", "si", "tcbe", "tcbe_all", "sis", "tsallis")
_BY_BAND = ("si", "sis")


class LslOutlet:
    """It opens with the first reading. A second with no current reading is sent as unknown.

    A state is a number of FlagState, and a reason one of Reason. A measure is NaN except in the
    second that its window came.
    """

    def __init__(self, source: str) -> None:
        # An inlet that loses its stream takes up any with the same id, perhaps another wearer's.
        self._source_id = f"{STREAM_NAME}-{zlib.crc32(os.fsencode(platform.node() + source)):08x}"
        self._pylsl = import_extra("pylsl", "lsl", "--lsl")
        self._outlet: Any = None
        self._sent_s = -math.inf

    def watch(self, session: Session) -> None:
        def send(second: Reading | NoReading) -> None:
            if session.profile is not None:
                self._send(second, session.profile.channels)

        session.watch("The LSL outlet", Reading | NoReading, send)

    def _send(self, second: Reading | NoReading, channels: Sequence[str]) -> None:
        values = {"time_s": second.time_s, "reason": float(Reason.GAP)}
        values |= dict.fromkeys(FLAGS, float(FlagState.UNKNOWN))
        if isinstance(second, Reading):
            # An inlet would take a late one for the present, and has had the others as unknown.
            if second.late or 0 <= self._sent_s - second.time_s <= STALE_S:
                return
            values |= _values(second, channels)
        labels, self._sent_s = _labels(channels), second.time_s
        self._outlet = self._outlet or self._open(labels)
        self._outlet.push_sample([values.get(label, math.nan) for label in labels])

    def _open(self, labels: list[str]) -> Any:
        info = self._pylsl.StreamInfo(
            STREAM_NAME, "Metrics", len(labels), 1, "double64", self._source_id
        )
        info.set_channel_labels(labels)
        return self._pylsl.StreamOutlet(info)


def _labels(channels: Sequence[str]) -> list[str]:
    labels = ["time_s", *_FLAGS]
    for channel in channels:
        labels.append(f"{channel}.quality")
        for name in _MEASURES:
            bands = [f"_{band + 1}" for band in range(BANDS)] if name in _BY_BAND else [""]
            labels += [f"{channel}.{name}{band}" for band in bands]
    return [*labels, "depth", "reason", "emg_uv"]


def _values(reading: Reading, channels: Sequence[str]) -> dict[str, float]:
    """Those that it has, by label."""
    values = {}
    for name in _FLAGS:
        value = getattr(reading, name)
        values[name] = float(FlagState[value.upper()] if isinstance(value, str) else value)
    values |= {f"{channel}.quality": float(bits) for channel, bits in reading.quality.items()}
    for name in _MEASURES:
        for window in getattr(reading.measures, name).values[-1:]:
            for channel, latest in zip(channels, window, strict=True):
                if name in _BY_BAND:
                    values |= {f"{channel}.{name}_{b + 1}": float(x) for b, x in enumerate(latest)}
                else:
                    values[f"{channel}.{name}"] = float(latest)
    reasons = reading.measures.flags.reason
    values["emg_uv"] = reading.emg_uv
    return values | {"depth": reading.depth, "reason": float([Reason.FLAGS_OFF, *reasons][-1])}
