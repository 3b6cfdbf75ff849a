"""Publishes a recording's flags and metrics on the Lab Streaming Layer, a sample a second."""

import math
import os
import platform
import zlib
from typing import Any

import numpy as np

from wakeline.live.updates import Reading, Update
from wakeline.model.measures import FlagState
from wakeline.model.reasons import Reason
from wakeline.support.extras import import_extra

STREAM_NAME = "wakeline"
_FLAGS = ("anesthesia", "anesthesia_score", "drowsiness", "drowsiness_score", "suppression_ratio")
_MEASURES = ("sd_uv", "hvp", "si", "tcbe", "tcbe_all", "sis", "tsallis")
_BY_BAND = ("si", "sis")


class LslOutlet:
    """A listener. It opens with the first reading, which names the channels.

    A state is a number of FlagState, and a reason one of Reason. A measure is NaN except in the
    second that its window came.
    """

    def __init__(self, source: str) -> None:
        # An inlet that loses its stream takes up any with the same id, perhaps another wearer's.
        self._source_id = f"{STREAM_NAME}-{zlib.crc32(os.fsencode(platform.node() + source)):08x}"
        self._pylsl = import_extra("pylsl", "lsl", "--lsl")
        self._outlet: Any = None

    def __call__(self, update: Update) -> None:
        if isinstance(update, Reading):
            values = _values(update)
            self._outlet = self._outlet or self._open(list(values))
            self._outlet.push_sample(list(values.values()))

    def _open(self, labels: list[str]) -> Any:
        info = self._pylsl.StreamInfo(
            STREAM_NAME, "Metrics", len(labels), 1, "double64", self._source_id
        )
        info.set_channel_labels(labels)
        return self._pylsl.StreamOutlet(info)


def _values(reading: Reading) -> dict[str, float]:
    values = {"time_s": reading.time_s}
    for name in _FLAGS:
        value = getattr(reading, name)
        values[name] = float(FlagState[value.upper()] if isinstance(value, str) else value)
    for c, (channel, quality) in enumerate(reading.quality.items()):
        values[f"{channel}.quality"] = float(quality)
        for name in _MEASURES:
            windows = getattr(reading.measures, name).values[:, c]
            latest = windows[-1] if len(windows) else np.full(windows.shape[1:], math.nan)
            labels = [f"{name}_{b + 1}" for b in range(latest.size)] if name in _BY_BAND else [name]
            values |= {
                f"{channel}.{label}": float(x) for label, x in zip(labels, latest.flat, strict=True)
            }
    reasons = reading.measures.flags.reason
    return values | {"depth": reading.depth, "reason": float([Reason.FLAGS_OFF, *reasons][-1])}
