"""The header of EDF, EDF+ and BDF files, with the faults that real recorders leave in it."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from typing import BinaryIO

from wakeline.support.encodings import decode, detect_encoding, encoding_doubt
from wakeline.support.errors import InputError

BDF_MARK = b"\xffBIOSEMI"
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_DATE_OFFSETS = (168, 171, 174, 176, 179, 182)
_MEND = "Export or copy the file again."


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    samples: int  # in each record
    offset: int  # of its first byte in a record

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
        and int(_text(first[184:192])) == 256 * (int(_text(first[252:256])) + 1)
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
    if _number(fixed[184:192]) != data_offset:
        raise InputError(f"its header's size does not fit its {count} signals. {_MEND}")

    is_bdf = fixed.startswith(BDF_MARK) or fixed[192:236].startswith((b"24BIT", b"BDF+"))
    if not is_bdf and _text(fixed[:8]) != "0":
        warnings.append(f"The version field holds {_text(fixed[:8])!r}, not '0'; read as EDF.")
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
    record_s = _number(fixed[244:252])
    if not record_s > 0:
        raise InputError(f"its record duration is {_text(fixed[244:252])!r} s. {_MEND}")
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
        label, _, unit, low, high, least, most, _, samples, _ = (
            table[start + i * width : start + (i + 1) * width]
            for start, width in zip(starts, _SIGNAL_FIELD_WIDTHS, strict=False)
        )
        signal = Signal(
            label=_text(label.decode(page, "ignore").encode() if page else label),
            unit=_text(unit),
            physical=(_number(low), _number(high)),
            digital=(_number(least), _number(most)),
            samples=_whole(samples, "number of samples in a record", least=0),
            offset=offset,
        )
        signals.append(signal)
        offset += signal.samples * sample_bytes
    return signals


def _records(claimed: int, data_bytes: int, record_bytes: int, warnings: list[str]) -> int:
    held, spare = divmod(data_bytes, record_bytes)
    if claimed > held + 1:
        raise InputError(
            f"its header claims {claimed} records, but the file holds {held}. Copy it again; or, "
            "to read what is there, set the header's number of records (bytes 236-243) to -1."
        )
    if not held:
        raise InputError(f"it has no samples: not one record is whole. {_MEND}")
    if spare or claimed > held:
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


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def _whole(field: bytes, meaning: str, least: int) -> int:
    value = _number(field)
    if not (value >= least and value.is_integer()):
        raise InputError(f"it is no valid EDF or BDF: the {meaning} is {_text(field)!r}. {_MEND}")
    return int(value)
