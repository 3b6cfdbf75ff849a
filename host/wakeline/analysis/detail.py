"""What an analysis keeps for its figures, beyond its tables. Not part of the public interface."""

from dataclasses import dataclass

import polars as pl

from wakeline.analysis.signal_pass import SignalResults
from wakeline.analysis.survey import Survey
from wakeline.model.layout import Layout
from wakeline.model.measures import Measures, Series
from wakeline.model.profile import Profile
from wakeline.model.stream import Header


@dataclass(frozen=True, eq=False)
class Detail:
    header: Header
    profile: Profile
    layout: Layout
    duration_s: float
    measures: Measures
    hvp: pl.DataFrame
    signal: SignalResults
    survey: Survey
    bis: Series | None = None
