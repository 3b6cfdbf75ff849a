"""Writes a log's raw samples in formats that other programs read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import polars as pl

from wakeline.core.encoder import to_counts
from wakeline.log.reader import Log
from wakeline.model.marks import Annotation
from wakeline.model.measures import FlagState
from wakeline.model.stream import Block, Extent, marks_of_gaps
from wakeline.support.arrays import Counts
from wakeline.support.errors import InputError
from wakeline.support.safe_files import make_folder, replacing
from wakeline.support.text import printable, some, spreadsheet_safe


def export_log(
    log: str | PathLike[str], out: str | PathLike[str], *, overwrite: bool = False
) -> list[str]:
    """Write a log's samples to `out`, a .edf, .bdf or .csv file. Returns any warnings."""
    out = Path(out)
    suffix = out.suffix.lower()
    if suffix not in (".edf", ".bdf", ".csv"):
        raise InputError(f"The output must end in .edf, .bdf or .csv, and {out.name} does not.")
    opened = Log(log)
    if out.exists() and (not overwrite or out.samefile(log) or out.is_dir()):
        raise InputError(f"{out} exists. Choose another name, or give --overwrite.")
    if not opened.account.stored_samples:
        raise InputError(
            f"{opened.header.name} holds no raw samples to export. "
            "`wakeline analyze` writes its metrics and flags as CSV."
        )
    make_folder(out.parent)
    with replacing(out) as file:
        bdf = suffix == ".bdf"
        notes = write_csv(opened, file) if suffix == ".csv" else write_edf(opened, file, bdf)
    return [*opened.warnings, *notes]


# --- CSV: a row for each stored sample, so a gap is a jump in time_s ---


_DECIMALS = 6  # a thousandth of the finest count, and a microsecond


def write_csv(log: Log, file: BinaryIO) -> list[str]:
    names = ["time_s", *map(spreadsheet_safe, log.header.channels)]
    pl.DataFrame([names], orient="row").write_csv(file, include_header=False)
    for block in log.blocks():
        times = (block.start + np.arange(block.data.shape[1])) / log.header.rate
        rows = pl.DataFrame([times, *block.data])
        rows.write_csv(file, include_header=False, float_precision=_DECIMALS)
    return []


# --- An EDF signal's limits, so that its digital values are the ADC's counts less a shift ---


_FIELD = 8  # characters for a physical limit
_SEARCH = 2000
_COARSEST_UV = 0.52  # an EPOC's step, and about an amplifier's own noise


class Scale(NamedTuple):
    shift: int
    digital: tuple[int, int]
    physical: tuple[str, str]
    divisor: int = 1  # counts in each digital step


def choose_scale(low: int, high: int, step: float, offset: float, bits: int) -> Scale | None:
    """For counts from `low` to `high`, each `step` µV. None if they do not fit in `bits`."""
    half = 1 << (bits - 1)
    spare = 2 * half - 1 - (high - low)
    if spare < 0:
        return None
    # A margin keeps readers from taking the largest sample for a clipped one.
    room = min(spare // 2, _SEARCH)
    margins = np.arange(min(room, 1), room + 1)
    bottom, bottom_text = _best_limit(low - margins, step, offset)
    top, top_text = _best_limit(high + margins, step, offset)
    shift = 0 if -half <= bottom and top < half else bottom + half
    return Scale(shift, (bottom - shift, top - shift), (bottom_text, top_text))


def coarser_scale(low: int, high: int, step: float, offset: float, bits: int) -> Scale | None:
    """With the finest step that fits; None if that would lose what an amplifier resolves."""
    divisor = (high - low) // ((1 << bits) - 5) + 1
    if divisor * step > _COARSEST_UV:
        return None
    scale = choose_scale(low // divisor, -(-high // divisor), step * divisor, offset, bits)
    return scale and scale._replace(divisor=divisor)


def _best_limit(counts: np.ndarray, step: float, offset: float) -> tuple[int, str]:
    """The count whose µV lose least when written in the header's few characters."""
    values = {count: count * step + offset for count in counts.tolist()}
    best = min(values, key=lambda count: abs(float(_text(values[count])) - values[count]))
    return best, _text(values[best])


def _text(value: float) -> str:
    texts = (f"{value:.{decimals}f}" for decimals in range(_FIELD - 2, -1, -1))
    return next((text for text in texts if len(text) <= _FIELD), f"{value:.1e}")


# --- EDF+ and BDF+, a second at a time ---
# The file is continuous, as most readers refuse the other kind. A gap holds the value before it,
# and an annotation covers it.


_LABEL = 16
_STAMP_BYTES = 19  # "+", up to 8 digits, a point and 6 more, and 3 separators
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_edf(log: Log, file: BinaryIO, bdf: bool) -> list[str]:
    rate, width = log.profile.rate_hz, 3 if bdf else 2
    records = -(-log.expected_samples // rate)
    scales, gaps = _scales_and_gaps(log, 8 * width, records * rate)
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


def _scales_and_gaps(log: Log, bits: int, length: int) -> tuple[list[Scale], list[Annotation]]:
    profile = log.profile
    lows, highs, extent = [], [], Extent(profile.rate_hz)
    for block in log.blocks():
        ends = to_counts(np.column_stack([block.data.min(axis=1), block.data.max(axis=1)]), profile)
        lows.append(ends[:, 0])
        highs.append(ends[:, 1])
        extent.add(block)
    if not lows:
        raise InputError(f"Every raw frame in {log.header.name} is damaged. Copy the log again.")
    extent.add(Block(length, np.empty((0, 0))))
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
    return scales, marks_of_gaps(extent.gaps)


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


# --- Flags, marks and gaps as EDF+ annotations ---


_MOST_CHARACTERS = 120  # EDFlib reads 512 bytes


def marks(log: Log, end_s: float) -> Iterator[Annotation]:
    """A replay that was stopped early has marks that reach past its end."""
    for mark in log.header.annotations:
        if mark.start_s <= end_s:
            yield replace(mark, duration_s=min(mark.duration_s, end_s - mark.start_s))


def flag_spans(log: Log) -> Iterator[Annotation]:
    """A state lasts from the second in which it was decided, so "off" is annotated too."""
    flags = log.measures().flags
    if not len(flags):
        return
    end_s = log.account.duration_s
    for name, states in (("anesthesia", flags.anesthesia), ("drowsiness", flags.drowsiness)):
        breaks = np.flatnonzero((np.diff(states) != 0) | (np.diff(flags.time_s) != 1)) + 1
        for first, end in pairwise([0, *breaks.tolist(), len(states)]):
            start_s, stop_s = float(flags.time_s[first]), min(flags.time_s[end - 1] + 1, end_s)
            if stop_s > start_s:
                state = FlagState(states[first]).name.lower()
                yield Annotation(start_s, float(stop_s) - start_s, f"{name} {state}")


def annotation_lists(annotations: Sequence[Annotation], records: int) -> list[bytes]:
    """What each of the first records holds. An annotation need not be in the record of its time."""
    ordered = [_encode(a) for a in sorted(annotations, key=lambda a: a.start_s)]
    each = max(1, -(-len(ordered) // records))
    return [b"".join(ordered[at : at + each]) for at in range(0, len(ordered), each)]


def record_stamp(start_s: float) -> bytes:
    return f"+{_number(start_s)}\x14\x14\0".encode()


def _encode(annotation: Annotation) -> bytes:
    duration = f"\x15{_number(annotation.duration_s)}" if annotation.duration_s > 0 else ""
    sign = "-" if annotation.start_s < 0 else "+"
    text = printable(annotation.text)[:_MOST_CHARACTERS] or "mark"
    return f"{sign}{_number(abs(annotation.start_s))}{duration}\x14{text}\x14\0".encode()


def _number(seconds: float) -> str:
    return f"{seconds:.7f}".rstrip("0").rstrip(".")
