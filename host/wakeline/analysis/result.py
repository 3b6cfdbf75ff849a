"""What `analyze` returns."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wakeline.analysis.loops import SpanLoop
from wakeline.analysis.overview import Overview
from wakeline.core.baseline import Baseline
from wakeline.model.measures import Measures, Series
from wakeline.model.profile import Profile
from wakeline.model.stream import Header


@dataclass(frozen=True, eq=False)
class Detail:
    """What the report draws beyond the tables. Not part of the public interface."""

    header: Header
    overview: Overview
    high_spans: list[list[tuple[float, float]]]
    loops: list[SpanLoop]
    bis: Series | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """The tables of docs/outputs.md. `measures` holds the same as `metrics`, as arrays."""

    metrics: pl.DataFrame
    flags: pl.DataFrame
    hvp: pl.DataFrame
    multiscale: pl.DataFrame
    loops: pl.DataFrame
    summary: dict[str, Any]
    baseline: Baseline | None = field(repr=False)
    measures: Measures = field(repr=False)
    profile: Profile = field(repr=False)
    _detail: Detail = field(repr=False)
