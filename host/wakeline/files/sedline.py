"""A case from a SedLine monitor: a folder of EDF files, with a new one whenever the display's
speed or gain changes, as those set the rate and the range of what is saved."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from wakeline.files.edf import open_edf
from wakeline.files.reading import FileStream
from wakeline.model.amplifier import ALL_BANDS_RATE_HZ
from wakeline.model.marks import Annotation
from wakeline.model.stream import Block, Stream, check_duration
from wakeline.options import Options
from wakeline.samples.resampling import ResampledStream, needs_resampling
from wakeline.support.errors import InputError, errors_naming
from wakeline.support.text import clock, some, span_text

_NAME = re.compile(r"EEG_(\d{6}_\d{6})\.edf", re.IGNORECASE)
_LABEL = b"EEG L1(Fp1)"
_CLOCK_STEP_S = 1.0  # to which a file's start is known
_MOST_OVERLAP_S = 10.0
_NOTABLE_GAP_S = 1800


def case_files(folder: Path) -> list[Path]:
    """Its EDF files, if they are a SedLine's by their names or their first label; else none."""

    def is_sedline(path: Path) -> bool:
        with path.open("rb") as file:
            return bool(_NAME.fullmatch(path.name)) or file.read(272)[256:].startswith(_LABEL)

    paths = [it for it in folder.glob("[!.]*.[eE][dD][fF]") if it.is_file()]
    return sorted(paths) if all(map(is_sedline, paths)) else []


def part_of_a_case(path: Path) -> Iterator[str]:
    """A warning, for one file that is read by itself."""
    if _NAME.fullmatch(path.name) and (count := len(case_files(path.parent))) > 1:
        yield f"It is one of {count} files of a SedLine. Pass their folder to read them as one."


@dataclass(frozen=True)
class _Part:
    stream: FileStream
    start: datetime

    @property
    def rate(self) -> float:
        return self.stream.header.rate

    @property
    def duration_s(self) -> float:
        return self.stream.expected_samples / self.rate


def open_case(folder: Path, options: Options) -> FileStream:
    """All is brought to the slowest rate that is fast enough, so that it has one band, and one
    baseline fits all of it. What is slower than that is marked as bad."""
    if options.rate is not None:
        raise InputError("each of its files has a rate of its own. Leave out --rate.")
    warnings: list[str] = []
    parts = _parts(folder, options, warnings)
    rates = sorted({part.rate for part in parts})
    rate = next((it for it in rates if it >= ALL_BANDS_RATE_HZ), rates[0])
    if len(rates) > 1:
        every = " and ".join(f"{it:g}" for it in rates)
        warnings.append(f"Its files have {every} Hz, and were all brought to {rate:g} Hz.")
    origins = _origins(parts, rate, warnings)
    marks = []
    for part, (origin, _) in zip(parts, origins, strict=True):
        own = part.stream.header.annotations
        marks += [replace(mark, start_s=mark.start_s + origin / rate) for mark in own]
        if part.rate < rate:
            marks.append(Annotation(origin / rate, part.duration_s, f"BAD_only {part.rate:g} Hz"))
            warnings.append(
                f"From {clock(origin / rate)}, {span_text(part.duration_s)} have only "
                f"{part.rate:g} Hz, too few for depth and the flags. They are marked as bad."
            )

    def read(_: list[str]) -> Iterator[Block]:
        end = 0
        for part, (origin, is_seam) in zip(parts, origins, strict=True):
            stream: Stream = part.stream.unkept()
            if needs_resampling(part.rate, rate):
                stream = ResampledStream(stream, rate)
            for block in stream.blocks():
                if (kept := block.shifted(origin).between(end)).data.size:
                    yield replace(kept, seam=kept.seam or is_seam)
                    end, is_seam = kept.end, False

    header = replace(
        parts[0].stream.header,
        name=folder.resolve().name,
        format=f"SedLine, {len(parts)} EDF file(s)",
        rate=rate,
        uv_per_count=None,
        limits_uv=None,
        warnings=tuple(warnings),
        annotations=tuple(marks),
        start=parts[0].start,
    )
    return FileStream(header, round(sum(it.duration_s for it in parts) * rate), read)


def _parts(folder: Path, options: Options, warnings: list[str]) -> list[_Part]:
    """In the order of time. A file's name has its start, as its header may put the month first."""
    parts, faults = [], []
    for path in case_files(folder):
        try:
            with errors_naming(path.name):
                stream = open_edf(path, options)
        except InputError as error:
            faults.append(str(error))
            continue
        start = stream.header.start
        with suppress(ValueError):
            if named := _NAME.fullmatch(path.name):
                start = datetime.strptime(named[1], "%y%m%d_%H%M%S")
        if start is None:
            raise InputError(f"{path.name} does not say when it starts. Pass each file by itself.")
        parts.append(_Part(stream, start))
        warnings += [it for it in stream.header.warnings if it not in warnings]
    if not parts:
        raise InputError(faults[0])
    if faults:
        warnings.append(f"Left out, so that they are gaps: {some(faults, 3)}")
    if len({part.stream.header.channels for part in parts}) > 1:
        raise InputError("its files have different channels. Pick shared ones with --channels.")
    return sorted(parts, key=lambda part: part.start)


def _origins(parts: list[_Part], rate: float, warnings: list[str]) -> list[tuple[int, bool]]:
    """Each part's first sample on the time line, and whether a seam lies before it."""
    origins, end_s = [], 0.0
    for part in parts:
        start_s = (part.start - parts[0].start).total_seconds()
        late_s, name = start_s - end_s, part.stream.header.name
        check_duration(start_s)
        if late_s < -_MOST_OVERLAP_S:
            raise InputError(
                f"{name} starts {-late_s:.0f} s before the file before it ends, so they are not "
                "one recording. Keep each case in a folder of its own."
            )
        if late_s > _NOTABLE_GAP_S:
            warnings.append(
                f"{name} starts {span_text(late_s)} after the file before it ends. Check that "
                "it is the same patient."
            )
        is_seam = late_s < -_CLOCK_STEP_S
        origin = round((start_s if late_s > _CLOCK_STEP_S else end_s) * rate) + is_seam
        origins.append((origin, is_seam))
        end_s = origin / rate + part.duration_s
    return origins
