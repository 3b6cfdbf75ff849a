"""Takes the seconds that a recording's own annotations call bad out of its results."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wakeline.analysis.variability import with_hvp
from wakeline.model.measures import Measures, Quality, Series, outside_annotations
from wakeline.model.profile import Profile


def with_annotated(measures: Measures, bad_s: Sequence[int]) -> Measures:
    """For what a headset sent, which knew nothing of the marks."""
    quality = measures.quality
    marks = np.isin(quality.time_s, bad_s)[:, None] * Quality.ANNOTATED
    bits = (quality.values.astype(int) | marks).astype(float)
    return replace(measures, quality=Series(quality.time_s, bits))


def without_annotated(measures: Measures, profile: Profile) -> Measures:
    """Without the windows that touch an annotated second. HVP gets its threshold from the rest."""
    if not (measures.quality.values.astype(int) & Quality.ANNOTATED).any():
        return measures
    windows_s = dict.fromkeys(("si", "sis", "tcbe", "tcbe_all"), profile.bands.window_s)
    windows_s |= {"sd_uv": profile.hvp.window_s, "tsallis": profile.tsallis.window_s}
    kept: dict[str, Any] = {}
    for name, window_s in windows_s.items():
        series = getattr(measures, name)
        clear = outside_annotations(measures.quality, series.time_s, window_s)
        kept[name] = Series(series.time_s[clear], series.values[clear])
    return with_hvp(replace(measures, **kept), profile)
