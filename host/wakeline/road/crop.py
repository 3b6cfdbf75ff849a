"""One stretch of a measured recording, with its times counted from that stretch's start.

The whole recording is measured first, so the stretch keeps its baselines and the values that it has
in the whole.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from typing import Any, TypeVar

from wakeline.model.marks import Annotation
from wakeline.model.measures import Flags, Measures, Repairs, Series
from wakeline.model.profile import Profile
from wakeline.model.stream import Block, Extent, Header, Stream, blocks_between
from wakeline.options import Span
from wakeline.road.measure import Measured
from wakeline.support.errors import InputError

Timed = TypeVar("Timed", Series, Flags, Repairs)


def windows_s(profile: Profile) -> dict[str, int]:
    """The length of each measure's window."""
    return {
        **dict.fromkeys(("si", "sis", "tcbe", "tcbe_all"), profile.bands.window_s),
        "sd_uv": profile.hvp.window_s,
        "tsallis": profile.tsallis.window_s,
    }


def cropped(measured: Measured, span: Span) -> Measured:
    prepared, duration_s = measured.prepared, measured.duration_s
    if span.start_s + 1 > duration_s:
        raise InputError(
            f"--crop starts at {span.start_s} s, but {prepared.source.header.name} lasts "
            f"{duration_s:.10g} s. Give a stretch inside it."
        )
    header = replace(prepared.source.header, annotations=tuple(prepared.annotations))
    source = _Stretch(prepared.source, _header_of(header, span), span)
    extent = Extent(header.rate)
    deque(map(extent.add, source.blocks()), maxlen=0)
    part = replace(prepared.between(*span), source=source, extent=extent, added=())
    measures = _measures_in(measured.measures, measured.profile, span)
    return replace(measured, prepared=part, measures=measures)


@dataclass(frozen=True)
class _Stretch:
    """A Stream."""

    whole: Stream
    header: Header
    span: Span

    @property
    def expected_samples(self) -> int:
        return round((self.span.end_s - self.span.start_s) * self.header.rate)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.whole.warnings

    def blocks(self) -> Iterator[Block]:
        first, end = (round(it * self.header.rate) for it in self.span)
        return blocks_between(self.whole.blocks(), first, end)


def _header_of(header: Header, span: Span) -> Header:
    start = header.start and header.start + timedelta(seconds=span.start_s)
    return replace(header, start=start, annotations=tuple(_marks_in(header.annotations, span)))


def _marks_in(marks: Iterable[Annotation], span: Span) -> Iterator[Annotation]:
    for mark in marks:
        start_s, end_s = (
            max(mark.start_s, span.start_s),
            min(mark.start_s + mark.duration_s, span.end_s),
        )
        if start_s < end_s or span.start_s <= mark.start_s < span.end_s:
            yield Annotation(start_s - span.start_s, end_s - start_s, mark.text)


def _measures_in(measures: Measures, profile: Profile, span: Span) -> Measures:
    lengths_s = windows_s(profile) | dict.fromkeys(
        ("hvp", "hvp_threshold_uv"), profile.hvp.window_s
    )
    names = [*measures.series(), "flags", "repairs"]
    kept: dict[str, Any] = {
        it: _inside(getattr(measures, it), span, lengths_s.get(it, 1)) for it in names
    }
    return replace(measures, **kept)


def _inside(timed: Timed, span: Span, window_s: int) -> Timed:
    kept = (timed.time_s - window_s >= span.start_s) & (timed.time_s <= span.end_s)
    values = {it.name: getattr(timed, it.name)[kept] for it in fields(timed)}
    return type(timed)(**values | {"time_s": values["time_s"] - span.start_s})
