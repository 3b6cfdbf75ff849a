"""XDF, the format of Lab Streaming Layer's recorder, through pyxdf."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.files.channels import listing, select
from wakeline.files.reading import (
    FileStream,
    Options,
    check_amplitude,
    check_fits,
    unit_scales,
)
from wakeline.model.stream import BLOCK_VALUES, Annotation, Block, Header, microvolts_per
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra
from wakeline.timing.stamps import measure_interval, settle_rate
from wakeline.timing.timeline import Rows, Timebase, place

XDF_MARK = b"XDF:"
MAX_BYTES = 4 << 30
_PACE_SAMPLES = 100_000


def open_xdf(path: Path, options: Options) -> FileStream:
    warnings: list[str] = []
    streams = _load(path, warnings)
    stream = _eeg_stream(streams, options, warnings)
    labels, sorts, units = _channels(stream)
    unfit = {i for i, sort in enumerate(sorts) if sort.lower() not in ("", "eeg")}
    selection = select(labels, options.channels, warnings, unfit)
    stated = [microvolts_per(units[i]) for i in selection.indices]
    scales = unit_scales(stated, options.uv_per_unit, warnings)

    stamps, samples = stream["time_stamps"], stream["time_series"]
    first = stamps[:_PACE_SAMPLES]
    stamped = np.flatnonzero(np.isfinite(first))
    pace = measure_interval(first[stamped], stamped)
    nominal = float(_text(stream["info"], "nominal_srate") or 0)
    rate = settle_rate(pace, nominal or None, options.rate, warnings)
    timebase = Timebase.paced(rate, pace, 1.0, None) if pace else Timebase(rate)
    step = BLOCK_VALUES // len(labels) + 1

    def rows(at: int) -> Rows:
        data = samples[at : at + step, selection.indices].T * scales[:, None]
        return Rows(data, stamps[at : at + step], np.full(data.shape[1], np.nan))

    def read(found: list[str]) -> Iterator[Block]:
        return place(map(rows, range(0, len(stamps), step)), timebase, found)

    # µV is the format's convention for EEG, so an odd size is a warning even with no unit named.
    check_amplitude(rows(0).data, True, warnings)
    header = Header(
        name=path.name,
        format="XDF",
        rate=rate,
        channels=selection.names,
        left_out=selection.left_out,
        warnings=tuple(warnings),
        annotations=_markers(streams, stamps, timebase),
    )
    return FileStream(header, len(stamps), read)


def _load(path: Path, warnings: list[str]) -> list[Any]:
    pyxdf = import_extra("pyxdf", "xdf", "XDF")
    check_fits(path, MAX_BYTES, "XDF")
    try:
        with _errors_logged_by("pyxdf", warnings), np.errstate(all="ignore"):
            # Its smoothing of time stamps would hide short gaps.
            streams: list[Any] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    except Exception as error:  # of any class, on a damaged file
        raise InputError(f"pyxdf cannot read it ({error!r}). Copy or record it again.") from None
    return streams


@contextmanager
def _errors_logged_by(library: str, warnings: list[str]) -> Iterator[None]:
    """pyxdf skips damaged chunks and only logs it."""

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            text = f"{library}: {record.getMessage()}"
            if record.levelno >= logging.ERROR and text not in warnings:
                warnings.append(text)

    logger, collector = logging.getLogger(library), Collector()
    logger.addHandler(collector)
    try:
        yield
    finally:
        logger.removeHandler(collector)


def _eeg_stream(streams: list[Any], options: Options, warnings: list[str]) -> Any:
    """The first EEG stream; or, if channels are named, the first that has them."""
    numeric = [s for s in streams if _holds_numbers(s) and len(s["time_stamps"])]
    eeg = [s for s in numeric if _text(s["info"], "type").lower() in ("eeg", "exg")]
    if options.channels:
        choices = eeg + [s for s in numeric if not any(s is other for other in eeg)]
        choices = [s for s in choices if _has(s, options.channels)] or choices
    else:
        choices = eeg
    if not choices:
        names = listing([_text(s["info"], "name") for s in streams]) or "none"
        raise InputError(
            f"it has no samples in a stream of type EEG (its streams: {names}). "
            "To read another stream, name its channels with --channels."
        )
    if len(numeric) > 1:
        rest = listing([_text(s["info"], "name") for s in numeric if s is not choices[0]])
        warnings.append(
            f"Stream {_text(choices[0]['info'], 'name')!r} was read, and not {rest}. "
            "To read another, name its channels with --channels."
        )
    return choices[0]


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


def _markers(streams: list[Any], stamps: Floats, timebase: Timebase) -> tuple[Annotation, ...]:
    """Text markers, moved from the recorder's clock to the time of the samples they fell among."""
    blocks = list(place([Rows(stamps[None], stamps, np.full(stamps.size, np.nan))], timebase, []))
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
