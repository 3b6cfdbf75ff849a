"""Band intensities and the entropies over time, from good signal only."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wakeline.figures.style import BLUE, GREEN, ORANGE, PURPLE, plain_log_ticks, side_legend
from wakeline.figures.timeline import Timeline
from wakeline.model.measures import Measures, Series, good_only
from wakeline.model.profile import Profile
from wakeline.reference.bank import RHYTHMS
from wakeline.support.arrays import Floats

_COLORS = (PURPLE, ORANGE, GREEN, BLUE)
_FLOOR_UV = 0.01


def _limits(values: Floats, tails: float) -> tuple[float, float]:
    known = np.maximum(values[np.isfinite(values)], _FLOOR_UV)
    low, high = np.percentile(known, [tails, 100 - tails]) if known.size else (1, 10)
    return float(low), float(max(high, 3 * low))


def gains_curves(
    timeline: Timeline, measures: Measures, profile: Profile, channels: Sequence[int]
) -> Figure:
    """The rhythms' SI on `channels`, over both TCBEs on all."""
    figure, (lines, entropy) = timeline.figure(1.7, 1.3)
    times, bands = measures.si.time_s, profile.bands
    si = good_only(measures.si, measures.quality, bands.window_s)[:, channels]
    sums = [np.maximum(si[..., own].sum(axis=2), _FLOOR_UV) for own in RHYTHMS.values()]
    for name, color, values in zip(RHYTHMS, _COLORS, sums, strict=True):
        timeline.curve(lines, times, values, bands.step_s, color, name)
    low, high = _limits(np.array(sums), 0.2)
    lines.set(ylim=(low / 1.2, high * 1.2), ylabel="Summed SI (µV)", yscale="log")
    plain_log_ticks(lines.yaxis, low, high)
    for series, color, name in (
        (measures.tcbe, BLUE, "bands 5–12"),
        (measures.tcbe_all, GREEN, "bands 1–12"),
    ):
        values = good_only(series, measures.quality, bands.window_s)
        timeline.curve(entropy, times, values, bands.step_s, color, name)
    entropy.set_ylabel("TCBE (0 to 1)")
    side_legend(lines)
    side_legend(entropy)
    return figure


def tsallis_figure(
    timeline: Timeline, measures: Measures, multiscale: Series, profile: Profile
) -> Figure:
    figure, (panel,) = timeline.figure(1.5)
    tsallis = profile.tsallis
    for series, color, name in (
        (measures.tsallis, BLUE, "Tsallis"),
        (multiscale, ORANGE, "multiscale"),
    ):
        if len(series):
            values = good_only(series, measures.quality, tsallis.window_s)
            timeline.curve(panel, series.time_s, values, tsallis.step_s, color, name)
    panel.set_ylabel(f"Entropy, q = {tsallis.q:g} (no unit)")
    side_legend(panel)
    return figure
