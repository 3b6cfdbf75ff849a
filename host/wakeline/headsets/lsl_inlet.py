"""EEG from an outlet of the Lab Streaming Layer."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from wakeline.files.channels import counter_among, of_other_types, select
from wakeline.files.reading import unit_scales
from wakeline.files.side_signals import SideSignals
from wakeline.headsets.live_stream import LiveStream
from wakeline.headsets.software import Absent
from wakeline.model.labels import listing
from wakeline.model.stream import Header, checked_unit, microvolts_per, own_rate
from wakeline.support.errors import InputError, WakelineError, errors_naming
from wakeline.support.extras import import_extra
from wakeline.timing.timebase import Rows

_SEARCH_S = 2.0
_ANSWER_S = 10.0
_MOST_ROWS = 8192


def open_inlet(
    name: str,
    rate: float | None,
    channels: Sequence[str] | None,
    unit: str | None,
    cleanup: ExitStack,
) -> LiveStream:
    pylsl = import_extra("pylsl", "lsl", "lsl:NAME")
    inlet = pylsl.StreamInlet(_find(pylsl, name))
    cleanup.callback(inlet.close_stream)
    try:
        info = inlet.info(_ANSWER_S)
        inlet.open_stream(_ANSWER_S)
    except RuntimeError:
        raise Absent(f"The LSL stream {name!r} does not answer. Restart it.") from None

    warnings: list[str] = []
    with errors_naming(f"lsl:{name}"):
        if info.channel_format() == pylsl.cf_string or not info.nominal_srate():
            raise InputError("it holds markers, not samples at a steady rate. Name the EEG stream.")
        labels, sorts, units = _channels(info)
        picked = select(labels, channels, warnings, of_other_types(sorts))
        stated = [microvolts_per(units[i]) for i in picked.indices]
        scales = unit_scales(stated, None if unit is None else checked_unit(unit), warnings)
        rate = own_rate(info.nominal_srate(), rate, warnings)
    counter = counter_among(labels)
    sides = SideSignals.among(labels, picked.indices, with_markers=False)

    def pull() -> Rows:
        try:
            samples, stamps = inlet.pull_chunk(0.0, _MOST_ROWS)
        except RuntimeError:
            raise WakelineError(
                f"The LSL stream {name!r} has gone, and has no source id to find it again by. "
                "What was logged is kept; record again to go on."
            ) from None
        table = np.array(samples, np.float64).reshape(-1, len(labels)).T
        counts = None if counter is None else table[counter]
        data = np.vstack([table[picked.indices] * scales[:, None], table[sides.indices]])
        return Rows.of(data, np.array(stamps, np.float64), counts)

    header = Header(f"lsl:{name}", "LSL", rate, warnings=tuple(warnings), **picked.header_fields)
    return LiveStream(header, pull, unit is not None or all(stated), sides)


def _find(pylsl: Any, name: str) -> Any:
    seen = pylsl.resolve_streams(_SEARCH_S)
    named = [stream for stream in seen if stream.name() == name]
    if len(named) > 1:
        raise InputError(
            f"{len(named)} LSL streams are named {name!r}. Close or rename the others."
        )
    if not named:
        names = listing([stream.name() for stream in seen]) or "none"
        raise Absent(f"No LSL stream is named {name!r} (found: {names}). Start its outlet.")
    return named[0]


def _channels(info: Any) -> tuple[list[str], list[str], list[str]]:
    """Each channel's label, type and unit, as far as the stream describes them."""
    labels, sorts, units = [], [], []
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        labels.append(channel.child_value("label") or f"ch{number}")
        sorts.append(channel.child_value("type"))
        units.append(channel.child_value("unit"))
        channel = channel.next_sibling()
    return labels, sorts, units
