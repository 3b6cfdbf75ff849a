"""EDF, EDF+ and BDF, read a few records at a time."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np

from wakeline.files.channels import Selection, listing, others, select
from wakeline.files.edf.annotations import read_annotations, samples_missing_before
from wakeline.files.edf.header import EdfHeader, Signal, read_header
from wakeline.files.reading import (
    FileStream,
    Options,
    Skips,
    check_amplitude,
    is_gap_mark,
    unit_scales,
)
from wakeline.model.stream import (
    BLOCK_VALUES,
    Block,
    Header,
    microvolts_per,
    split_at_gaps,
)
from wakeline.support.arrays import Counts, Floats
from wakeline.support.errors import InputError
from wakeline.timing.limits import check_duration, own_rate

_OTHER_QUANTITY = re.compile(r"%|bpm|deg.*|°.*|m?g|m/s.*|.*h2o|mmhg|.?ohms?|[mu]s|hz|bool.*|l/.*")


def open_edf(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    with path.open("rb") as file:
        edf = read_header(file, path.stat().st_size, warnings)
        signals, selection = _pick(edf, options, warnings)
        per_record = signals[0].samples
        rate = own_rate(round(per_record / edf.record_s, 9), options.rate)
        check_duration(edf.records * edf.record_s)
        onsets, annotations = read_annotations(file, edf, warnings)
    missing = samples_missing_before(onsets, edf, rate, warnings)
    skips = Skips(annotations, rate)

    units = [microvolts_per(signal.unit) for signal in signals]
    scales = unit_scales(units, options.uv_per_unit, warnings)
    steps = np.array([signal.step for signal in signals]) * scales
    ranges = np.array([signal.physical for signal in signals]) * scales[:, None]
    zeros = ranges[:, 0] - steps * [signal.digital[0] for signal in signals]

    def pieces() -> Iterator[Floats]:
        with path.open("rb") as file:
            for counts in _counts(file, edf, signals):
                yield counts * steps[:, None] + zeros[:, None]

    def read(_: list[str]) -> Iterator[Block]:
        stored = 0
        for data in pieces():
            positions = np.arange(stored, stored + data.shape[1], dtype=np.int64)
            stored += data.shape[1]
            if missing is not None:
                positions += missing[positions // per_record]
            if skips:
                data[:, skips.cover(positions)] = np.nan
            yield from split_at_gaps(positions, data)

    check_amplitude(next(pieces()), bool(options.uv_per_unit or all(units)), warnings)
    start = edf.start
    if start and onsets is not None and 0 < onsets[0] < 86_400:
        start += timedelta(seconds=onsets[0])
    one_step = np.allclose(abs(steps), abs(steps[0]), rtol=1e-9, atol=0)
    header = Header(
        name=path.name,
        format=edf.format,
        rate=rate,
        channels=selection.names,
        uv_per_count=float(abs(steps[0])) if one_step else None,
        limits_uv=tuple((min(ends), max(ends)) for ends in ranges.tolist()),
        left_out=selection.left_out,
        warnings=tuple(warnings),
        annotations=tuple(mark for mark in annotations if not is_gap_mark(mark)),
        start=start,
    )
    return FileStream(header, edf.records * per_record, read)


def _pick(edf: EdfHeader, options: Options, warnings: list[str]) -> tuple[list[Signal], Selection]:
    """The chosen signals, which must share a rate and have a usable scale."""
    signals = [signal for signal in edf.signals if signal.samples and not signal.holds_annotations]
    labels = [signal.label or f"ch{i + 1}" for i, signal in enumerate(signals)]
    unfit = {i for i, s in enumerate(signals) if _OTHER_QUANTITY.fullmatch(s.unit.lower())}
    selection = select(labels, options.channels, warnings, unfit)

    scaled = [i for i in selection.indices if np.isfinite(signals[i].step)]
    uses = Counter(signals[i].samples for i in scaled)
    usual = max(uses, key=lambda samples: (uses[samples], samples), default=0)
    kept = [i for i in scaled if signals[i].samples == usual]
    for odd, fault in (
        ([i for i in selection.indices if i not in scaled], "an empty or unreadable range"),
        ([i for i in scaled if i not in kept], "another rate than the other channels"),
    ):
        finding = f"header gives {listing([labels[i] for i in odd])} {fault}"
        if odd and (options.channels or not kept):
            raise InputError(f"its {finding}. Pick others with --channels.")
        if odd:
            warnings.append(f"Left out: the {finding}.")
    names = dict(zip(selection.indices, selection.names, strict=True))
    return [signals[i] for i in kept], replace(
        selection, indices=kept, names=tuple(names[i] for i in kept), left_out=others(labels, kept)
    )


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
