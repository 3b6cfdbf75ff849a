"""XDF, the format of Lab Streaming Layer's recorder, through pyxdf."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.files.channels import counter_among, of_other_types, select
from wakeline.files.reading import (
    FileStream,
    check_amplitude,
    check_fits,
    numbered,
    pick_stream,
    unit_scales,
)
from wakeline.files.side_signals import SideSignals
from wakeline.model.marks import Annotation
from wakeline.model.stream import BLOCK_VALUES, Block, Header, microvolts_per
from wakeline.options import Options
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra
from wakeline.timing.timebase import Rows, Timebase, find_timebase
from wakeline.timing.timeline import place

XDF_MARK = b"XDF:"
MAX_BYTES = 4 << 30
_PACE_SAMPLES = 100_000


def open_xdf(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    streams = _load(path, warnings)
    stream = _eeg_stream(streams, options, warnings)
    labels, sorts, units = _channels(stream)
    selection = select(labels, options.channels, warnings, of_other_types(sorts))
    sides = SideSignals.among(labels, selection.indices)
    stated = [microvolts_per(units[i]) for i in selection.indices]
    scales = unit_scales(stated, options.uv_per_unit, warnings)

    stamps, samples = stream["time_stamps"], stream["time_series"]
    counter = counter_among(labels)
    counts = (
        np.full(stamps.size, np.nan) if counter is None else samples[:, counter] * np.float64(1)
    )
    step = BLOCK_VALUES // len(labels) + 1

    def rows(at: int, length: int = step) -> Rows:
        part = slice(at, at + length)
        eeg = samples[part, selection.indices].T * scales[:, None]
        beside = np.nan_to_num(samples[part, sides.indices].T)
        return Rows(np.vstack([eeg, beside]), stamps[part], counts[part])

    nominal = float(_text(stream["info"], "nominal_srate") or 0)
    timebase = find_timebase(rows(0, _PACE_SAMPLES), nominal or None, options.rate, 1.0, warnings)

    def read(found: list[str]) -> Iterator[Block]:
        return place(map(rows, range(0, len(stamps), step)), timebase, found)

    # µV is the format's convention for EEG, so an odd size is a warning even with no unit named.
    check_amplitude(rows(0).data[: len(scales)], True, warnings)
    header = Header(
        name=path.name,
        format="XDF",
        rate=timebase.rate,
        warnings=tuple(warnings),
        annotations=_markers(streams, Rows(stamps[None], stamps, counts), timebase),
        counter_column=labels[counter] if counter is not None and timebase.counter else None,
        **selection.header_fields,
    )
    return FileStream(header, len(stamps), read, sides)


def _load(path: Path, warnings: list[str]) -> list[Any]:
    pyxdf = import_extra("pyxdf", "xdf", "XDF")
    check_fits(path, MAX_BYTES, "XDF")
    try:
        with _errors_logged_by("pyxdf", warnings), np.errstate(all="ignore"):
            # Its smoothing of time stamps would hide short gaps.
            streams: list[Any] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    except MemoryError:
        raise
    except Exception:  # of any class, on a damaged file
        raise InputError("it is a damaged XDF file. Copy or record it again.") from None
    return streams


@contextmanager
def _errors_logged_by(library: str, warnings: list[str]) -> Iterator[None]:
    """pyxdf skips damaged chunks and only logs it."""

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            text = "Parts of the file are damaged, and were skipped."
            if record.levelno >= logging.ERROR and text not in warnings:
                warnings.append(text)

    logger, collector = logging.getLogger(library), Collector()
    logger.addHandler(collector)
    try:
        yield
    finally:
        logger.removeHandler(collector)


def _eeg_stream(streams: list[Any], options: Options, warnings: list[str]) -> Any:
    """The one asked for; or the first EEG stream; or the first that has the named channels."""
    numeric = [s for s in streams if _holds_numbers(s) and len(s["time_stamps"])]
    names = [_text(s["info"], "name") for s in numeric]
    eeg = [s for s in numeric if _text(s["info"], "type").lower() in ("eeg", "exg")]
    if options.channels:
        choices = eeg + [s for s in numeric if not any(s is other for other in eeg)]
        choices = [s for s in choices if _has(s, options.channels)] or choices
    else:
        choices = eeg
    if not choices and options.stream is None:
        raise InputError(
            f"it has no samples in a stream of type EEG (its streams: {numbered(names)}). "
            "To read another stream, pass --stream with its number."
        )
    likeliest = next((i for i, s in enumerate(numeric) if choices and s is choices[0]), 0)
    return numeric[pick_stream(names, options.stream, likeliest, warnings)]


def _holds_numbers(stream: Any) -> bool:
    return isinstance(stream["time_series"], np.ndarray)


def _has(stream: Any, channels: tuple[str, ...]) -> bool:
    try:
        select(_channels(stream)[0], channels, [])
    except InputError:
        return False
    return True


def _channels(stream: Any) -> tuple[list[str], list[str], list[str]]:
    """Each channel's label, type and unit, as far as the stream describes them."""
    count = stream["time_series"].shape[1]
    listed = _child(_child(stream["info"], "desc"), "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    if len(described) != count:
        described = [None] * count
    return (
        [_text(c, "label") or _text(c, "name") or f"ch{i + 1}" for i, c in enumerate(described)],
        [_text(channel, "type") for channel in described],
        [_text(channel, "unit") for channel in described],
    )


def _markers(streams: list[Any], stamps: Rows, timebase: Timebase) -> tuple[Annotation, ...]:
    """Text markers, moved from the recorder's clock to the time of the samples they fell among."""
    blocks = list(place([stamps], timebase, []))
    if not blocks:
        return ()
    known = np.maximum.accumulate(np.concatenate([block.data[0] for block in blocks]))
    times = np.concatenate([b.start + np.arange(b.data.size) for b in blocks]) / timebase.rate
    found = [
        Annotation(float(start), 0.0, " ".join(texts))
        for stream in streams
        if not _holds_numbers(stream)
        for at in [stream["time_stamps"]]
        for start, texts in zip(
            np.interp(at, known, times) + at - np.clip(at, known[0], known[-1]),
            stream["time_series"],
            strict=False,
        )
    ]
    return tuple(sorted(found, key=lambda annotation: annotation.start_s))


def _child(element: Any, tag: str) -> Any:
    children = element.get(tag) if isinstance(element, dict) else None
    return children[0] if children else None


def _text(element: Any, tag: str) -> str:
    child = _child(element, tag)
    return child.strip() if isinstance(child, str) else ""
