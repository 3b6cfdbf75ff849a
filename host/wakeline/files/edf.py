"""EDF, EDF+ and BDF, read a few records at a time."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from statistics import mode
from typing import BinaryIO

import numpy as np

from wakeline.files.bids import ruled_out
from wakeline.files.channels import Selection, select
from wakeline.files.reading import FileStream, check_amplitude, unit_scales
from wakeline.files.side_signals import MAX_MARKS, SideSignals
from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.model.labels import listing
from wakeline.model.marks import Annotation, slowed
from wakeline.model.stream import (
    BLOCK_VALUES,
    Block,
    BlockCutter,
    Header,
    MarkedGaps,
    check_duration,
    microvolts_per,
    own_rate,
)
from wakeline.options import Options
from wakeline.support.arrays import Counts, Floats, Integers
from wakeline.support.encodings import decode, detect_encoding, encoding_doubt
from wakeline.support.errors import InputError

# --- The header, with the faults that real recorders leave in it ---


BDF_MARK = b"\xffBIOSEMI"
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_DATE_OFFSETS = (168, 171, 174, 176, 179, 182)
_FILTER = re.compile(r"\b([hl][pf]f?|tc)\s*[:=]?\s*(\d*[.,]?\d+(?:e[-+]?\d\d?)?) ?(k|s(?=\b|ec))?")
_MIDDLE_HZ = 12
_MEND = "Export or copy the file again."


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    samples: int  # in each record
    offset: int  # of its first byte in a record
    prefilter: str

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    @property
    def step(self) -> float:
        """Physical units per count; NaN if the header's ranges are empty or unreadable."""
        physical, digital = self.physical[1] - self.physical[0], self.digital[1] - self.digital[0]
        return physical / digital if physical and digital else math.nan


@dataclass(frozen=True)
class EdfHeader:
    format: str
    sample_bytes: int
    signals: list[Signal]
    data_offset: int
    record_bytes: int
    record_s: float
    records: int
    start: datetime | None


def looks_like_edf(first: bytes) -> bool:
    """By the shape of the first 256 bytes, since the version field cannot be relied on."""
    numbers = (first[184:192], first[236:244], first[252:256])
    return first.startswith(BDF_MARK) or (
        not re.search(rb"[\r\n]", first[168:256])
        and all(re.fullmatch(rb"[ \0]*-?\d+[ \0]*", number) for number in numbers)
        and int(_field_text(first[184:192])) == 256 * (int(_field_text(first[252:256])) + 1)
    )


def read_header(file: BinaryIO, file_bytes: int, warnings: list[str]) -> EdfHeader:
    fixed = file.read(256)
    if len(fixed) < 256:
        raise InputError(f"it ends inside its header. {_MEND}")
    count = _whole(fixed[252:256], "number of signals", least=0)
    table = file.read(256 * count)
    if len(table) < 256 * count:
        raise InputError(f"its header claims {count} signals, more than the file holds. {_MEND}")
    data_offset = 256 * (count + 1)
    if _field_number(fixed[184:192]) != data_offset:
        raise InputError(f"its header's size does not fit its {count} signals. {_MEND}")

    is_bdf = fixed.startswith(BDF_MARK) or fixed[192:236].startswith((b"24BIT", b"BDF+"))
    if not is_bdf and _field_text(fixed[:8]) != "0":
        warnings.append(
            f"The version field holds {_field_text(fixed[:8])!r}, not '0'; read as EDF."
        )
    if b"\0" in fixed + table:
        warnings.append("The header holds NUL bytes, which were read as spaces.")

    sample_bytes = 3 if is_bdf else 2
    # One label is too short to tell its encoding, so all are judged together.
    labels = b"\n".join(table[at : at + 16] for at in range(0, 16 * count, 16)) + b"\n"
    if doubt := encoding_doubt(labels):
        warnings.append(f"{doubt}. If the names are wrong, export the file with ASCII labels.")
    signals = _signals(table, count, sample_bytes, detect_encoding(labels) if doubt else None)
    if all(signal.holds_annotations or not signal.samples for signal in signals):
        raise InputError("it has no signals, only annotations. Open the recording they belong to.")
    record_s = _field_number(fixed[244:252])
    if not record_s > 0:
        raise InputError(f"its record duration is {_field_text(fixed[244:252])!r} s. {_MEND}")
    record_bytes = sample_bytes * sum(signal.samples for signal in signals)
    claimed = _whole(fixed[236:244], "number of records", least=-1)
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:236])
    return EdfHeader(
        format=("BDF" if is_bdf else "EDF") + (plus[1].decode() if plus else ""),
        sample_bytes=sample_bytes,
        signals=signals,
        data_offset=data_offset,
        record_bytes=record_bytes,
        record_s=record_s,
        records=_records(claimed, file_bytes - data_offset, record_bytes, warnings),
        start=_start(fixed),
    )


def _signals(table: bytes, count: int, sample_bytes: int, page: str | None) -> list[Signal]:
    starts = [count * start for start in accumulate(_SIGNAL_FIELD_WIDTHS, initial=0)]
    signals, offset = [], 0
    for i in range(count):
        label, _, unit, low, high, least, most, prefilter, samples, _ = (
            table[start + i * width : start + (i + 1) * width]
            for start, width in zip(starts, _SIGNAL_FIELD_WIDTHS, strict=False)
        )
        signal = Signal(
            label=_field_text(label.decode(page, "ignore").encode() if page else label),
            unit=_field_text(unit),
            physical=(_field_number(low), _field_number(high)),
            digital=(_field_number(least), _field_number(most)),
            samples=_whole(samples, "number of samples in a record", least=0),
            offset=offset,
            prefilter=_field_text(prefilter),
        )
        signals.append(signal)
        offset += signal.samples * sample_bytes
    return signals


def stated_filters(prefilter: str) -> tuple[float | None, float | None]:
    """The high-pass and low-pass in Hz, from text such as "HP:0.5Hz LP:35Hz N:50Hz".

    Writers swap the two names, so an edge's size tells which it is. Seconds are a time constant.
    """
    edges = []
    for name, number, unit in _FILTER.findall(prefilter.lower()):
        if value := float(number.replace(",", ".")):
            is_time = name == "tc" or unit == "s"
            edges.append(1 / (2 * math.pi * value) if is_time else value * (1, 1000)[unit == "k"])
    low = max((round(hz, 3) for hz in edges if hz < _MIDDLE_HZ), default=None)
    return low, min((hz for hz in edges if _MIDDLE_HZ <= hz <= 100_000), default=None)


def _records(claimed: int, data_bytes: int, record_bytes: int, warnings: list[str]) -> int:
    held, spare = divmod(data_bytes, record_bytes)
    if not held:
        raise InputError(f"it has no samples: not one record is whole. {_MEND}")
    if claimed > held + 1:
        warnings.append(
            f"The file is cut short, as by a power failure or a broken copy. Its {held} whole "
            f"records were read, of the {claimed} that its header gives."
        )
    elif spare or claimed > held:
        warnings.append("The last record is torn, and was left out.")
    if claimed < held:
        warnings.append(f"The header gives {claimed} records; all {held} in the file were read.")
    return held


def _start(fixed: bytes) -> datetime | None:
    if fixed[88:100] == b"Startdate X " or fixed[168:184] == b"01.01.8500.00.00":
        return None  # both are ways to say that the date is withheld
    try:
        day, month, year, hour, minute, second = (int(fixed[i : i + 2]) for i in _DATE_OFFSETS)
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None


def _field_text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _field_number(field: bytes) -> float:
    try:
        value = float(_field_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def _whole(field: bytes, meaning: str, least: int) -> int:
    value = _field_number(field)
    if not (value >= least and value.is_integer()):
        raise InputError(
            f"it is no valid EDF or BDF: the {meaning} is {_field_text(field)!r}. {_MEND}"
        )
    return int(value)


# --- The samples ---


_OTHER_QUANTITY = re.compile(r"%|bpm|deg.*|°.*|m?g|m/s.*|.*h2o|mmhg|.?ohms?|[mu]s|hz|bool.*|l/.*")


def open_edf(path: Path, options: Options, said: Sequence[str] = ()) -> FileStream:
    """`said` are the caller's warnings."""
    warnings = list(said)
    with path.open("rb") as file:
        edf = read_header(file, path.stat().st_size, warnings)
        every = [it for it in edf.signals if it.samples and not it.holds_annotations]
        selection = _pick(every, edf.record_s, path, options, warnings)
        signals = [every[i] for i in selection.indices]
        per_record = signals[0].samples
        stated = round(per_record / edf.record_s, 9)
        rate = own_rate(stated, options.rate, warnings)
        check_duration(edf.records * per_record / rate)
        onsets, annotations = read_annotations(file, edf, warnings)
    missing = samples_missing_before(onsets, edf, stated, warnings)
    gaps = MarkedGaps(annotations, stated)
    unusable = [i for i, it in enumerate(every) if it.samples != per_record or np.isnan(it.step)]
    sides = SideSignals.among(selection.labels, [*selection.indices, *unusable])
    beside, count = [every[i] for i in sides.indices], len(signals)

    units = [microvolts_per(signal.unit) for signal in signals]
    scales = np.r_[unit_scales(units, options.uv_per_unit, warnings), np.ones(len(beside))]
    steps = np.array([signal.step for signal in signals + beside]) * scales
    ranges = np.array([signal.physical for signal in signals + beside]) * scales[:, None]
    zeros = ranges[:, 0] - steps * [signal.digital[0] for signal in signals + beside]

    def pieces() -> Iterator[Floats]:
        with path.open("rb") as file:
            for counts in _counts(file, edf, signals + beside):
                values = counts * steps[:, None]
                values += zeros[:, None]
                values[count:] = values[count:].round()  # they are whole numbers on a coarse grid
                yield values

    def read(_: list[str]) -> Iterator[Block]:
        stored, cutter = 0, BlockCutter()
        for data in pieces():
            positions = np.arange(stored, stored + data.shape[1], dtype=np.int64)
            stored += data.shape[1]
            if missing is not None:
                positions += missing[positions // per_record]
            yield from cutter.cut(positions, gaps.emptied(positions, data), gaps.seams)

    check_amplitude(next(pieces())[:count], bool(options.uv_per_unit or all(units)), warnings)
    start = edf.start
    if start and onsets is not None and 0 < onsets[0] < 86_400:
        start += timedelta(seconds=onsets[0])
    one_step = np.allclose(abs(steps[:count]), abs(steps[0]), rtol=1e-9, atol=0)
    highpass_hz, lowpass_hz = mode(stated_filters(signal.prefilter) for signal in signals)
    header = Header(
        name=path.name,
        format=edf.format,
        rate=rate,
        uv_per_count=float(abs(steps[0])) if one_step else None,
        limits_uv=tuple((min(ends), max(ends)) for ends in ranges[:count].tolist()),
        warnings=tuple(warnings),
        annotations=slowed(gaps.others, stated / rate),
        start=start,
        highpass_hz=highpass_hz,
        lowpass_hz=lowpass_hz,
        **selection.header_fields,
    )
    return FileStream(header, edf.records * per_record, read, sides)


def _pick(
    signals: list[Signal], record_s: float, path: Path, options: Options, warnings: list[str]
) -> Selection:
    """The chosen signals must share a rate and have a usable scale."""
    labels = [signal.label or f"ch{i + 1}" for i, signal in enumerate(signals)]
    fastest = max(signal.samples for signal in signals)
    unfit = ruled_out(path, labels)
    for i, signal in enumerate(signals):
        if _OTHER_QUANTITY.fullmatch(signal.unit.lower()):
            unfit[i] = f"in {signal.unit}, which is no voltage"
        elif signal.samples < min(fastest, ALL_BANDS_RATE_HZ / 2 * record_s):
            unfit[i] = f"only {signal.samples / record_s:g} samples a second"
    selection = select(labels, options.channels, warnings, unfit)

    scaled = [i for i in selection.indices if np.isfinite(signals[i].step)]
    uses = Counter(signals[i].samples for i in scaled)
    usual = max(uses, key=lambda samples: (uses[samples], samples), default=0)
    for odd, fault in (
        ([i for i in selection.indices if i not in scaled], "an empty or unreadable range"),
        ([i for i in scaled if signals[i].samples != usual], "another rate than most channels"),
    ):
        finding = f"header gives {listing([labels[i] for i in odd])} {fault}"
        if odd and (options.channels or not scaled):
            raise InputError(f"its {finding}. Pick others with --channels.")
        if odd:
            warnings.append(f"Left out: the {finding}.")
        selection = selection.without(dict.fromkeys(odd, f"has {fault}"))
    return selection


def _counts(file: BinaryIO, edf: EdfHeader, signals: list[Signal]) -> Iterator[Counts]:
    """The signals' stored integers, channels x samples, in pieces of bounded size."""
    width, per_record = edf.sample_bytes, signals[0].samples
    records_at_once = BLOCK_VALUES * width // edf.record_bytes
    for record in range(0, edf.records, max(1, records_at_once)):
        offset = edf.data_offset + record * edf.record_bytes
        if records_at_once:
            count = min(records_at_once, edf.records - record)
            table = _integers(file, offset, count * edf.record_bytes, width).reshape(count, -1)
            yield np.stack([table[:, s.offset // width :][:, :per_record].ravel() for s in signals])
            continue
        # Some writers put the whole recording in one record.
        step = BLOCK_VALUES // len(signals)
        for first in range(0, per_record, step):
            at, size = offset + first * width, min(step, per_record - first) * width
            yield np.stack([_integers(file, at + s.offset, size, width) for s in signals])


def _integers(file: BinaryIO, offset: int, size: int, width: int) -> Counts:
    file.seek(offset)
    raw = file.read(size)
    if len(raw) < size:
        raise EOFError("it became shorter while it was open")
    if width == 2:
        return np.frombuffer(raw, "<i2").astype(np.int32)
    # Read each 3 bytes as the top of a 32-bit word, so that the shift extends the sign.
    words: Counts = np.ndarray(size // 3, "<i4", b"\0" + raw, strides=3)
    return words >> 8


# --- The annotation signals, which also say when each record starts ---


_TIMED_LIST = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{0,15}(?:\.\d+)?))?\x14([^\0]*)")


def read_annotations(
    file: BinaryIO, edf: EdfHeader, warnings: list[str]
) -> tuple[Floats | None, tuple[Annotation, ...]]:
    """Each record's onset (NaN where it has none), and the annotations, timed from the first."""
    signals = [signal for signal in edf.signals if signal.holds_annotations and signal.samples]
    if not signals:
        return None, ()
    onsets = np.full(edf.records, np.nan)
    found: list[tuple[float, float, bytes]] = []
    for record in range(edf.records):
        for signal in signals:
            file.seek(edf.data_offset + record * edf.record_bytes + signal.offset)
            raw = file.read(min(signal.samples * edf.sample_bytes, BLOCK_VALUES))
            for match in _TIMED_LIST.finditer(raw):
                onset, duration, texts = match.groups()
                if signal is signals[0] and match.start() == 0:
                    onsets[record] = float(onset)
                if texts != b"\x14" and len(found) <= MAX_MARKS:
                    times = float(onset), float(duration or 0)
                    found += [(*times, text) for text in texts.split(b"\x14") if text]
    if len(found) > MAX_MARKS:
        warnings.append(f"Only the first {MAX_MARKS} annotations were kept.")
    origin = float(np.nan_to_num(onsets[0]))
    kept = sorted(found[:MAX_MARKS], key=lambda annotation: annotation[0])
    # One text may be too short to tell its encoding, so all are judged together.
    texts = b"\x14\n".join(text for *_, text in kept) + b"\x14\n"
    if doubt := encoding_doubt(texts):
        warnings.append(f"{doubt}. If the annotations are wrong, export them in UTF-8.")
    return onsets, tuple(
        Annotation(at - origin, length, text)
        for (at, length, _), text in zip(kept, decode(texts).split("\x14\n"), strict=False)
    )


def samples_missing_before(
    onsets: Floats | None, edf: EdfHeader, rate: float, warnings: list[str]
) -> Integers | None:
    """For each record, how many samples are missing up to its start; None if none are."""
    discontinuous = edf.format.endswith("+D")
    if onsets is None or np.isnan(onsets).any():
        if discontinuous:
            raise InputError(
                "it is marked as discontinuous, but not every record says when it starts, "
                "so its gaps are unknown. Export it again."
            )
        return None
    late_s = onsets - onsets[0] - np.arange(edf.records) * edf.record_s
    jumps = np.diff(late_s, prepend=0.0)
    if not discontinuous:
        # Some writers round the onsets of a continuous file, so only long jumps count there.
        jumps[jumps < max(edf.record_s, 1.0) - 0.5 / rate] = 0
        if jumps.any():
            warnings.append("The file is marked as continuous, but its records' times show gaps.")
    elif (jumps * rate < -1).any():
        record = int(np.argmax(jumps * rate < -1)) + 1
        raise InputError(f"record {record} starts before the last one ends. Export it again.")
    late_s = np.maximum.accumulate(np.cumsum(jumps))
    check_duration(float(late_s[-1]))
    missing: Integers = np.rint(late_s * rate).astype(np.int64)
    return missing
