"""Samples as EDF+ or BDF+, a second at a time, so that a night needs no more memory than a minute.

The file is continuous, as most readers refuse the other kind. A gap holds the value before it, and
an annotation covers it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from wakeline.log.export.annotations import annotation_lists, flag_spans, marks, record_stamp
from wakeline.log.export.scale import Scale, choose_scale, coarser_scale
from wakeline.log.reader import Log
from wakeline.model.stream import GAP_MARK, Annotation, Extent
from wakeline.support.arrays import Counts
from wakeline.support.errors import InputError
from wakeline.support.text import some

_LABEL = 16
_STAMP_BYTES = 19  # "+", up to 8 digits, a point and 6 more, and 3 separators
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_edf(log: Log, file: BinaryIO, bdf: bool) -> list[str]:
    rate, width = log.profile.rate_hz, 3 if bdf else 2
    records = -(-log.expected_samples // rate)
    scales, gaps = _survey(log, 8 * width, records * rate)
    # The header's start is in whole seconds, and EDF+ adds the fraction to every onset.
    fraction = log.header.start.microsecond / 1e6 if log.header.start else 0.0
    notes = (*marks(log, records), *flag_spans(log), *gaps)
    lists = annotation_lists([replace(it, start_s=it.start_s + fraction) for it in notes], records)
    note_samples = -(-(_STAMP_BYTES + max(map(len, lists), default=0)) // width)
    labels = _labels(log.header.channels)
    file.write(_header(log, labels, scales, records, note_samples, bdf))
    shifts = np.array([[scale.shift] for scale in scales])
    divisors = np.array([[scale.divisor] for scale in scales])
    for second, counts in enumerate(_seconds(log, records)):
        digital = np.ascontiguousarray((counts + divisors // 2) // divisors - shifts, "<i4")
        file.write(digital.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
        listed = record_stamp(second + fraction) + (lists[second] if second < len(lists) else b"")
        file.write(listed.ljust(note_samples * width, b"\0"))
    rounded = [name for name, it in zip(log.header.channels, scales, strict=True) if it.divisor > 1]
    error_uv = divisors.max() // 2 * log.profile.uv_per_count
    rounding = (
        f"To fit 16 bits, {some(rounded)} were rounded, by up to {error_uv:.2g} µV. "
        "A .bdf keeps every bit."
    )
    return [rounding] * bool(rounded) + [
        f"Channel {name} is called {label} in the export, whose labels are 16 ASCII characters."
        for name, label in zip(log.header.channels, labels, strict=True)
        if name != label
    ]


def _survey(log: Log, bits: int, length: int) -> tuple[list[Scale], list[Annotation]]:
    profile = log.profile
    lows, highs, extent = [], [], Extent(profile.rate_hz)
    for start, counts in log.counts():
        lows.append(counts.min(axis=1))
        highs.append(counts.max(axis=1))
        extent.add(start, counts.shape[1])
    if not lows:
        raise InputError(f"Every raw frame in {log.header.name} is damaged. Copy the log again.")
    extent.add(length, 0)
    gaps = [Annotation(gap.start_s, gap.duration_s, GAP_MARK) for gap in extent.gaps]
    scales = []
    offsets = profile.offsets_uv or [0.0] * len(profile.channels)
    ranges = zip(np.min(lows, axis=0).tolist(), np.max(highs, axis=0).tolist(), strict=True)
    for name, (low, high), offset in zip(profile.channels, ranges, offsets, strict=True):
        limits = low, high, profile.uv_per_count, offset, bits
        scale = choose_scale(*limits) or coarser_scale(*limits)
        if scale is None:
            raise InputError(
                f"Channel {name} spans {high - low + 1} counts, and EDF holds 65536. "
                "Export to .bdf, which keeps every bit."
            )
        scales.append(scale)
    return scales, gaps


def _filled(log: Log, length: int) -> Iterator[Counts]:
    rate, end = log.profile.rate_hz, 0
    held = np.empty((0, 1), np.int32)

    def fill(until: int) -> Iterator[Counts]:
        for at in range(end, until, rate):
            yield np.repeat(held, min(rate, until - at), axis=1)

    for start, counts in log.counts():
        held = held if end else counts[:, :1]
        yield from fill(start)
        yield counts
        held, end = counts[:, -1:], start + counts.shape[1]
    yield from fill(length)


def _seconds(log: Log, records: int) -> Iterator[Counts]:
    rate = log.profile.rate_hz
    rest = np.empty((len(log.header.channels), 0), np.int32)
    for piece in _filled(log, records * rate):
        rest = np.hstack([rest, piece])
        while rest.shape[1] >= rate:
            yield rest[:, :rate]
            rest = rest[:, rate:]


def _labels(names: tuple[str, ...]) -> list[str]:
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        label = "".join(c if " " <= c <= "~" else "_" for c in name)[:_LABEL].strip()
        if not label or label in labels or label.endswith("DF Annotations"):
            label = f"{label[: _LABEL - 4]}~{number}"
        labels.append(label)
    return labels


def _header(
    log: Log, labels: list[str], scales: list[Scale], records: int, note_samples: int, bdf: bool
) -> bytes:
    start, kind = log.header.start, "BDF" if bdf else "EDF"
    assert start is not None
    half = 1 << (23 if bdf else 15)
    signals = [
        (label, "", "uV", *scale.physical, *scale.digital, "", log.profile.rate_hz, "")
        for label, scale in zip(labels, scales, strict=True)
    ]
    signals.append(
        (f"{kind} Annotations", "", "", "-1", "1", -half, half - 1, "", note_samples, "")
    )
    equipment = "wakeline_simulated" if log.header.simulated else "wakeline"
    fields: list[tuple[object, int]] = [
        ("\xffBIOSEMI" if bdf else "0", 8),
        ("X X X X", 80),
        (f"Startdate {start:%d}-{_MONTHS[start.month - 1]}-{start:%Y} X X {equipment}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(signals) + 1), 8),
        (f"{kind}+C", 44),
        (records, 8),
        (1, 8),
        (len(signals), 4),
    ]
    for column, size in enumerate((_LABEL, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(signal[column], size) for signal in signals]
    return "".join(str(value).ljust(size) for value, size in fields).encode("latin-1")
