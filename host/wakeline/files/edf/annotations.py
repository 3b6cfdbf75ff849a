"""The annotation signals of EDF+ and BDF+, which also say when each record starts."""

import re
from typing import BinaryIO

import numpy as np

from wakeline.files.edf.header import EdfHeader
from wakeline.model.stream import BLOCK_VALUES, Annotation
from wakeline.support.arrays import Floats, Integers
from wakeline.support.encodings import decode, encoding_doubt
from wakeline.support.errors import InputError
from wakeline.timing.limits import check_duration

MAX_ANNOTATIONS = 100_000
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
                if texts != b"\x14" and len(found) <= MAX_ANNOTATIONS:
                    times = float(onset), float(duration or 0)
                    found += [(*times, text) for text in texts.split(b"\x14") if text]
    if len(found) > MAX_ANNOTATIONS:
        warnings.append(f"Only the first {MAX_ANNOTATIONS} annotations were kept.")
    origin = float(np.nan_to_num(onsets[0]))
    kept = sorted(found[:MAX_ANNOTATIONS], key=lambda annotation: annotation[0])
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
