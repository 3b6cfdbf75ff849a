"""Band intensities and the entropies over time, from good signal only."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from wakeline.model.measures import Measures, Series, good_only
from wakeline.model.profile import Profile
from wakeline.output.report.page import BLUE, GREEN, ORANGE, PURPLE
from wakeline.output.report.timeline import Timeline, quartiles, side_legend
from wakeline.reference.bank import BANDS, CENTRES_HZ, RHYTHMS
from wakeline.support.arrays import Floats

_COLORS = (PURPLE, ORANGE, GREEN, BLUE)
_FLOOR_UV = 0.01


def _plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    subs = (1, 2, 5) if high / low < 300 else (1,)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _limits(values: Floats, tails: float) -> tuple[float, float]:
    known = np.maximum(values[np.isfinite(values)], _FLOOR_UV)
    low, high = np.percentile(known, [tails, 100 - tails]) if known.size else (1, 10)
    return float(low), float(max(high, 3 * low))


def _band_map(
    panel: Axes, timeline: Timeline, time_s: Floats, values: Floats, step_s: int, label: str
) -> None:
    edges, cells = timeline.grid(time_s, values, step_s)
    median = np.maximum(quartiles(cells)[1].T, _FLOOR_UV)
    low, high = _limits(median, 0.5)
    mesh = panel.pcolormesh(edges, np.arange(BANDS + 1) + 0.5, median, norm=LogNorm(low, high))
    panel.set_yticks(range(1, BANDS + 1), [f"{hz:.1f}" for hz in CENTRES_HZ], fontsize=8)
    panel.set_ylabel("Band centre (Hz)")
    bar = panel.figure.colorbar(mesh, cax=panel.inset_axes((1.012, 0, 0.014, 1)), label=label)
    _plain_log_ticks(bar.ax.yaxis, low, high)


def intensity_figure(timeline: Timeline, measures: Measures, profile: Profile) -> Figure:
    figure, (top, lines) = timeline.figure(2.0, 1.7)
    times, step_s = measures.si.time_s, profile.bands.step_s
    si = good_only(measures.si, measures.quality, profile.bands.window_s)
    _band_map(top, timeline, times, si, step_s, "SI (µV)")
    sums = [np.maximum(si[..., bands].sum(axis=2), _FLOOR_UV) for bands in RHYTHMS.values()]
    for name, color, values in zip(RHYTHMS, _COLORS, sums, strict=True):
        timeline.curve(lines, times, values, step_s, color, name)
    low, high = _limits(np.array(sums), 0.2)
    lines.set(ylim=(low / 1.2, high * 1.2), ylabel="Summed SI (µV)", yscale="log")
    _plain_log_ticks(lines.yaxis, low, high)
    side_legend(lines)
    return figure


def stability_figure(timeline: Timeline, measures: Measures, profile: Profile) -> Figure:
    figure, (lines, bottom) = timeline.figure(1.5, 2.0)
    times, bands = measures.tcbe.time_s, profile.bands
    for series, color, name in (
        (measures.tcbe, BLUE, "bands 5–12"),
        (measures.tcbe_all, GREEN, "bands 1–12"),
    ):
        values = good_only(series, measures.quality, bands.window_s)
        timeline.curve(lines, times, values, bands.step_s, color, name)
    lines.set_ylabel("TCBE (0 to 1)")
    side_legend(lines)
    sis = good_only(measures.sis, measures.quality, bands.window_s)
    _band_map(bottom, timeline, times, sis, bands.step_s, "SIS (µV)")
    return figure


def tsallis_figure(
    timeline: Timeline, measures: Measures, multiscale: pl.DataFrame, profile: Profile
) -> Figure:
    figure, (panel,) = timeline.figure(1.9)
    tsallis, channels = profile.tsallis, len(profile.channels)
    by_scale = Series(
        multiscale["time_s"].to_numpy()[::channels].astype(float),
        multiscale["tsallis_mean"].to_numpy().reshape(-1, channels).astype(float),
    )
    for series, color, name in (
        (measures.tsallis, BLUE, "Tsallis"),
        (by_scale, ORANGE, "multiscale"),
    ):
        if len(series):
            values = good_only(series, measures.quality, tsallis.window_s)
            timeline.curve(panel, series.time_s, values, tsallis.step_s, color, name)
    panel.set_ylabel(f"Entropy, q = {tsallis.q:g} (no unit)")
    side_legend(panel)
    return figure
