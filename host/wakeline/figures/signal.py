"""A whole recording's outline and quality, and its High Variability Periods."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wakeline.figures.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    RED,
    label,
    name_rows,
    plain_log_ticks,
    side_legend,
)
from wakeline.figures.timeline import Timeline
from wakeline.figures.traces import scale_bar, shown_rows, spacing_uv
from wakeline.model.measures import Measures, Quality, Series
from wakeline.model.profile import Profile
from wakeline.support.arrays import Floats

_HVP = "#f0b54a"
_OUTLINE = "#4a5d75"
_GAP = "#8b95a3"
_FAULTS = {
    Quality.CLIPPED: RED,
    Quality.FLAT: BLUE,
    Quality.SPIKE: ORANGE,
    Quality.MAINS: GREEN,
    Quality.MUSCLE: PURPLE,
    Quality.LOST: "#17a2b8",
    Quality.LEAD_OFF: "#d63fa0",
    Quality.ANNOTATED: "#a6761d",
}


def _tint(panel: Axes, edges: Floats, shares: Floats, colors: Sequence[str], least: float) -> None:
    """`shares` is colours x cells x rows. A cell gets its commonest colour, stronger the more of
    it there is. As one image, it is no larger for a recording with many faults."""
    rgb = np.array(list(map(to_rgb, colors)))[shares.argmax(axis=0)]
    total = shares.sum(axis=0).clip(max=1)
    rgba = np.dstack([rgb, (total > 0) * (least + (0.7 - least) * total)]).swapaxes(0, 1)
    extent = (edges[0], edges[-1], len(rgba) - 0.5, -0.5)
    panel.imshow(rgba, extent=extent, aspect="auto", interpolation="none", zorder=1.5)


def _quality(panel: Axes, timeline: Timeline, quality: Series, rows: Sequence[int]) -> list[Patch]:
    bits = quality.values[:, rows].astype(np.uint8)
    found = {str(f.name).lower().replace("_", " "): f for f in _FAULTS if (bits & f).any()}
    seconds = np.arange(1.0, max(1, int(timeline.duration_s)) + 1)
    edges, missing = timeline.grid(seconds, ~np.isin(seconds, quality.time_s), 1)
    shares = {"gap": np.repeat(missing[:, None], len(rows), axis=1)}
    for name, fault in found.items():
        shares[name] = timeline.grid(quality.time_s, bits & fault > 0, 1)[1]
    colors = [_GAP, *(_FAULTS[fault] for fault in found.values())]
    _tint(panel, edges, np.nan_to_num(list(shares.values())), colors, 0.22)
    key = [Patch(color=c, alpha=0.6, label=name) for name, c in zip(shares, colors, strict=True)]
    return key if np.nansum(missing) else key[1:]


def signal_figure(
    timeline: Timeline, outline: tuple[Floats, Floats, Floats], measures: Measures, profile: Profile
) -> Figure:
    """`outline` has the times, and each channel's lowest and highest µV about them."""
    time_s, lows, highs = outline
    rows, repairs = shown_rows(len(profile.channels)), measures.repairs
    mended = {
        name: values
        for name, values in (
            ("Filled\n(/s)", repairs.filled),
            ("Hum\n(µV)", repairs.hum_uv),
        )
        if values.any()
    }
    height_in = max(1.6, min(0.3 * len(rows), 7))
    figure, (panel, *lanes) = timeline.figure(height_in, *[0.55] * len(mended))
    spacing = spacing_uv(np.fmax(np.abs(lows), np.abs(highs)), 90, 2.6)
    for row, c in enumerate(rows):
        low, high = (row - np.clip(it[c] / spacing, -0.5, 0.5) for it in (lows, highs))
        panel.fill_between(timeline.at(time_s), low, high, color=_OUTLINE, linewidth=0.25)
    if key := _quality(panel, timeline, measures.quality, rows):
        side_legend(panel, handles=key)
    name_rows(panel, [profile.channels[c] for c in rows])
    scale_bar(panel, len(rows), spacing, 0.5 if len(rows) > 2 else 0.25)
    seconds = measures.quality.time_s
    for lane, (name, values) in zip(lanes, mended.items(), strict=True):
        dense = np.zeros((len(seconds), 1))
        dense[np.isin(seconds, repairs.time_s), 0] = values[np.isin(repairs.time_s, seconds)]
        timeline.curve(lane, seconds, dense, 1, MUTED, "")
        lane.set_ylabel(name, fontsize=8)
        lane.set_ylim(bottom=0)
    return figure


def hvp_figure(
    timeline: Timeline, sd: Series, thresholds_uv: Floats, profile: Profile, channel: int
) -> Figure:
    """One channel's SD against its threshold, over every channel's periods."""
    hvp, rows = profile.hvp, shown_rows(len(profile.channels))
    figure, (curve, periods) = timeline.figure(1.3, max(0.25, 0.13 * len(rows)))
    time_s = sd.time_s - (hvp.window_s - hvp.hop_s) / 2  # each stands for the hop at its middle
    step_s = np.ceil(hvp.hop_s)
    values = np.maximum(sd.values[:, [channel]], 0.1)
    timeline.curve(curve, time_s, values, step_s, BLUE, "SD")
    curve.axhline(thresholds_uv[channel], color=INK, linewidth=0.8, ls="--", label="threshold")
    low, high = values.min() / 1.3, values.max() * 1.3
    curve.set(yscale="log", ylim=(low, high))
    curve.set_ylabel(f"{label(profile.channels[channel], 12)} (µV)")
    plain_log_ticks(curve.yaxis, low, high)
    side_legend(curve)
    edges, shares = timeline.grid(time_s, (sd.values > thresholds_uv)[:, rows], step_s)
    _tint(periods, edges, np.nan_to_num(shares)[None], [_HVP], 0)
    name_rows(periods, [profile.channels[c] for c in rows])
    side_legend(periods, handles=[Patch(color=_HVP, alpha=0.7, label="HVP")], borderpad=0)
    return figure
